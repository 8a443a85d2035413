"""Commands whose machine fails them."""

import errno
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from django.db import OperationalError

from core import commands
from core.errors import Refusal

MANAGE = Path(__file__).parents[2] / "manage.py"


def full_database():
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("PRAGMA max_page_count = 1")
        try:
            database.execute("CREATE TABLE bills (number)")
        except sqlite3.OperationalError as cause:
            raise OperationalError(*cause.args) from cause


def full_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("fault", "message"), [(full_disk, "kein Platz"), (full_database, "kein Platz"), (lambda: 1 / 0, "ZeroDivision")]
)
def test_json_is_an_object_whatever_goes_wrong(capsys, monkeypatch, fault, message):
    class Failing(commands.Command):
        needs_tables = False

        def run(self, **options):
            fault()

    monkeypatch.setattr("django.db.connections.close_all", lambda: None)
    with pytest.raises(SystemExit, match="1"):
        Failing().run_from_argv(["manage.py", "failing", "--json"])
    printed = capsys.readouterr()
    assert message in json.loads(printed.out)["error"]
    assert ("Traceback" in printed.err) == (message == "ZeroDivision")


@pytest.mark.slow
def test_a_database_that_is_lost(tmp_path):
    (tmp_path / "waermekonto.sqlite3").write_bytes(b"no database" * 1000)
    environment = {"PATH": os.environ["PATH"], "DATA_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, MANAGE, "verify", "--json"], env=environment, capture_output=True, text=True)
    assert "Die Datenbank ist nicht erreichbar oder nicht lesbar" in json.loads(done.stdout)["error"]
    assert (done.returncode, done.stderr) == (1, "")


def test_an_oversized_file_is_refused(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(5 * 2**30)
    with pytest.raises(Refusal, match="größer als 100 MB"):
        commands.read_file(str(path))
