"""The daily backup and the move to PostgreSQL, with real files, databases and processes."""

import json
import shutil
import uuid
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.system.conftest import empty_database
from tests.system.site import Site
from tests.system.test_backup import refusal

RELEASED = Path(__file__).parents[1] / "release" / "5306612" / "sqlite.zip"

PRELUDE = """
import json, os
from datetime import timedelta
from django.conf import settings
from django.db import connection
from django.utils import timezone
from billing.customers.models import Alert
from core.errors import Refusal
from portal.upkeep import backups
from portal.upkeep.backups import shelf, targets
from portal.upkeep.models import Backup

def attempt():
    try:
        backups.back_up_daily()
    except Refusal as refusal:
        return str(refusal)

def answer(**facts):
    states = list(Backup.objects.values_list("state", flat=True))
    alert = Alert.objects.filter(key="backup").exists()
    print(json.dumps({"states": states, "alert": alert, "good": bool(backups.last_good()), **facts}))
"""

# Every table as Django reads it, so that the two databases' ways of storing a value do not matter.
CONTENTS = """
import hashlib, json
from django.apps import apps
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

found = {}
for model in [MigrationRecorder.Migration, *apps.get_models(include_auto_created=True)]:
    rows = model._base_manager.order_by().values_list()
    lines = sorted(json.dumps(row, sort_keys=True, default=str) for row in rows)
    found[model._meta.db_table] = [len(lines), hashlib.sha256("".join(lines).encode()).hexdigest()]
print(json.dumps(found))
"""


def run(site, code):
    return json.loads(site.python(PRELUDE + code))


@pytest.fixture
def site(embedded, tmp_path):
    shutil.copytree(embedded.folder, tmp_path / "data")
    (tmp_path / "target").mkdir()
    return Site(tmp_path / "data", BACKUP_URL=str(tmp_path / "target"))


def test_it_is_tested_and_thins_out_only_its_own_files(site, tmp_path):
    site.env |= {"BACKUP_PASSPHRASE": "lange Wärme", "BACKUP_KEEP": "1,0,0"}
    done = run(
        site,
        """
target = targets.configured()
def leave(days, ending=""):
    name = shelf.name_for(target, timezone.now() - timedelta(days=days)) + ending
    (target.path / name).write_text("alt")
    return name
own = [leave(days) for days in (1, 2, 3)]
leave(4, ".unfertig")
address, settings.SITE_URL = settings.SITE_URL, "https://nachbar.example"
foreign = [leave(5), leave(6, ".unfertig")]
settings.SITE_URL = address
secret, settings.SECRET_KEY = settings.SECRET_KEY, "anderer"
foreign += [leave(7)]
settings.SECRET_KEY = secret
foreign += [leave(8, ".kopie")]
Backup.objects.create(made=timezone.now() - timedelta(hours=1), state="running")
answer(refused=attempt(), stay=own[:2] + foreign, new=Backup.objects.values().first()["name"])
""",
    )
    assert (done["refused"], done["alert"]) == (None, False)
    assert done["states"] == ["good", "failed", "untested", "untested"]
    assert {path.name for path in (tmp_path / "target").iterdir()} == {done["new"], *done["stay"]}
    backup = tmp_path / "target" / done["new"]
    assert backup.read_bytes().startswith(b"WAERMEKONTO-ENC1")
    assert not (site.folder / "backup-scratch").exists()

    new = Site(tmp_path / "new", BACKUP_PASSPHRASE="kurze Kälte")
    assert "passt nicht zu dieser Sicherung" in refusal(new, "restore", backup)


def test_neither_a_missing_target_nor_a_full_disk_nor_faulty_data_count_as_good(site, tmp_path):
    done = run(
        site,
        """
import resource
from core.models import Counter
Counter.objects.create(prefix="R-2025", last=1)
target = targets.configured().path
target.rmdir()
away = attempt()
target.mkdir()
limits = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, limits[1]))
full = attempt()
resource.setrlimit(resource.RLIMIT_FSIZE, limits)
answer(away=away, full=full, left=os.listdir(target), faulty=attempt())
""",
    )
    assert "ist nicht erreichbar" in done["away"]
    assert "lässt sich nicht kopieren" in done["full"]
    assert "R-2025" in done["faulty"]
    assert (done["states"], done["good"], done["alert"]) == (["faulty", "failed", "failed"], False, True)
    assert done["left"] == []


