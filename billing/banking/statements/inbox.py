"""Imports the files that a bank client drops into a folder."""

from datetime import datetime, timedelta
from pathlib import Path

from django.utils import timezone

from billing.banking.models import Statement
from billing.banking.statements.statement_import import import_statement
from billing.customers import alerts
from core import german
from core.commands import read_file
from core.errors import Refusal

DONE, REFUSED = "eingelesen", "abgelehnt"
SETTLING = timedelta(minutes=1)
"""A younger file may still be written to."""
TOLD_FOR = timedelta(days=7)
_REASON = ".grund.txt"
_VIEW = "admin:banking_statement_changelist"


def empty(folder: Path, *, now: datetime) -> None:
    """A run that dies before it moves a file only reads that file again, which books nothing."""
    try:
        for name in (DONE, REFUSED):
            (folder / name).mkdir(exist_ok=True)
        for path in sorted(folder.iterdir()):
            try:
                if _is_ready(path, now):
                    _take(path, now)
            except FileNotFoundError:  # A second run was quicker.
                continue
        trouble = _refusals(folder / REFUSED, now)
    except OSError:
        trouble = f"Der Eingangsordner für Kontoauszüge „{folder}“ fehlt oder lässt sich nicht lesen und beschreiben."
    alerts.tell("statement-inbox", trouble, _VIEW)
    recent = Statement.objects.filter(imported_by=None, imported_at__gt=now - TOLD_FOR).order_by("id")
    warned = [f"{statement}: {statement.warnings[0]}" for statement in recent if statement.warnings]
    alerts.tell("statement-warnings", "\n".join(warned[-3:]), _VIEW)


def _is_ready(path: Path, now: datetime) -> bool:
    if path.name.startswith((".", "~")) or path.suffix.lower() in (".tmp", ".part", ".filepart", ".crdownload"):
        return False
    return path.is_file() and not path.is_symlink() and path.stat().st_mtime <= (now - SETTLING).timestamp()


def _take(path: Path, now: datetime) -> None:
    try:
        import_statement(read_file(str(path)), filename=path.name, on=timezone.localdate(now))
    except Refusal as refusal:
        moved = _move(path, REFUSED, now)
        Path(f"{moved}{_REASON}").write_text(f"„{path.name}“: {refusal}\n", "utf-8", "replace")
    else:
        _move(path, DONE, now)


def _move(path: Path, folder: str, now: datetime) -> Path:
    """Banks reuse names, so the time goes in front."""
    return path.rename(path.parent / folder / f"{timezone.localtime(now):%Y-%m-%d-%H%M%S-%f}-{path.name[-100:]}")


def _refusals(folder: Path, now: datetime) -> str:
    reasons = [
        " ".join(note.read_text("utf-8", "replace").splitlines()[:2])
        for note in sorted(folder.glob(f"*{_REASON}"))
        if note.stat().st_mtime > (now - TOLD_FOR).timestamp() and Path(str(note).removesuffix(_REASON)).exists()
    ]
    if not reasons:
        return ""
    files = german.counted(len(reasons), "Datei der Bank wurde", "Dateien der Bank wurden")
    return "\n".join([f"{files} nicht eingelesen und in den Ordner „{REFUSED}“ gelegt.", *reasons[-3:]])
