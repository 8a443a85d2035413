"""Runs the benchmark and prints its figures as Markdown.

A shared machine's pace drifts from minute to minute, so whatever is compared is measured in turns.
"""

import argparse
import json
import os
import sys
import time

from tests.bench import report, visiting, year

SMALL, FOR_DOCUMENTS = 1000, 3000
TURNS, REQUESTS = 4, 25


def note(name, value):
    print(f"{time.strftime('%X')} {name}: {str(value)[:300]}", file=sys.stderr, flush=True)
    return value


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
    return {"large": measured, "tenth": [*before, on_a_copy(), note(f"{step}, a tenth", year.do(tenth, step))]}


def bill_run(step, tenth, large):
    last_ids, before = json.dumps(large.inside("writing.last_ids")), large.new_database()
    figures = scaling(step, tenth, large)
    large.inside("writing.keep_rows", last_ids)
    large.settle()
    return figures | {"plain": note("baseline", large.inside("writing.baseline", year.WORKERS, DATABASE_URL=before))}


def pages(small, large):
    figures = {}
    for _ in range(TURNS):
        for size, stage in (("small", small), ("large", large)):
            for name, page in stage.inside("pages.timings", REQUESTS).items():
                kept = figures.setdefault(name, {}).setdefault(size, {"times": [], "queries": page["queries"]})
                kept["times"] += page["times"]
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=100_000)
    size, steps = parser.parse_args().contracts, {}
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        sys.exit("Set DATABASE_URL to a PostgreSQL server on which you may create databases.")
    drawn = documents()
    with year.worked(SMALL) as small, year.installed(size // 10) as tenth, year.installed(size) as large:
        for step in year.STEPS:
            year.prepare(tenth, step)
            year.prepare(large, step)
            steps[step] = (bill_run if step == "Bill run" else scaling)(step, tenth, large)
        large.settle()
        print(report.table(size, drawn, steps, pages(small, large)), flush=True)
        note("verify", year.command("verify")(large))


if __name__ == "__main__":
    main()
