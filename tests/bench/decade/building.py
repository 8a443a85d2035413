"""Plays the ten years, and keeps the city as it stands in each compared year: a dump and its data folder."""

import json
import shutil
import subprocess
from contextlib import contextmanager

from tests.bench import city
from tests.bench.decade import schedule
from tests.bench.stage import empty_stage, note

_FINISHED = "city.json"


def kept_size(folder):
    """Returns the size of the city in this folder, or None unless one was built to its end."""
    file = folder / _FINISHED
    return json.loads(file.read_text())["contracts"] if file.exists() else None


def build(folder, size):
    folder.mkdir(parents=True, exist_ok=True)
    with empty_stage() as stage:
        city.write(stage.folder, size)
        stage.manage("migrate")
        stage.inside("decade.jobs.found_city")
        reached = schedule.START
        for year in schedule.COMPARED:
            stage.inside("decade.jobs.make_history", reached, schedule.kept_at(year))
            reached = schedule.kept_at(year)
            dump = folder / f"year-{year}.dump"
            subprocess.run(["pg_dump", "-Fc", "-Z1", "-f", dump, stage.env["DATABASE_URL"]], check=True)
            shutil.copytree(stage.folder / "documents", folder / f"year-{year}-documents", dirs_exist_ok=True)
        note("The history passes verify", stage.inside("decade.jobs.verify_all", reached))
    (folder / _FINISHED).write_text(json.dumps({"contracts": size}))


@contextmanager
def restored(folder, year):
    """Yields an installation with the kept year, migrated to today's code. The folder stays as it is."""
    with empty_stage() as stage:
        dump = folder / f"year-{year}.dump"
        subprocess.run(["pg_restore", "--no-owner", "-1", "-d", stage.env["DATABASE_URL"], dump], check=True)
        shutil.copytree(folder / f"year-{year}-documents", stage.folder / "documents")
        stage.settle()
        stage.manage("migrate")
        yield stage
