"""Tables of a layout that is not built in: how one is recognised again, and read by the columns that staff picked."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from billing.banking.statements.formats.layouts import ABSENT, Layout
from core.errors import Refusal
from core.tables import Cell, Column, Grid, Table
from core.tables.headers import HEADER_WITHIN
from core.text import folded

_DAY = re.compile(r"(\d\d?[./-]\d\d?[./-]\d\d(\d\d)?|\d{4}[/-]\d\d[/-]\d\d|\d\d?\. ?[^\W\d]+\.? \d{4})([ T].{4,25})?")
_AMOUNT = re.compile(r"(€|EUR)? ?[-+−–]? ?\d[\d.,' ]{0,20}-? ?(€|[A-Z]{1,3})?")
_LEAST_COLUMNS = 3
_NEVER_EMPTY = ("day", "amount", "side", "account")
_NO_AMOUNT = (
    "der Betrag fehlt. Stehen Eingänge und Ausgänge in zwei Spalten, wählen Sie statt „Betrag“ bitte "
    "„Eingang (Haben)“ und „Ausgang (Soll)“"
)


@dataclass(frozen=True)
class Pick:
    """What staff said about one layout. Columns count from 0."""

    signature: str
    places: Mapping[str, int]
    """By the names of the fields of `Layout`."""
    purposes: Sequence[int]
    account: str
    """For files that do not name theirs."""


@dataclass(frozen=True)
class Outline:
    """Where a table stands in its file."""

    grid: Grid
    start: int
    """The index of its first row below any header."""
    headings: list[str]
    """One for each column. They are made up where the file has none."""
    signature: str
    """Is the same for all files of the layout, and holds nothing of their rows."""

    def examples(self, place: int) -> list[Cell]:
        rows = self.grid.rows[self.start : self.start + HEADER_WITHIN]
        return [cells[place] for _, cells in rows if place < len(cells) and cells[place] != ""]

    def table(self, places: dict[Column, int]) -> Table:
        if self.grid.fault:
            raise Refusal(self.grid.fault)
        if max(places.values()) >= len(self.headings):
            raise Refusal("Die Datei hat weniger Spalten als erwartet. Bitte laden Sie sie neu bei der Bank herunter.")
        header: list[Cell] = [*self.headings]
        rows = (self.grid.rows[index] for index in range(self.start, len(self.grid.rows)))
        repeated_header = self.grid.rows[self.start - 1][1] if self.start else None
        lines = chain([(0, header)], (row for row in rows if row[1] != repeated_header))
        return Table(Grid(lines, delimiter=self.grid.delimiter), 0, places)


class UnknownColumns(Refusal):
    """The file looks like a statement, but somebody has to say what its columns mean."""

    def __init__(self, message: str, outline: Outline) -> None:
        super().__init__(message)
        self.outline = outline


def is_day(cell: Cell) -> bool:
    return isinstance(cell, date) or bool(_DAY.fullmatch(str(cell)))


def outline_of(grids: Sequence[Grid]) -> Outline | None:
    """Finds the table of payments, in the worksheet or at the delimiter that gives the most of them."""
    grid = max(grids, key=_count_payments, default=None)
    if not grid or not _count_payments(grid):
        return None
    rows = [cells for _, cells in grid.rows[:HEADER_WITHIN]]
    header = _header_index(rows)
    if header is not None:
        return _under_header(grid, header)
    start = next(index for index, cells in enumerate(rows) if _filled(cells) >= _LEAST_COLUMNS)
    first = next(filter(_is_payment, rows))
    days = [str(place) for place, cell in enumerate(first) if is_day(cell)]
    return Outline(grid, start, _headings([""] * len(first)), _digest([f"{len(first)} columns", *days]))


def remembered(grids: Sequence[Grid], picks: Mapping[str, Pick]) -> Outline | None:
    """Finds a header that columns were picked for, even with no payment under it."""
    for grid in grids:
        for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
            if _header_signature(cells) in picks:
                return _under_header(grid, index)
    return None


def laid_out(outline: Outline, pick: Pick) -> tuple[Layout, Table]:
    places: dict[Column, int] = {}

    def column(place: int, *, required: bool = False) -> Column:
        made = Column(outline.headings[place], required=required)
        places[made] = place
        return made

    if max([*pick.places.values(), *pick.purposes]) >= len(outline.headings):
        raise UnknownColumns("Die Datei hat weniger Spalten, als für sie gewählt wurden.", outline)
    columns: dict[str, Any] = {"side": ABSENT, "currency": ABSENT, "status": ABSENT}
    columns |= {role: column(place, required=role in _NEVER_EMPTY) for role, place in pick.places.items()}
    layout = Layout(purposes=tuple(map(column, pick.purposes)), if_no_amount=_NO_AMOUNT, **columns)
    return layout, outline.table(places)


def _is_amount(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or (not is_day(cell) and bool(_AMOUNT.fullmatch(str(cell))))


def _filled(cells: list[Cell]) -> int:
    return sum(cell != "" for cell in cells)


def _is_payment(cells: list[Cell]) -> bool:
    return _filled(cells) >= _LEAST_COLUMNS and any(map(is_day, cells)) and any(map(_is_amount, cells))


def _count_payments(grid: Grid) -> int:
    return sum(_is_payment(cells) for _, cells in grid.rows[:HEADER_WITHIN])


def _header_index(rows: list[list[Cell]]) -> int | None:
    """Finds the fullest row of mere words that stands above the fullest payment."""
    payments = [index for index, cells in enumerate(rows) if _is_payment(cells)]
    fullest = max(payments, key=lambda index: _filled(rows[index]))
    worded = [
        index
        for index, cells in enumerate(rows[:fullest])
        if _filled(cells) >= _LEAST_COLUMNS and not any(is_day(cell) or _is_amount(cell) for cell in cells)
    ]
    return max(worded, key=lambda index: (_filled(rows[index]), -index), default=None)


def _under_header(grid: Grid, index: int) -> Outline:
    cells = grid.rows[index][1]
    return Outline(grid, index + 1, _headings(cells), _header_signature(cells))


def _headings(cells: Sequence[Cell]) -> list[str]:
    return [str(cell) or f"Spalte {number}" for number, cell in enumerate(cells, 1)]


def _header_signature(cells: list[Cell]) -> str:
    return _digest([folded(str(cell)) for cell in cells])


def _digest(parts: list[str]) -> str:
    return hashlib.sha256(";".join(parts).rstrip(";").encode()).hexdigest()
