"""The daily backup and the move to PostgreSQL, with real files, databases and processes."""

import json
import shutil
import sqlite3
import uuid
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit
from zipfile import ZipFile

import psycopg
import pytest

from tests.release.test_backup import GROWING
from tests.system.conftest import empty_database
from tests.system.site import Site

RELEASED = Path(__file__).parents[1] / "release" / "5306612" / "sqlite.zip"

# Tables whose rows the upgrade or the pause of the schedule rewrites.
UPGRADED = {
    "invoices_runitem",
    "mfa_authenticator",
    "staff_role",
    "django_celery_beat_periodictask",
    "django_celery_beat_periodictasks",
}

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
import time_machine
connection.cursor().execute("DROP TABLE upkeep_backup")
places = []
for minute in range(3):
    with time_machine.travel(timezone.now() + timedelta(minutes=minute)):
        places.append(backups.before_migration())
print(json.dumps(places))
"""
    first, _, last = run(site, code)
    assert sorted(map(str, (site.folder / "backups").iterdir())) == [first, last]


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """The last release's SQLite backup, with some awkward rows more, restored into PostgreSQL by a plain role."""
    folder = tmp_path_factory.mktemp("grown")
    with ZipFile(RELEASED) as released:
        database = Path(released.extract("database", folder))
        with closing(sqlite3.connect(database)) as source, source:
            source.execute("INSERT INTO auth_group (id, name) VALUES (500, 'gelöscht')")
            source.execute("DELETE FROM auth_group WHERE id = 500")
            source.execute(
                "INSERT INTO staff_upload (id, user_id, page, content, kept_at) "
                "SELECT ?, min(id), ?, ?, '2025-10-26 00:30:00.000001' FROM accounts_user",
                [uuid.uuid4().hex, "Tab\t, Zeile\n, \\N und 🔥", bytes(range(256))],
            )
        with ZipFile(folder / "old.zip", "w") as changed:
            for name in released.namelist():
                changed.writestr(name, database.read_bytes() if name == "database" else released.read(name))

    role = f"wk_{uuid.uuid4().hex}"
    with empty_database("postgresql") as settings, psycopg.connect(settings["DATABASE_URL"], autocommit=True) as admin:
        server = urlsplit(settings["DATABASE_URL"])
        login = server._replace(netloc=f"{role}:ge%2Fheim@{server.netloc.rpartition('@')[2]}")
        site = Site(folder / "data", DATABASE_URL=login.geturl(), BACKUP_URL=str(folder))
        admin.execute(f"CREATE ROLE {role} LOGIN PASSWORD 'ge/heim'")
        try:
            admin.execute(f"GRANT CREATE ON SCHEMA public TO {role}")
            said = site.manage("restore", folder / "old.zip")
            with closing(sqlite3.connect(database)) as source:
                yield SimpleNamespace(site=site, said=said, source=source, admin=admin, role=role)
        finally:
            admin.execute(f"DROP OWNED BY {role}")
            admin.execute(f"DROP ROLE {role}")  # This fails if a test restore has left its database behind.


def read_like(value, stored):
    """Reads a value of SQLite as the type that PostgreSQL gave for it."""
    match value:
        case _ if stored is None:
            return None
        case datetime():
            return datetime.fromisoformat(stored).replace(tzinfo=UTC)
        case date():
            return date.fromisoformat(stored)
        case Decimal():
            return Decimal(str(stored))
        case uuid.UUID():
            return uuid.UUID(stored)
        case dict() | list():
            return json.loads(stored)
    return stored


def test_sqlite_moves_into_postgresql_table_by_table(grown):
    assert "nichts gefunden.\nDer Zeitplan ist angehalten" in grown.said
    names = grown.source.execute("SELECT name FROM pragma_table_list WHERE type = 'table' AND name NOT GLOB 'sqlite_*'")
    tables = {name for (name,) in names} - {"cache"}
    compared = 0
    changed = set()
    for table in tables:
        described = grown.source.execute(f"SELECT name, pk FROM pragma_table_info('{table}') ORDER BY pk DESC")
        columns = ", ".join(f'"{name}"' for name, _ in described)
        before = grown.source.execute(f"SELECT {columns} FROM {table}").fetchall()
        after = {str(row[0]).replace("-", ""): row for row in grown.admin.execute(f"SELECT {columns} FROM {table}")}
        assert len(after) == len(before) or table.startswith(GROWING), table
        for stored in before:
            row = after[str(stored[0]).replace("-", "")]
            if row != tuple(map(read_like, row, stored, strict=True)):
                changed.add(table)
            compared += 1
    assert changed <= UPGRADED
    assert len(tables) > 100
    assert compared > 1000

    with ZipFile(RELEASED) as released:
        files = {name.removeprefix("files/"): released.read(name) for name in released.namelist() if "/" in name}
    assert files
    assert {name: (grown.site.folder / "documents" / name).read_bytes() for name in files} == files


def test_ids_go_on_and_the_triggers_hold(grown):
    execute = grown.admin.execute
    assert execute("INSERT INTO auth_group (name) VALUES ('neu') RETURNING id").fetchone() == (501,)
    identities = "SELECT table_name, column_name FROM information_schema.columns WHERE is_identity = 'YES'"
    for table, column in execute(identities).fetchall():
        ahead = f"SELECT nextval(pg_get_serial_sequence(%s, %s)) > coalesce(max({column}), 0) FROM {table}"
        assert execute(ahead, [table, column]).fetchone() == (True,), table
    with pytest.raises(psycopg.IntegrityError, match="append-only"):
        execute("DELETE FROM ledger_entry")


def test_postgresql_is_tested_as_far_as_rights_allow(grown):
    assert "nicht zur Probe wiederhergestellt" in grown.site.json("backup")["tested"]
    grown.admin.execute(f"ALTER ROLE {grown.role} CREATEDB")
    assert grown.site.json("backup")["tested"].startswith("Zur Probe wiederhergestellt")
