"""Tables that people take away."""

import csv
import io
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from core import german

Cell = str | Decimal | int | date | None


def _text(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, Decimal | int):
        return format(Decimal(cell), "f").replace(".", ",")
    if isinstance(cell, date):
        return german.day(cell)
    # A spreadsheet would run such a text as a formula.
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def as_csv(header: Iterable[str], rows: Iterable[Iterable[Cell]]) -> bytes:
    """As a German Excel opens it."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerow(header)
    writer.writerows(map(_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")
