"""How much an import may hold. 100,000 contracts are 20 MB, 100,000 rows and about 2 million cells."""

from collections.abc import Iterable

from core import german
from core.errors import Refusal

MEGABYTE = 2**20

UPLOAD_BYTES = 50 * MEGABYTE
FILE_BYTES = 100 * MEGABYTE
UNZIPPED_BYTES = 500 * MEGABYTE
ARCHIVE_FILES = 2000
ROWS = 1_000_000
COLUMNS = 1000
CELLS = 20_000_000
CELL_LENGTH = 10_000
LINE_LENGTH = 1_000_000
WORKBOOK_MEMORY = 1024 * MEGABYTE
WORKBOOK_SECONDS = 120
MESSAGES = 1000
"""Faults, or warnings, that one import lists."""
UPLOAD_HOURS = 24
"""How long a file waits for its confirmation."""


class TooLarge(Refusal):
    pass


def raise_first(refusals: Iterable[Refusal | None]) -> None:
    """Where no header is found, a limit may be the cause."""
    for refusal in refusals:
        if isinstance(refusal, TooLarge):
            raise refusal


def check_size(size: int, limit: int, state: str = "", *, subject: str = "Die Datei") -> None:
    if size > limit:
        raise TooLarge(f"{subject} ist {state}größer als {limit // MEGABYTE} MB. Bitte teilen Sie sie auf.")


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise TooLarge(f"Die Datei hat mehr als {german.number(limit)} {things}. Bitte teilen Sie sie auf.")
