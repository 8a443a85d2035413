"""Rows under a known header. Reading a cell never raises: the fault is noted with its row and column."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache

from core import german, numerals
from core.errors import Faults
from core.tables import limits
from core.tables.cells import Cell, unpack
from core.tables.columns import Column, unit_in
from core.tables.grid import Grid
from core.tables.values import checked_number, chosen, excel_moment
from core.text import folded

_NO_VALUE = {"", "-", "–", "—", "n/a", "null", "k.a."}
_WITH_UNIT = re.compile(
    r"(?P<before>€|EUR|Qn|Qp|DN)?\s*(?P<number>.*?[\d-])\s*(?P<after>[A-Za-z€%°][A-Za-z³²/23]*)?", re.I
)
_MANGLED = re.compile(r"\d[.,]\d+E\+\d+|#[A-Z/0]+[!?]|#N/?[AV]|#{3,}")
_YES = dict.fromkeys(("j", "x", "1", "wahr", "true"), True) | dict.fromkeys(("n", "0", "falsch", "false"), False)
_LONGEST_NUMBER = 60
_cells_of = lru_cache(maxsize=64)(unpack)


def _same_unit(written: str, unit: str) -> bool:
    return folded(written).replace("euro", "eur") == folded(unit)


class Table:
    def __init__(self, grid: Grid, header: int, positions: dict[Column, int], source: str = "") -> None:
        """`source` names the file, if it is one of several."""
        self.grid, self.positions, self.source = grid, positions, source
        self.faults: list[tuple[int, str]] = []
        self._faulty_rows = 0
        self._marks: dict[Column, set[str]] = {}
        self._floated: dict[Column, bool] = {}
        names = grid.rows[header][1]
        self.units = {column: unit for column, i in positions.items() if (unit := unit_in(str(names[i])))}
        self.ignored = [str(name) for i, name in enumerate(names) if name != "" and i not in positions.values()]
        numbers, packed = grid.rows.numbers, grid.rows.packed
        below = range(header + 1, len(grid.rows))
        self.rows = [Row(self, numbers[i], packed[i]) for i in below if packed[i] != packed[header]]
        self.width = max((i for i, name in enumerate(names) if name != ""), default=0) + 1
        for row in self.rows:
            if grid.delimiter and any(row.cells[self.width :]):
                row.fault(None, f"mehr Zellen als die Kopfzeile (steht „{grid.delimiter}“ in einem Wert?)")

    @property
    def warnings(self) -> list[str]:
        return [f"Die Spalte „{name}“ ist unbekannt und wurde nicht gelesen." for name in self.ignored]

    def decimal_marks(self, column: Column) -> set[str]:
        """The decimal marks that the column's unambiguous numbers prove."""
        if column not in self._marks:
            cells = (row.cell(column) for row in self.rows)
            found = (
                _WITH_UNIT.fullmatch(cell) for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST_NUMBER
            )
            numbers = {match["number"] for match in found if match and not match["number"].isdecimal()}
            marks = {mark for number in numbers if (mark := numerals.decimal_mark(number))}
            if not marks and self.is_german and any(numerals.ambiguous_mark(number) == "," for number in numbers):
                marks = {","}
            self._marks[column] = marks
        return self._marks[column]

    def is_floated(self, column: Column) -> bool:
        """Whether an export has written all the column's whole numbers as 12.0."""
        if column not in self._floated:
            self._floated[column] = all(re.fullmatch(r"(\d+[.,]0)?", str(row.cell(column))) for row in self.rows)
        return self._floated[column]

    @cached_property
    def is_german(self) -> bool:
        """Only programs that write a decimal comma separate by semicolon; elsewhere a German date shows the same."""
        cells = (cell for row in self.rows[:50] for cell in row.cells)
        dated = any(re.fullmatch(r"\d\d?\.\d\d?\.\d+", str(cell)) for cell in cells)
        return self.grid.delimiter == ";" or dated

    def drain(self) -> Iterator[Row]:
        """The rows, once: each is let go after its turn. What takes all rows to tell is worked out before."""
        for column in self.positions:
            self.decimal_marks(column)
            self.is_floated(column)
        _ = self.is_german
        self.grid.rows.packed.clear()
        self.rows.reverse()
        while self.rows:
            yield self.rows.pop()

    def note(self, row: Row, fault: str) -> None:
        self._faulty_rows += not row.faulty
        row.faulty = True
        self.faults.append((row.line, fault))
        if len(self.faults) > 4 * limits.MESSAGES:
            self.faults = self._first_faults()

    def _first_faults(self) -> list[tuple[int, str]]:
        """One more than is listed, which tells that the list is cut."""
        return sorted(self.faults, key=lambda fault: fault[0])[: limits.MESSAGES + 1]

    def refuse_if_faulty(self) -> None:
        if faults := [text for _, text in self._first_faults()]:
            summary = f"{german.counted(self._faulty_rows, 'Zeile ist', 'Zeilen sind')} fehlerhaft."
            if len(faults) > limits.MESSAGES:
                summary += f" Aufgeführt sind die ersten {german.number(limits.MESSAGES)} Fehler."
            raise Faults(f"{summary} Nichts wurde übernommen.", faults[: limits.MESSAGES])


