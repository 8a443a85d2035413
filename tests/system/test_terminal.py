"""Commands as a person at a terminal meets them: questions, and Ctrl-C."""

import json
import os
import pty
import select
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import pytest
from django.utils import timezone

from tests.system.site import ROOT, Site

SETUP = "from tests.system import console; console.create_utility(); console.payers(1); console.in_credit()"
# The signal is real. Only its moment is chosen: when the order's last rows are written, or as soon as they are
# committed, or just before the file gets its name.
INTERRUPTED = """
import os, signal, sys
from django.core.management import call_command
from django.db import connection, transaction

signal.signal(signal.SIGINT, signal.default_int_handler)
pending = [True]

def interrupt():
    if pending and pending.pop():
        os.kill(os.getpid(), signal.SIGINT)

def watch(execute, sql, *rest):
    if sql.startswith('INSERT INTO "banking_cover"'):
        if moment == "before the commit":
            interrupt()
        elif moment == "after the commit":
            transaction.on_commit(interrupt)
    return execute(sql, *rest)

if moment == "at the naming":
    sys.addaudithook(lambda event, args: event == "os.rename" and str(args[0]).endswith(".part") and interrupt())
with connection.execute_wrapper(watch):
    call_command(name)
"""


@pytest.fixture(scope="module")
def prepared(embedded):
    embedded.python(SETUP)
    return embedded.folder


@pytest.fixture
def site(prepared, tmp_path):
    return Site(shutil.copytree(prepared, tmp_path / "site"))


def stored(site, sql):
    with closing(sqlite3.connect(next(site.folder.glob("*.sqlite3")))) as database:
        return [value for (value,) in database.execute(sql)]


@pytest.mark.parametrize(
    ("name", "moment", "orders"),
    [
        ("sepa_run", "before the commit", 0),
        ("sepa_run", "at the naming", 1),
        ("sepa_run", "after the commit", 1),
        ("refund_run", "after the commit", 1),
    ],
)
def test_ctrl_c_leaves_a_file_exactly_if_its_order_is_stored(site, name, moment, orders):
    code = f"exec({INTERRUPTED!r}, {{'name': {name!r}, 'moment': {moment!r}}})"
    done = subprocess.run(
        [sys.executable, "manage.py", "shell", "-c", code], cwd=ROOT, env=site.env, capture_output=True, text=True
    )
    assert done.returncode == -signal.SIGINT, done.stderr
    files = list(site.folder.glob("sepa/*"))
    assert [file.suffix for file in files] == [".xml"] * orders
    assert [file.read_bytes() for file in files] == stored(site, "SELECT content FROM banking_order")
    assert ("trotz des Abbruchs gespeichert" in done.stderr) == bool(orders)


def at_terminal(site, *args, answer):
    """Returns whether the command asked, and what it printed."""
    ours, theirs = pty.openpty()
    call = [sys.executable, "manage.py", *map(str, args), "--json"]
    with subprocess.Popen(call, cwd=ROOT, env=site.env, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE) as process:
        os.write(ours, answer.encode())
        printed, _ = process.communicate(timeout=120)
    shown = b""
    while select.select([ours], [], [], 0)[0]:
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    return "Trotzdem fortfahren?" in shown.decode(), json.loads(printed)


def ahead(days):
    return timezone.localdate() + timedelta(days=days)


@pytest.mark.parametrize("answer", ["\n", "nein\n", "\x04"])
def test_a_date_far_ahead_writes_nothing_without_a_yes(site, answer):
    count = "SELECT COUNT(*) FROM ledger_entry"
    before = stored(site, count)
    asked, result = at_terminal(site, "dunning_run", "--on", ahead(36 * 365), answer=answer)
    assert asked and result == {"error": "Abgebrochen. Nichts wurde gespeichert."}
    assert stored(site, count) == before


@pytest.mark.parametrize(
    ("args", "days", "asks"),
    [
        (["refund_run"], 8, True),
        (["refund_run"], 7, False),
        (["refund_run", "--yes"], 8, False),
        (["refund_run", "--dry-run"], 8, False),
    ],
)
def test_who_is_asked(site, args, days, asks):
    asked, result = at_terminal(site, *args, "--on", ahead(days), answer="ja\n")
    assert (asked, result["refunds"]) == (asks, 1)


def test_neither_a_script_nor_a_reading_command_is_asked(site):
    assert site.json("refund_run", "--on", ahead(60))["refunds"] == 1
    asked, result = at_terminal(site, "export_accounts", "--on", ahead(60), answer="\n")
    assert (asked, len(result["accounts"])) == (False, 2)
