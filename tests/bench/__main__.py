"""Runs the benchmark and prints its figures as Markdown.

A shared machine's pace drifts from minute to minute, so whatever is compared is measured in turns.
"""

import argparse
import json
import os
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

from tests.bench import embedded, report, visiting, year
from tests.bench.decade import building, comparing
from tests.bench.decade import report as decade_report
from tests.bench.stage import note

PARTS = ("embedded", "documents", "bills", "scaling", "pages", "years")
SMALL, FOR_DOCUMENTS = 1000, 3000
FOR_EMBEDDED = 2000
FOR_YEARS = 320
TURNS, REQUESTS = 4, 25


def documents():
    with year.worked(FOR_DOCUMENTS, until="Bill run") as stage:
        with stage.workers(year.WORKERS):
            figures = {"portal": note("portal", visiting.during_a_run(stage))}
        stage.settle()
        figures["one"] = note("one document", stage.inside("drawing.one_document", 100))
        for count in (1, 2, 2, 1):
            with stage.workers(count, "documents") as megabytes:
                stage.inside("drawing.rate", 40 * count)  # Warms the renderers.
                found = {"rate": stage.inside("drawing.rate", 120 * count), "mb": megabytes()}
                figures.setdefault(count, []).append(note(f"{count} workers", found))
    return figures


def scaling(step, tenth, large):
    """The tenth does the step twice before the large city and twice after, all but the last time on a copy."""

    def on_a_copy():
        with tenth.copied():
            return note(f"{step}, a tenth", year.do(tenth, step))

    before = [on_a_copy(), on_a_copy()]
    measured = note(step, year.do(large, step))
    return measured, [*before, on_a_copy(), note(f"{step}, a tenth", year.do(tenth, step))]


def against_bulk_create(large):
    """Returns a function for the seconds that `bulk_create` needs for the rows written since."""
    last_ids = json.dumps(large.inside("writing.last_ids"))
    before = large.new_database()

    def baseline():
        large.inside("writing.keep_rows", last_ids)
        large.settle()
        return note("baseline", large.inside("writing.baseline", year.WORKERS, DATABASE_URL=before))

    return baseline


def pages(small, large):
    figures = {}
    for _ in range(TURNS):
        for size, stage in (("small", small), ("large", large)):
            for name, page in stage.inside("pages.timings", REQUESTS).items():
                kept = figures.setdefault(name, {}).setdefault(size, {"times": [], "queries": page["queries"]})
                kept["times"] += page["times"]
    return figures


def large_city(size, parts):
    """Works through the large city's year as far as these parts need, and prints their figures."""
    rows = []
    with year.installed(size) as large, year.installed(size // 10) if "scaling" in parts else nullcontext() as tenth:
        for step in year.STEPS:
            year.prepare(large, step)
            baseline = against_bulk_create(large) if step == "Bill run" and "bills" in parts else None
            if tenth:
                year.prepare(tenth, step)
                run, tenth_runs = scaling(step, tenth, large)
                rows += report.scaling(size, step, run, tenth_runs)
            else:
                run = note(step, year.do(large, step))
            if baseline:
                rows += report.bills(run, baseline())
                if parts == {"bills"}:
                    break
        if "pages" in parts:
            large.settle()
            with year.worked(SMALL) as small:
                rows += report.pages(pages(small, large))
        show(report.table(rows))
        if "scaling" in parts:
            note("verify", year.command("verify")(large))


def years(options):
    """Builds the ten-year city unless it is kept, and prints how year ten compares with year two."""
    with nullcontext(options.keep) if options.keep else tempfile.TemporaryDirectory() as place:
        folder = Path(place).resolve()
        if not building.kept_size(folder):
            building.build(folder, options.years_contracts or FOR_YEARS)
        figures = comparing.compare(folder, options.jobs, options.turns)
        show(decade_report.table(building.kept_size(folder), figures))
    if options.tables:
        for name, runs in figures.items():
            show(decade_report.breakdown(name, runs))


def show(table):
    print(table, end="\n\n", flush=True)


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    parser.add_argument("--contracts", type=int, default=100_000, help="the size for bills, scaling and pages")
    group = parser.add_argument_group("the part 'years'")
    group.add_argument("--years-contracts", type=int, metavar="N", help=f"its size, by default {FOR_YEARS}")
    group.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the city there, or use the one kept there")
    group.add_argument("--jobs", nargs="+", choices=comparing.JOBS, default=comparing.JOBS, help="the jobs to measure")
    group.add_argument("--turns", type=int, default=3, help="how often each year does each job")
    group.add_argument("--tables", action="store_true", help="also print the rows read by table")
    options = parser.parse_args()
    if options.turns < 1:
        parser.error("--turns must be at least 1.")
    if options.years_contracts is not None and options.years_contracts < 100:
        parser.error("--years-contracts must be at least 100, so that each job finds some work.")
    kept = options.keep and building.kept_size(options.keep)
    if kept and options.years_contracts not in (None, kept):
        parser.error(f"{options.keep} holds a city of {kept} contracts. Name another folder for another size.")
    return options


def main():
    options = parse_options()
    if set(options.only) - {"embedded"} and not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        sys.exit("Set DATABASE_URL to a PostgreSQL server on which you may create databases.")
    if "embedded" in options.only:
        show(report.table(report.embedded(embedded.measure(FOR_EMBEDDED))))
    if "documents" in options.only:
        show(report.table(report.documents(documents())))
    if parts := set(options.only) & {"bills", "scaling", "pages"}:
        large_city(options.contracts, parts)
    if "years" in options.only:
        years(options)


if __name__ == "__main__":
    main()
