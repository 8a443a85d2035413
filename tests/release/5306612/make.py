"""Writes the backup, its facts and the sheet files with the code of commit 5306612. README.md says how to run it."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import django

HERE = Path(__file__).resolve().parent


def start(checkout, data_dir):
    """Starts the released code with no worker: tasks wait in memory, so only the PDFs that are asked for exist."""
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True)
    if not head.startswith(HERE.name):
        sys.exit(f"{checkout} is not a checkout of commit {HERE.name}.")
    os.chdir(checkout)  # Celery puts the working folder first on the path.
    sys.path[:0] = [str(checkout), str(HERE.parent)]
    os.environ.pop("REDIS_URL", None)
    os.environ.update(DJANGO_SETTINGS_MODULE="portal.settings", DATA_DIR=data_dir)
    from django.conf import settings

    settings.CELERY_TASK_ALWAYS_EAGER = False
    django.setup()


def repack(source, target):
    """Compresses the members, which halves the file and changes none of them."""
    with ZipFile(source) as made, ZipFile(target, "w", ZIP_DEFLATED, compresslevel=9) as packed:
        for name in made.namelist():
            packed.writestr(name, made.read(name))


def write(data_dir):
    import facts
    import story
    from django.core.management import call_command
    from django.db import connection

    if connection.introspection.table_names():
        sys.exit("DATABASE_URL must name an empty database.")
    call_command("migrate", verbosity=0)
    access = story.play()
    backup = HERE / f"{connection.vendor}.zip"
    with facts.at_noon(story.TODAY):
        repack(facts.command("backup", data_dir)["file"], backup)
        recorded = {"today": story.TODAY, "access": access, **facts.stored(story.TODAY), "shown": facts.shown()}
    backup.with_suffix(".json").write_text(json.dumps(recorded, indent=1, ensure_ascii=False) + "\n")
    for code in ("wuerzburg", "schongau", "quierschied"):
        facts.command("dump_sheet", code, HERE / f"{code}.toml")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        start(Path(sys.argv[1]).resolve(), folder)
        write(folder)
