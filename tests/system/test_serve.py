"""`serve` without Redis. The tests share one installation, and run in this order."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import pytest

from tests.dispatch.smtp import MailServer
from tests.system.rig import Visitor
from tests.system.site import ROOT, Site, free_port, kill, listens, wait_for

ERIKA = "erika@example.org"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    smtp = MailServer()
    with closing(Site(tmp_path_factory.mktemp("serve"), EMAIL_URL=f"smtp://127.0.0.1:{smtp.port}")) as site:
        server = site.start_serve()
        call = site.console("tests.system.console")
        call("open_utility")
        call("login", ERIKA, "warm-und-trocken")
        wait_for(lambda: listens(site.port), "the web server")
        yield SimpleNamespace(site=site, server=server, smtp=smtp, call=call)
    smtp.stop()


def sql(site, statement):
    with closing(sqlite3.connect(site.folder / "waermekonto.sqlite3", timeout=60)) as database, database:
        return database.execute(statement).fetchall()


def parts(server):
    """Returns the id of each part's process."""
    children = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
    commands = {int(pid): Path(f"/proc/{pid}/cmdline").read_text().split("\0") for pid in children}
    return {command[3]: pid for pid, command in commands.items() if "portal.serving.parts" in command}


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def refusal(site, bind):
    command = [sys.executable, "manage.py", "serve", "--bind", bind]
    done = subprocess.run(command, cwd=ROOT, env=site.env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    return done.stderr


def ask_for_a_password(site):
    return Visitor(site.env["SITE_URL"]).form("/passwort/vergessen/", email=ERIKA)()


def test_an_empty_folder_gets_its_database_and_a_setup_code(running):
    assert "Einrichtungscode: " in running.site.log("serve")
    assert not (running.site.folder / "backups").exists()


def test_beat_starts_what_the_stored_schedule_says(running):
    task = "portal.staff.tasks.forget_uploads"
    ended = f"SELECT 1 FROM staff_taskstate WHERE task = '{task}' AND succeeded_at IS NOT NULL"
    # Beat overlooks a change in its first seconds, so it is made again and again.
    wait_for(lambda: running.call("make_due", task) or sql(running.site, ended), "the task", pause=1)


def test_a_hanging_mail_server_holds_up_no_page(running):
    running.smtp.answer_data.clear()
    assert [ask_for_a_password(running.site).status for _ in range(4)] == [200] * 4
    wait_for(lambda: len(running.smtp.received) == 4, "the mails to hang")
    assert Visitor(running.site.env["SITE_URL"]).open("/anmelden/").status == 200
    assert len(sql(running.site, "SELECT 1 FROM core_orderedtask")) == 4
    running.smtp.answer_data.set()
    wait_for(lambda: not sql(running.site, "SELECT 1 FROM core_orderedtask"), "the mails to end")


def test_a_killed_worker_is_replaced_and_tries_a_refused_mail_again(running):
    running.smtp.received.clear()
    running.smtp.answers[ERIKA] = "451 later"
    assert ask_for_a_password(running.site).status == 200
    wait_for(lambda: "will be tried again" in running.site.log("serve"), "the refusal")
    os.kill(parts(running.server)["pages"], signal.SIGKILL)
    running.smtp.answers.clear()
    wait_for(lambda: running.smtp.received, "the mail")
    assert "hat sich unerwartet beendet" in running.site.log("serve")


def test_a_taken_port_is_refused(running):
    assert "schon belegt" in refusal(running.site, f"127.0.0.1:{running.site.port}")


def test_it_stops_cleanly(running):
    processes = parts(running.server)
    running.server.terminate()
    assert running.server.wait(90) == 0
    assert set(processes) == {"web", "runs", "pages"} and not any(map(is_alive, processes.values()))
    assert "beim nächsten Start" not in running.site.log("serve")


def test_it_backs_up_before_it_migrates_and_its_parts_die_with_it(running):
    site = running.site
    site.manage("migrate", "core", "0001")
    server = site.start_serve()
    assert sql(site, "SELECT count(*) FROM core_orderedtask") == [(0,)]
    (backup,) = (site.folder / "backups").glob("*.zip")
    assert backup.name in site.log("serve") and "Einrichtungscode" not in site.log("serve")
    with ZipFile(backup) as archive:
        assert "ordered_task" not in archive.read("backup.json").decode()

    processes = wait_for(lambda: len(found := parts(server)) == 3 and found, "the parts")
    kill(server)
    wait_for(lambda: not any(map(is_alive, processes.values())), "the parts to go")


def test_a_database_of_a_later_version_is_refused(running):
    sql(running.site, "INSERT INTO django_migrations (app, name, applied) VALUES ('core', '9999_later', '2030-01-01')")
    assert "neueren Version" in refusal(running.site, f"127.0.0.1:{free_port()}")
