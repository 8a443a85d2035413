"""The daily backup: write, store, fetch back, test, and delete the old ones. The record follows each step."""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from django.db import transaction
from django.utils import timezone

from billing.customers import alerts
from core import german
from core.errors import Refusal
from portal.upkeep.backups import archive, disk, pausing, rotation, shelf, targets, trial
from portal.upkeep.backups.shelf import Stored
from portal.upkeep.backups.targets import Target
from portal.upkeep.models import Backup

ALERT = "backup"
_FAILURES_SHOWN = 10
State = Backup.State


def request_backup() -> None:
    """Notes that staff wait for a backup, which the next run of `back_up_daily` makes."""
    if not targets.configured():
        raise Refusal("Die tägliche Sicherung ist nicht eingerichtet (BACKUP_URL).")
    if not Backup.objects.filter(state=State.WAITING).exists():
        Backup.objects.create(made=timezone.now(), state=State.WAITING)


def open_stored(backup: Backup) -> IO[bytes]:
    """Opens a backup's file for reading, as it is stored."""
    return targets.parse(backup.place).open(backup.name)


def back_up_daily() -> Backup | None:
    """Makes and tests a backup, and returns its record, or None if none are wanted. It refuses unless all went well."""
    try:
        with shelf.workshop() as scratch:
            backup = _run(scratch)
    except Refusal as refusal:
        _tell(str(refusal))
        raise
    _tell("")
    return backup


def _tell(problem: str) -> None:
    text = problem and f"Die tägliche Sicherung braucht Ihre Aufmerksamkeit. {problem}"
    alerts.tell(ALERT, text, "admin:upkeep_backup_changelist")


def _run(scratch: Path) -> Backup | None:
    _close_interrupted()
    target = targets.configured()
    if not target:
        Backup.objects.filter(state=State.WAITING).delete()
        _expire_upgrades(_take_stock([targets.local()]))
        return None
    backup = _begin()
    try:
        with disk.refusing("Die Sicherung ist abgebrochen"):
            _store(backup, target, scratch)
            _test(backup, target, scratch)
    except Exception as error:
        unexpected = f"Ein unerwarteter Fehler ist aufgetreten ({type(error).__name__})."
        _note_failure(backup, str(error) if isinstance(error, Refusal) else unexpected)
        if not isinstance(error, Refusal):
            raise
    if not pausing.paused():  # A restored copy must not thin out what its original still uses.
        try:
            _rotate(target)
        except Refusal as refusal:
            if backup.name:  # Otherwise the problem already says that the target is away.
                backup.problem = f"{backup.problem} Alte Sicherungen ließen sich nicht löschen. {refusal}".strip()
                backup.save()
    _forget_old_failures()
    if backup.problem:
        raise Refusal(backup.problem)
    return backup


def _close_interrupted() -> None:
    """Marks what a killed process has left running. Nobody else is at work, because this one holds the lock."""
    for backup in Backup.objects.filter(state=State.RUNNING):
        _note_failure(backup, "Der Vorgang wurde unterbrochen.")


def _begin() -> Backup:
    """Starts the record, at a second that no other backup has in its name."""
    if Backup.objects.filter(made=timezone.now().replace(microsecond=0)).exists():
        time.sleep(1)
    with transaction.atomic():
        Backup.objects.filter(state=State.WAITING).delete()
        return Backup.objects.create(made=timezone.now().replace(microsecond=0), state=State.RUNNING)


def _store(backup: Backup, target: Target, scratch: Path) -> None:
    shelf.own_files(target)  # This fails early if the target is away, and frees the room that drafts take.
    name = shelf.name_for(target, backup.made)
    draft = scratch / "draft"
    backup.files = archive.write(draft, now=backup.made)
    size = draft.stat().st_size
    target.put(draft, name)
    backup.place = str(target)
    backup.name = name
    backup.size = size
    backup.save()


def _test(backup: Backup, target: Target, scratch: Path) -> None:
    verdict = trial.try_out(target.fetch(backup.name, scratch), scratch)
    backup.tested = verdict.tested
    backup.state = State.FAULTY if verdict.faults else State.GOOD
    if verdict.faults:
        found = german.counted(len(verdict.faults), "Fehler", "Fehler")
        backup.problem = (
            f"Die Sicherung lässt sich wiederherstellen, aber die Prüfung hat darin {found} gefunden. "
            f"„manage.py verify“ zeigt, ob auch die laufenden Daten betroffen sind. Zuerst: {verdict.faults[0]}"
        )
    backup.save()


def _note_failure(backup: Backup, cause: str) -> None:
    """Records a failure. A file that was stored stays, since it may be sound and better than none."""
    backup.state = State.UNTESTED if backup.name else State.FAILED
    backup.problem = f"Die Probe der Sicherung ist nicht gelungen. {cause}" if backup.name else cause
    backup.save()


def _rotate(target: Target) -> None:
    """Deletes what is not needed, also among what the default folder holds from earlier days."""
    records = _take_stock({target, targets.local()})
    good = {file for file, backup in records.items() if backup.state == State.GOOD}
    for file in rotation.surplus(records, good=good, keep=rotation.counts()):
        _delete(file, records[file])
    _expire_upgrades(records)


def _expire_upgrades(records: dict[Stored, Backup]) -> None:
    for file in rotation.surplus_of_upgrades(records, now=timezone.now()):
        _delete(file, records[file])


def _delete(file: Stored, backup: Backup) -> None:
    file.target.delete(file.name)
    backup.delete()


def _take_stock(places: Iterable[Target]) -> dict[Stored, Backup]:
    """Makes the record agree with the files that are there, and returns each file with its row."""
    records = {}
    for place in places:
        for file in shelf.own_files(place):
            found = {"made": file.made, "size": file.size, "before_upgrade": bool(file.schema), "state": State.UNTESTED}
            records[file], _ = Backup.objects.get_or_create(place=str(place), name=file.name, defaults=found)
    Backup.objects.exclude(name="").exclude(pk__in=[backup.pk for backup in records.values()]).delete()
    return records


def _forget_old_failures() -> None:
    failures = Backup.objects.filter(state=State.FAILED).values_list("pk", flat=True)
    Backup.objects.filter(pk__in=list(failures[_FAILURES_SHOWN:])).delete()