def test_before_an_upgrade_it_needs_no_new_table_and_no_reachable_target(site, tmp_path):
    (tmp_path / "target").rmdir()
    code = """
connection.cursor().execute("DROP TABLE upkeep_backup")
import time_machine
places = []
for minute in range(3):
    with time_machine.travel(timezone.now() + timedelta(minutes=minute)):
        places.append(backups.before_migration())
print(json.dumps(places))
"""
    first, _, last = run(site, code)
    assert sorted(map(str, (site.folder / "backups").iterdir())) == [first, last]


@pytest.fixture
def postgresql(tmp_path):
    with empty_database("postgresql") as settings:
        yield Site(tmp_path / "grown", **settings)


def documents(site):
    folder = site.folder / "documents"
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_sqlite_moves_into_postgresql_table_by_table(postgresql, tmp_path):
    site = Site(tmp_path / "small")
    prepare = f"""
backups.restore({str(RELEASED)!r}, passphrase="", pause=True)
assert backups.paused()
backups.resume(timezone.now())
from django.contrib.auth.models import Group
from portal.accounts.models import User
from portal.staff.models import Upload
Group.objects.create(pk=500, name="gelöscht").delete()
odd = "Tab\\t, Zeile\\n, \\\\N und 🔥"
Upload.objects.create(user=User.objects.first(), page=odd, content=bytes(range(256)), kept_at=timezone.now())
backups.back_up(settings.DATA_DIR / "umzug.zip", now=timezone.now())
"""
    before = json.loads(site.python(PRELUDE + prepare + CONTENTS))
    assert postgresql.json("restore", site.folder / "umzug.zip", "--no-pause")["faults"] == []
    assert json.loads(postgresql.python(CONTENTS)) == before
    assert before["ledger_entry"][0] > 100
    assert documents(postgresql) == documents(site)

    with psycopg.connect(postgresql.env["DATABASE_URL"], autocommit=True) as database:
        assert database.execute("INSERT INTO auth_group (name) VALUES ('neu') RETURNING id").fetchone() == (501,)
        identities = "SELECT table_name, column_name FROM information_schema.columns WHERE is_identity = 'YES'"
        for table, column in database.execute(identities).fetchall():
            ahead = f"SELECT nextval(pg_get_serial_sequence(%s, %s)) > coalesce(max({column}), 0) FROM {table}"
            assert database.execute(ahead, [table, column]).fetchone() == (True,), table
        with pytest.raises(psycopg.IntegrityError, match="append-only"):
            database.execute("DELETE FROM ledger_entry")


def test_a_released_backup_moves_too_and_postgresql_is_tested_as_far_as_rights_allow(postgresql, tmp_path):
    server = urlsplit(postgresql.env["DATABASE_URL"])
    role = f"wk_{uuid.uuid4().hex}"
    login = server._replace(netloc=f"{role}:ge%2Fheim@{server.netloc.rpartition('@')[2]}")
    postgresql.env |= {"DATABASE_URL": login.geturl(), "BACKUP_URL": str(tmp_path)}
    with psycopg.connect(server.geturl(), autocommit=True) as admin:
        admin.execute(f"CREATE ROLE {role} LOGIN PASSWORD 'ge/heim'")
        try:
            admin.execute(f"GRANT CREATE ON SCHEMA public TO {role}")
            assert "nichts gefunden.\nDer Zeitplan ist angehalten" in postgresql.manage("restore", RELEASED)
            assert "nicht zur Probe wiederhergestellt" in postgresql.json("backup")["tested"]
            admin.execute(f"ALTER ROLE {role} CREATEDB")
            assert postgresql.json("backup")["tested"].startswith("Zur Probe wiederhergestellt")
        finally:
            admin.execute(f"DROP OWNED BY {role}")
            admin.execute(f"DROP ROLE {role}")  # This fails if the test has left its database behind.
