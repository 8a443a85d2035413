"""Keeps public PDFs as files, named by a hash of what they show. No visitor can keep the renderer busy.

Equal HTML is rendered once, by one process at a time, and a failed attempt is not repeated for some minutes.
"""

import fcntl
import hashlib
import time
from pathlib import Path

from django.conf import settings

from billing.documents import pdf
from core.errors import Refusal
from portal.jobs import rendering

PAUSE_AFTER_FAILURE = 300


class RendererBusy(Refusal):
    """The PDF does not exist yet, and cannot be made right now."""


def cached_pdf(name: str, html: str) -> bytes:
    """`name` stands for the document, whose earlier renderings are deleted."""
    folder = Path(settings.DATA_DIR) / "price-sheets"
    digest = hashlib.sha256(pdf.STYLESHEET.read_bytes() + html.encode()).hexdigest()
    path = folder / f"{name}.{digest}.pdf"
    if not path.exists():
        folder.mkdir(exist_ok=True)
        with (folder / "lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RendererBusy("Gerade wird ein Preisblatt erstellt.") from None
            if not path.exists():
                _render(html, path)
                for outdated in set(folder.glob(f"{name}.*")) - {path}:
                    outdated.unlink()
    return path.read_bytes()


def _render(html: str, path: Path) -> None:
    attempt = path.with_suffix(".part")  # Stays behind if the renderer fails or its process is killed.
    if attempt.exists() and time.time() - attempt.stat().st_mtime < PAUSE_AFTER_FAILURE:
        raise RendererBusy("Das Preisblatt ließ sich eben nicht erstellen.")
    attempt.touch()
    attempt.write_bytes(rendering.public_pdf(html))
    attempt.replace(path)
