"""Runs the benchmark and prints its figures as Markdown."""

import argparse
import http.cookiejar
import json
import os
import statistics
import sys
import tempfile
import time
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from tests.bench import city
from tests.bench.stage import Stage
from tests.system.site import wait_for

WORKERS = 2


def note(figures, name, value):
    figures[name] = value
    print(f"{time.strftime('%X')} {name}: {str(value)[:600]}", file=sys.stderr, flush=True)


@contextmanager
def supplied(size, figures):
    """A city at the end of its billing year."""
    with tempfile.TemporaryDirectory() as folder, closing(Stage(Path(folder), os.environ["DATABASE_URL"])) as stage:
        city.write(stage.folder, size)
        stage.manage("migrate")
        stage.manage("demo", "--empty")
        stage.inside("prices")
        note(figures, "Contract import", stage.timed("import_contracts", stage.folder / "contracts.csv"))
        stage.settle()
        note(figures, "Reading import", stage.timed("import_readings", stage.folder / "readings.csv"))
        stage.last_ids = json.dumps(stage.inside("history")["last"])
        stage.settle()
        yield stage


def billing(size, *, baseline=False):
    figures = {}
    with supplied(size, figures) as stage:
        before = stage.new_database() if baseline else None
        with stage.workers(WORKERS, "celery") as megabytes:
            note(figures, "Bill run", stage.inside("bill_run") | {"mb": megabytes()})
        if before:
            stage.inside("keep_rows", stage.last_ids)
            stage.settle(before)
            note(figures, "baseline", stage.inside("baseline", WORKERS, DATABASE_URL=before))
        stage.settle()
        note(figures, "pages", stage.inside("pages", 60))
        note(figures, "Debit run", stage.timed("sepa_run", "--on", "2026-01-12", "--until", "2026-02-05"))
        stage.inside("statement")
        stage.settle()
        note(
            figures,
            "Statement matching",
            stage.timed("import_statement", stage.folder / "statement.csv", "--on", "2026-02-06"),
        )
        stage.settle()
        note(figures, "Dunning", stage.timed("dunning_run", "--on", "2026-02-20"))
    return figures


def documents_and_portal(size):
    figures = {}
    with supplied(size, figures) as stage:
        with stage.workers(WORKERS):
            note(figures, "portal", portal_during_a_run(stage))
        stage.settle()
        note(figures, "pages", stage.inside("pages", 60))
        note(figures, "document", stage.inside("one_document", 40))
        for count in (1, 2):
            with stage.workers(count, "documents") as megabytes:
                stage.inside("documents", 20 * count)
                note(figures, count, {"rate": stage.inside("documents", 120 * count), "mb": megabytes()})
        assert "error" not in stage.json("verify")
    return figures


def portal_during_a_run(stage):
    """Opens the overview all through the run, then asks for a password while the documents queue is full."""
    url, session, times, failed = stage.serve(), stage.inside("cookie", "erika@example.org"), [], 0
    overview = urllib.request.Request(url, headers={"Cookie": f"sessionid={session}"})
    urllib.request.urlopen(overview).read()
    with ThreadPoolExecutor() as pool:
        run = pool.submit(stage.inside, "bill_run")
        while not run.done():
            started = time.perf_counter()
            try:
                failed += "anmelden" in urllib.request.urlopen(overview, timeout=30).url
            except OSError:
                failed += 1
            times.append(time.perf_counter() - started)
            time.sleep(0.1)
    cookies = http.cookiejar.CookieJar()
    visitor, form = (
        urllib.request.build_opener(urllib.request.HTTPCookieProcessor(cookies)),
        f"{url}/passwort/vergessen/",
    )
    visitor.open(form)
    data = {
        "email": "erika@example.org",
        "csrfmiddlewaretoken": next(c.value for c in cookies if c.name == "csrftoken"),
    }
    started = time.perf_counter()
    visitor.open(form, urllib.parse.urlencode(data).encode())
    wait_for(lambda: any(b"/passwort/neu/" in mail.read_bytes() for mail in stage.folder.glob("mail/*")), "the mail")
    return {
        "requests": len(times), "failed": failed, "p95": statistics.quantiles(times, n=20, method="inclusive")[-1],
        "mail": time.perf_counter() - started, "waiting": stage.broker.llen("documents"), **run.result(),
    }  # fmt: skip


def rows(size, small, middle, large):
    run, one, portal = large["Bill run"], small["document"], small["portal"]
    yield (
        f"Calculate, number and post {run['bills']:,} bills",
        f"{run['seconds']:.0f} s",
        f"{large['baseline']:.0f} s",
        run["seconds"] / large["baseline"],
        "≤ 3",
    )
    yield (
        "One bill document",
        f"{one['ours'] * 1000:.0f} ms",
        f"{one['plain'] * 1000:.0f} ms",
        one["ours"] / one["plain"],
        "≤ 0.6",
    )
    yield (
        "Documents on two workers",
        f"{small[2]['rate']:.1f}/s, {small[2]['mb']:.0f} MB",
        f"{small[1]['rate']:.1f}/s",
        small[2]["rate"] / small[1]["rate"],
        "≥ 1.7",
    )
    for name in ("Bill run", "Contract import", "Reading import", "Debit run", "Statement matching", "Dunning"):
        texts = (f"{found[name]['seconds']:.1f} s, {found[name]['mb']:.0f} MB" for found in (large, middle))
        yield (
            f"{name}, {size:,} against {size // 10:,}",
            *texts,
            large[name]["seconds"] / middle[name]["seconds"],
            "≤ 11, < 300 MB",
        )
    for name, page in large["pages"].items():
        texts = (f"{found['p95'] * 1000:.0f} ms, {found['queries']} queries" for found in (page, small["pages"][name]))
        yield f"{name}, p95", *texts, page["p95"] / small["pages"][name]["p95"], "≤ 1.5"
    requests = f"{portal['failed']} of {portal['requests']} requests failed, p95 {portal['p95'] * 1000:.0f} ms"
    mail = f"a password mail took {portal['mail']:.1f} s with {portal['waiting']} batches of documents waiting"
    yield "The portal during a run", f"{requests}; {mail}", "", None, "none failed"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=100_000)
    size = parser.parse_args().contracts
    if not os.environ.get("DATABASE_URL", "").startswith("postgres"):
        sys.exit("Set DATABASE_URL to a PostgreSQL server on which you may create databases.")
    measured = documents_and_portal(1000), billing(size // 10), billing(size, baseline=True)
    print("| Work | Measured | Baseline | Ratio | Target |\n|---|---|---|---|---|")
    for work, ours, baseline, ratio, target in rows(size, *measured):
        print(f"| {work} | {ours} | {baseline} | {'' if ratio is None else f'{ratio:.2f}'} | {target} |")


if __name__ == "__main__":
    main()
