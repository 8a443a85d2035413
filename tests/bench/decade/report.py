"""Year ten against year two as Markdown tables."""

import statistics

from tests.bench.decade.schedule import COMPARED
from tests.bench.report import MOST_MEGABYTES, markdown, verdict

MOST_TIME = 1.2
MOST_ROWS = 1.5
TITLES = {
    "bills": "Bill run", "debits": "Debit run", "matching": "Statement matching", "dunning": "Dunning",
    "instalments": "Nightly instalments", "verify": "Nightly verify", "datev": "Monthly DATEV export",
}  # fmt: skip
WITHOUT_TARGET = ("verify", "datev")
LEAST_SHARE = 0.005
"""The breakdown leaves out a table with a smaller share of the rows in both years."""


def _ratio(early, late):
    return late / early if early else float("inf") if late else 1.0


def _growth(early, late):
    return f"{early:,} → {late:,} ({_ratio(early, late):.2f})"


def _typical(runs):
    """Returns the turn with the median of rows read."""
    return sorted(runs, key=lambda run: run["read"].total())[len(runs) // 2]


def _seconds(runs):
    times = [run["seconds"] for run in runs]
    return f"{statistics.median(times):.2f} ({min(times):.2f}–{max(times):.2f})"


def _row(name, early_runs, late_runs):
    early = _typical(early_runs)
    late = _typical(late_runs)
    turns = zip(early_runs, late_runs, strict=True)
    time_ratio = statistics.median(second["seconds"] / first["seconds"] for first, second in turns)
    rows_ratio = _ratio(early["read"].total(), late["read"].total())
    megabytes = max(run["mb"] for run in early_runs + late_runs)
    reached = time_ratio <= MOST_TIME and rows_ratio <= MOST_ROWS and megabytes < MOST_MEGABYTES
    return (
        TITLES[name],
        f"{early['work']} → {late['work']}" if early["work"] else "",
        f"{_seconds(early_runs)} → {_seconds(late_runs)}",
        f"{time_ratio:.2f}",
        _growth(early["read"].total(), late["read"].total()),
        _growth(early["handed"], late["handed"]),
        f"{early['queries']:,} → {late['queries']:,}",
        f"{megabytes:.0f} MB",
        "no target" if name in WITHOUT_TARGET else verdict(reached),
    )


def table(size, figures):
    header = (
        f"Year two → year ten, {size:,} contracts", "Work", "Seconds", f"Time (≤ {MOST_TIME})",
        f"Rows read (≤ {MOST_ROWS})", "Rows to Python", "Queries", f"Memory (< {MOST_MEGABYTES} MB)", "Reached",
    )  # fmt: skip
    rows = [_row(name, *(figures[name][year] for year in COMPARED)) for name in TITLES if name in figures]
    return markdown(header, rows)


def breakdown(name, runs):
    """Returns the rows that a job read by table, with the largest growth first."""
    early, late = (_typical(runs[year])["read"] for year in COMPARED)
    rows = []
    for key in sorted(early.keys() | late.keys(), key=lambda key: (early[key] - late[key], key)):
        if early[key] > LEAST_SHARE * early.total() or late[key] > LEAST_SHARE * late.total():
            rows.append((*key, _growth(early[key], late[key])))
    return markdown((f"{TITLES[name]}: table", "Way", "Rows read, year two → year ten"), rows)
