"""Runs the benchmark and prints its figures as Markdown."""

import argparse
import json
import os
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from tests.bench import city, report, visiting
from tests.bench.stage import Stage

WORKERS = 2
SMALL, FOR_DOCUMENTS = 1000, 3000
TURNS, REQUESTS = 2, 50


def note(figures, name, value):
    figures[name] = value
    print(f"{time.strftime('%X')} {name}: {str(value)[:300]}", file=sys.stderr, flush=True)


def timed(stage, figures, name, *command):
    stage.settle()
    note(figures, name, stage.inside("inside.command", *command))


@contextmanager
def supplied(size, figures):
    """A city at the end of its billing year."""
    with tempfile.TemporaryDirectory() as folder, closing(Stage(Path(folder), os.environ["DATABASE_URL"])) as stage:
        city.write(stage.folder, size)
        stage.manage("migrate")
        stage.manage("demo", "--empty")
        stage.inside("inputs.prices")
        timed(stage, figures, "Contract import", "import_contracts", stage.folder / "contracts.csv")
        timed(stage, figures, "Reading import", "import_readings", stage.folder / "readings.csv")
        stage.inside("inputs.history")
        stage.settle()
        yield stage


def bill(stage, figures):
    with stage.workers(WORKERS, "celery") as megabytes:
        note(figures, "Bill run", stage.inside("writing.bill_run") | {"mb": megabytes()})


def bill_against_baseline(stage, figures):
    last_ids, before = json.dumps(stage.inside("writing.last_ids")), stage.new_database()
    stage.settle()
    bill(stage, figures)
    stage.inside("writing.keep_rows", last_ids)
    stage.settle()
    note(figures, "baseline", stage.inside("writing.baseline", WORKERS, DATABASE_URL=before))


def collect(stage, figures):
    timed(stage, figures, "Debit run", "sepa_run", "--on", "2026-01-12", "--until", "2026-02-05")
    stage.inside("inputs.statement")
    statement = stage.folder / "statement.csv"
    timed(stage, figures, "Statement matching", "import_statement", statement, "--on", "2026-02-06")
    timed(stage, figures, "Dunning", "dunning_run", "--on", "2026-02-20")
    stage.settle()


def pages(*cities):
    """In turns, so that a slow minute of the machine falls on both."""
    for _ in range(TURNS):
        for stage, figures in cities:
            for name, page in stage.inside("pages.timings", REQUESTS).items():
                kept = figures.setdefault("pages", {}).setdefault(name, {"times": [], "queries": page["queries"]})
                kept["times"] += page["times"]


def documents():
    figures = {}
    with supplied(FOR_DOCUMENTS, {}) as stage:
        with stage.workers(WORKERS):
            note(figures, "portal", visiting.during_a_run(stage))
        stage.settle()
        note(figures, "one", stage.inside("drawing.one_document", 100))
        for count in (1, 2):
            with stage.workers(count, "documents") as megabytes:
                stage.inside("drawing.rate", 40 * count)  # Warms the renderers.
                note(
                    figures, f"{count} workers", {"rate": stage.inside("drawing.rate", 120 * count), "mb": megabytes()}
                )
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=100_000)
    size, small, middle, large = parser.parse_args().contracts, {}, {}, {}
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        sys.exit("Set DATABASE_URL to a PostgreSQL server on which you may create databases.")
    drawn = documents()
    with supplied(size // 10, middle) as stage:
        bill(stage, middle)
        collect(stage, middle)
        timed(stage, middle, "verify", "verify")
    with supplied(SMALL, small) as town, supplied(size, large) as stage:
        bill(town, small)
        collect(town, small)
        bill_against_baseline(stage, large)
        collect(stage, large)
        pages((town, small), (stage, large))
    print(report.table(size, drawn, small, middle, large))


if __name__ == "__main__":
    main()
