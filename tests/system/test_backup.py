import json
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.system.site import ROOT, Site

BILLED = """
from billing.documents.archive import ensure_file
from portal.demo.utility import create_utility
from tests.billing.helpers import bill, pay, standard
create_utility()
contract = standard(instalment=160)
pay(contract, 1000, "2025-08-01")
ensure_file(bill(contract).document)
"""


def refusal(site, *args):
    command = [sys.executable, "manage.py", *map(str, args), "--json"]
    done = subprocess.run(command, cwd=ROOT, env=site.env, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    return json.loads(done.stdout)["error"]


def assert_restores(old, new, backup):
    assert new.json("restore", backup) == {"files": 2, "faults": []}
    (before,), (after,) = (site.json("export_bills")["bills"] for site in (old, new))
    assert (after["gross"], after["paid"]) == ("2210.37", "1000.00")
    assert after["pdf"] != before["pdf"] and Path(after["pdf"]).read_bytes() == Path(before["pdf"]).read_bytes()
    assert (new.folder / "secret_key").read_text() == (old.folder / "secret_key").read_text()


@pytest.fixture
def new_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("restored")


def test_sqlite(embedded, new_folder, tmp_path):
    embedded.python(BILLED)
    backup, new = Path(embedded.json("backup", tmp_path)["file"]), Site(new_folder)
    damaged = bytearray(backup.read_bytes())
    damaged[damaged.index(b"%PDF") + 500] ^= 1
    (tmp_path / "damaged.zip").write_bytes(damaged)
    assert "beschädigt" in refusal(new, "restore", tmp_path / "damaged.zip")
    assert_restores(embedded, new, backup)
    assert "nicht leer" in refusal(new, "restore", backup)


def test_postgresql(networked, new_folder):
    networked.python(BILLED)
    backup, url = networked.json("backup", new_folder)["file"], urlsplit(networked.env["DATABASE_URL"])
    name = f"{url.path[1:]}_restored"
    with psycopg.connect(url.geturl(), autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            assert_restores(networked, Site(new_folder, DATABASE_URL=url._replace(path=f"/{name}").geturl()), backup)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
