"""The files that this installation has put into a target. Their names say whose they are, and of when."""

import fcntl
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils.crypto import salted_hmac

from portal.upkeep.backups import archive, disk, targets
from portal.upkeep.backups.targets import Target

_MOMENT = "%Y-%m-%d-%H%M%S"
_NAME = re.compile(
    r"waermekonto-(?P<mark>[0-9a-f]{12})-(?P<made>\d{4}-\d\d-\d\d-\d{6})Z"
    r"(-vor-update-(?P<schema>[0-9a-f]{8}))?\.zip(\.enc)?"
)
_ADVISORY_LOCK = 0x574B_4241_434B


@dataclass(frozen=True)
class Stored:
    target: Target
    name: str
    made: datetime
    size: int = 0
    schema: str = ""
    """For a backup from before an upgrade, it stands for the migrations that the database had."""

    def __str__(self) -> str:
        return f"{self.target}/{self.name}"


def _marks(target: Target) -> list[str]:
    """Returns what tells this installation's files from those of others, even of a copy at another address.

    The first is for new files. The others come from the secret keys that it had before.
    """
    address = "" if target == targets.local() else settings.SITE_URL
    secrets = (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    return [salted_hmac("portal.upkeep.backups", address, key, algorithm="sha256").hexdigest()[:12] for key in secrets]


def name_for(target: Target, made: datetime, schema: str = "") -> str:
    occasion = f"-vor-update-{schema}" if schema else ""
    return f"waermekonto-{_marks(target)[0]}-{made.astimezone(UTC):{_MOMENT}}Z{occasion}{archive.suffix()}"


def own_files(target: Target) -> list[Stored]:
    """Lists this installation's backups, and deletes the drafts that a killed one has left. It needs `workshop`."""
    own_marks = _marks(target)
    found = []
    for name, size in target.sizes().items():
        parts = _NAME.fullmatch(name.removesuffix(targets.DRAFT))
        if not parts or parts["mark"] not in own_marks:
            continue
        if name.endswith(targets.DRAFT):
            target.delete(name)
            continue
        made = datetime.strptime(parts["made"], _MOMENT).replace(tzinfo=UTC)
        found.append(Stored(target, name, made, size, parts["schema"] or ""))
    return found


@contextmanager
def workshop() -> Iterator[Path]:
    """Waits until no other backup is being made, and yields an empty scratch folder."""
    scratch = settings.DATA_DIR / "backup-scratch"
    with (
        disk.refusing(f"Die Sicherung lässt sich im Ordner „{settings.DATA_DIR}“ nicht vorbereiten"),
        (settings.DATA_DIR / "backup.lock").open("w") as lock,
    ):
        fcntl.flock(lock, fcntl.LOCK_EX)
        with _alone_among_machines():
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir(mode=0o700, exist_ok=True)
            try:
                yield scratch
            finally:
                shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _alone_among_machines() -> Iterator[None]:
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_ADVISORY_LOCK])
