"""The backup before an upgrade. The database is still the earlier release's, so nothing here uses a model."""

import hashlib
import logging
import tempfile
from pathlib import Path

from django.utils import timezone

from core.errors import Refusal
from portal.upkeep.backups import archive, disk, rotation, shelf, targets
from portal.upkeep.backups.targets import Target

logger = logging.getLogger(__name__)


def before_migration() -> str:
    """Backs up a database that has yet to be migrated, reads the backup through, and returns where it is.

    If the target fails, the default folder takes its place, so that a drive that is away does not keep the site down.
    """
    with shelf.workshop() as scratch:
        try:
            target = targets.configured() or targets.local()
            if target != targets.local():
                return _back_up(target, scratch)
        except Refusal as refusal:
            logger.warning("The backup goes into the default folder instead: %s", str(refusal))
        return _back_up(targets.local(), scratch)


def _back_up(target: Target, scratch: Path) -> str:
    now = timezone.now().replace(microsecond=0)
    schema = hashlib.sha256(repr(archive.applied_migrations()).encode()).hexdigest()[:8]
    new = shelf.Stored(target, shelf.name_for(target, now, schema), now, schema=schema)
    earlier = [file for file in shelf.own_files(target) if file.name != new.name]
    with disk.refusing("Die Sicherung ist abgebrochen"), tempfile.TemporaryDirectory(dir=scratch) as folder:
        _store_checked(new, Path(folder))
    try:
        for file in rotation.surplus_of_upgrades([new, *earlier], now=now):
            if file != new:
                target.delete(file.name)
    except Refusal as refusal:
        logger.warning("An old backup stays: %s", str(refusal))
    return str(new)


def _store_checked(new: shelf.Stored, scratch: Path) -> None:
    draft = scratch / "draft"
    archive.write(draft, now=new.made)
    new.target.put(draft, new.name)
    try:
        archive.read_through(new.target.fetch(new.name, scratch), scratch)
    except Refusal, OSError:
        new.target.delete(new.name)
        raise