class Row:
    __slots__ = ("_packed", "faulty", "line", "table")

    def __init__(self, table: Table, line: int, packed: str) -> None:
        self.table, self.line, self._packed = table, line, packed
        self.faulty = False

    @property
    def cells(self) -> list[Cell]:
        return _cells_of(self._packed)

    @property
    def place(self) -> str:
        return f"{self.table.source}, Zeile {self.line}".removeprefix(", ")

    def fault(self, column: Column | None, cause: str) -> None:
        place = self.place + (f", Spalte „{column.name}“" if column else "")
        cause = re.sub(r"„([^“]{100})[^“]+“", r"„\1…“", cause)
        self.table.note(self, f"{place}: {cause.rstrip('.')}.")

    def cell(self, column: Column) -> Cell:
        if (index := self.table.positions.get(column)) is None:
            return ""
        cell = cells[index] if index < len(cells := self.cells) else ""
        return "" if isinstance(cell, str) and cell.lower() in _NO_VALUE else cell

    def has(self, column: Column) -> bool:
        return self.cell(column) != ""

    def together(self, *columns: Column) -> bool:
        """Whether any of these cells is filled. Then the others must be too."""
        given = next(filter(self.has, columns), None)
        for column in columns:
            if given and not self.has(column):
                self.fault(column, f"die Angabe fehlt; sie gehört zu „{given.name}“")
        return given is not None

    def read[T](self, column: Column, parse: Callable[[Cell], T]) -> T | None:
        """The parsed cell; None if it is empty or faulty. `parse` raises ValueError with the cause."""
        cell = self.cell(column)
        try:
            if cell != "":
                return parse(cell)
            if column.required:
                raise ValueError("die Angabe fehlt")
        except ValueError as error:
            self.fault(column, str(error))
        return None

    def text(self, column: Column, max_length: int = 200) -> str:
        def parse(cell: Cell) -> str:
            text = self._as_text(column, cell)
            cut = isinstance(cell, Decimal) and cell.adjusted() >= 15  # It keeps only 15 digits.
            if cut or isinstance(cell, date) or _MANGLED.fullmatch(text):
                raise ValueError(
                    f"die Tabellenkalkulation hat den Wert zu „{text}“ gemacht; formatieren Sie ihn als Text"
                )
            if re.search("Ã[¤¶¼„–œŸ]|\ufffd", text):
                raise ValueError(f"„{text}“ enthält zerstörte Umlaute; bitte speichern Sie die Datei neu als UTF-8")
            if len(text) > max_length:
                raise ValueError(f"der Text ist länger als {max_length} Zeichen")
            return text

        return self.read(column, parse) or ""

    def day(self, column: Column) -> date | None:
        def parse(cell: Cell) -> date:
            if isinstance(cell, date):
                return german.parse_day(cell.isoformat())
            return moment.date() if (moment := excel_moment(cell)) else german.parse_day(str(cell))

        return self.read(column, parse)

    def choice[T](self, column: Column, choices: Mapping[str, T]) -> T | None:
        return self.read(column, lambda cell: chosen(self._as_text(column, cell), choices))

    def yes(self, column: Column) -> bool | None:
        def parse(cell: Cell) -> bool:
            word = folded(self._as_text(column, cell))
            return _YES[word] if word in _YES else chosen(str(cell), {"ja": True, "nein": False})

        return self.read(column, parse)

    def number(
        self, column: Column, unit: str = "", *, places: int = 6, seldom_fractional: bool = False,
        signed: bool = False, digits: int = 9,
    ) -> Decimal | None:  # fmt: skip
        """`seldom_fractional`: three decimals are so unusual here that a German table's 12.500 means 12500."""

        def parse(cell: Cell) -> Decimal:
            if unit and not _same_unit(headed := self.table.units.get(column, unit), unit):
                raise ValueError(f"die Kopfzeile nennt {headed}, erwartet wird hier {unit}")
            if isinstance(cell, date):
                raise ValueError(f"die Tabellenkalkulation hat aus der Zahl das Datum {german.day(cell)} gemacht")
            value = (
                cell if isinstance(cell, Decimal) else self._typed(column, cell, unit, seldom_fractional or places < 3)
            )
            if value < 0 and not signed:
                raise ValueError(f"„{cell}“ darf nicht negativ sein")
            return checked_number(value, cell, digits=min(digits, digits + 6 - places), places=places)

        return self.read(column, parse)

    def _as_text(self, column: Column, cell: Cell) -> str:
        return str(cell)[:-2] if self.table.is_floated(column) else str(cell)

    def _typed(self, column: Column, text: str, unit: str, seldom_fractional: bool) -> Decimal:
        if re.fullmatch(r"[\d.,]+[eE][-+]?\d+", text):
            raise ValueError(f"in „{text}“ können Stellen fehlen; bitte schreiben Sie die Zahl aus")
        match = len(text) <= _LONGEST_NUMBER and _WITH_UNIT.fullmatch(text)
        if not match:
            raise ValueError(f"„{text}“ ist keine Zahl")
        if match["after"] and not _same_unit(match["after"], unit):
            raise ValueError(f"„{text}“ ist keine Zahl" + (f" in {unit}" if unit else ""))
        marks, doubtful = self.table.decimal_marks(column), numerals.ambiguous_mark(match["number"])
        mark = next(iter(marks)) if len(marks) == 1 else None
        if mark == "." and doubtful == "," and self.table.is_german and not seldom_fractional:
            mark = None  # Typed by hand, with points in some rows and commas in others.
        elif not marks and doubtful == "." and seldom_fractional and self.table.is_german:
            mark = ","
        return numerals.parse_number(match["number"], mark)
