"""Keeps a backup from filling the disk, and words what goes wrong with files."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core import german
from core.errors import Refusal

RESERVE = 200 * 10**6
"""So many bytes stay free, because the database may lie on the same disk."""

_CAUSES = {
    errno.ENOSPC: "auf dem Datenträger ist kein Platz mehr",
    errno.EDQUOT: "auf dem Datenträger ist kein Platz mehr",
    errno.EFBIG: "der Datenträger nimmt keine so große Datei an",
    errno.ENOENT: "die Datei oder den Ordner gibt es nicht",
    errno.ENOTDIR: "das ist kein Ordner",
    errno.EISDIR: "das ist ein Ordner",
    errno.EACCES: "die Berechtigung fehlt",
    errno.EROFS: "der Datenträger ist schreibgeschützt",
}


@contextmanager
def refusing(what_failed: str) -> Iterator[None]:
    """Turns an error of the system into a refusal. `what_failed` is a sentence without its full stop."""
    try:
        yield
    except OSError as error:
        cause = _CAUSES.get(error.errno or 0) or error.strerror or type(error).__name__
        raise Refusal(f"{what_failed} ({cause}).") from None


def megabytes(size: int) -> str:
    return f"{german.number(max(1, round(size / 10**6)))} MB"


def require_room(folder: Path, size: int) -> None:
    """Refuses unless so many bytes fit into the folder and leave the reserve."""
    if shutil.disk_usage(folder).free < size + RESERVE:
        raise Refusal(
            f"Auf dem Datenträger von „{folder}“ ist zu wenig Platz. "
            f"Es müssen etwa {megabytes(size + RESERVE)} frei sein."
        )


def publish(draft: Path, path: Path) -> None:
    """Gives a finished file its name, so that even after a power cut the name stands for all of it."""
    with draft.open("rb") as file:
        os.fsync(file.fileno())
    draft.rename(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    except OSError as error:
        if error.errno != errno.EINVAL:  # Some network drives cannot sync a folder.
            raise
    finally:
        os.close(folder)
