"""Rows under a known header. Reading a cell never raises: the fault is noted with its row and column."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import TypeVar

from core import german, numerals
from core.errors import Faults, Refusal
from core.money import places_of, trimmed
from core.tables.grid import Cell, Grid, read_grids

T = TypeVar("T")

_HEADER_WITHIN = 50
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = range(25000, 80000)
_NO_VALUE = {"", "-", "–", "—", "n/a", "null", "k.a."}
_WITH_UNIT = re.compile(
    r"(?P<before>€|EUR|Qn|Qp|DN)?\s*(?P<number>.*?[\d-])\s*(?P<after>[A-Za-z€%°][A-Za-z³²/23]*)?", re.I
)
_HEADER_UNIT = re.compile(r"(?:\s+in)?[\s_(\[]+([kM]Wh?|GJ|m[³3]|€|Euro?)[)\]]?$", re.I)
_FOLDED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "³": "3", "²": "2", "€": "eur"})


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """A word without case, umlauts, spaces and punctuation, for comparing."""
    return re.sub(r"[^a-z0-9]", "", text.casefold().translate(_FOLDED))


def _spelled_out(header: str) -> str:
    return re.sub(r"nr$", "nummer", folded(header))


def _same_unit(written: str, unit: str) -> bool:
    return folded(written).replace("euro", "eur") == folded(unit)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    synonyms: tuple[str, ...] = ()
    required: bool = False
    example: str = ""
    hint: str = ""

    def is_named(self, header: str) -> bool:
        names = {_spelled_out(name) for name in (self.name, *self.synonyms)}
        return _spelled_out(header) in names or _spelled_out(_HEADER_UNIT.sub("", header)) in names


@dataclass
class Outcome:
    """What an import did."""

    created: int = 0
    unchanged: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def written(self) -> int:
        return self.created

    def warn(self, row: "Row", text: str) -> None:
        self.warnings.append(f"Zeile {row.line}: {text}")


class Table:
    def __init__(self, grid: Grid, header: int, positions: dict[Column, int]) -> None:
        self.grid, self.positions = grid, positions
        self.faults: list[tuple[int, str]] = []
        self._marks: dict[Column, set[str]] = {}
        self._floated: dict[Column, bool] = {}
        names = grid.rows[header][1]
        self.units = {c: match[1] for c, i in positions.items() if (match := _HEADER_UNIT.search(str(names[i])))}
        self.ignored = [str(name) for i, name in enumerate(names) if name != "" and i not in positions.values()]
        self.rows = [Row(self, number, cells) for number, cells in grid.rows[header + 1 :] if cells != names]
        width = max(i for i, name in enumerate(names) if name != "") + 1
        for row in self.rows:
            if grid.delimiter and any(row.cells[width:]):
                row.fault(None, f"mehr Zellen als die Kopfzeile (steht „{grid.delimiter}“ in einem Wert?)")

    @property
    def warnings(self) -> list[str]:
        return [f"Die Spalte „{name}“ ist unbekannt und wurde nicht gelesen." for name in self.ignored]

    def decimal_marks(self, column: Column) -> set[str]:
        """The decimal marks that the column's unambiguous numbers prove."""
        if column not in self._marks:
            cells = (row.cell(column) for row in self.rows)
            found = (_WITH_UNIT.fullmatch(cell) for cell in cells if isinstance(cell, str))
            numbers = [match["number"] for match in found if match]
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

    def refuse_if_faulty(self) -> None:
        if self.faults:
            rows = german.counted(len({number for number, _ in self.faults}), "Zeile ist", "Zeilen sind")
            faults = [text for _, text in sorted(self.faults, key=lambda fault: fault[0])]
            raise Faults(f"{rows} fehlerhaft. Nichts wurde übernommen.", faults)


class Row:
    def __init__(self, table: Table, line: int, cells: list[Cell]) -> None:
        self.table, self.line, self.cells = table, line, cells
        self.faulty = False

    def fault(self, column: Column | None, cause: str) -> None:
        self.faulty = True
        place = f"Zeile {self.line}" + (f", Spalte „{column.name}“" if column else "")
        self.table.faults.append((self.line, f"{place}: {cause.rstrip('.')}."))

    def cell(self, column: Column) -> Cell:
        index = self.table.positions.get(column)
        cell = self.cells[index] if index is not None and index < len(self.cells) else ""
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

    def read(self, column: Column, parse: Callable[[Cell], T]) -> T | None:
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
            if isinstance(cell, date) or re.fullmatch(r"\d[.,]\d+E\+\d+|#[A-Z/0]+[!?]", text):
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
            if re.fullmatch(r"\d{5}([.,]\d+)?", str(cell)) and int(str(cell)[:5]) in _EXCEL_DAYS:
                return _EXCEL_EPOCH + timedelta(days=int(str(cell)[:5]))
            return german.parse_day(str(cell))

        return self.read(column, parse)

    def choice(self, column: Column, choices: Mapping[str, T]) -> T | None:
        def parse(cell: Cell) -> T:
            text = self._as_text(column, cell)
            if text in choices:
                return choices[text]
            for name, value in choices.items():
                if folded(name) == folded(text):
                    return value
            raise ValueError(f"„{cell}“ ist unbekannt; möglich: {', '.join(choices) or 'noch nichts'}")

        return self.read(column, parse)

    def number(
        self, column: Column, unit: str = "", *, places: int = 6, seldom_fractional: bool = False, signed: bool = False
    ) -> Decimal | None:
        """`seldom_fractional`: three decimals are so unusual here that a German table's 12.500 means 12500."""

        def parse(cell: Cell) -> Decimal:
            if unit and not _same_unit(headed := self.table.units.get(column, unit), unit):
                raise ValueError(f"die Kopfzeile nennt {headed}, erwartet wird hier {unit}")
            if isinstance(cell, date):
                raise ValueError(f"die Tabellenkalkulation hat aus der Zahl das Datum {german.day(cell)} gemacht")
            value = (
                cell if isinstance(cell, Decimal) else self._typed(column, cell, unit, seldom_fractional or places < 3)
            )
            if not value.is_finite() or abs(value) >= 10 ** (15 - max(places, 6)):
                raise ValueError(f"„{cell}“ ist zu groß")
            if value < 0 and not signed:
                raise ValueError(f"„{cell}“ darf nicht negativ sein")
            if places_of(trimmed(value)) > places:
                raise ValueError(f"„{cell}“ hat mehr als {places} Nachkommastellen")
            return value

        return self.read(column, parse)

    def _as_text(self, column: Column, cell: Cell) -> str:
        return str(cell)[:-2] if self.table.is_floated(column) else str(cell)

    def _typed(self, column: Column, text: str, unit: str, seldom_fractional: bool) -> Decimal:
        if re.fullmatch(r"[\d.,]+[eE][-+]?\d+", text):
            raise ValueError(f"in „{text}“ können Stellen fehlen; bitte schreiben Sie die Zahl aus")
        match = _WITH_UNIT.fullmatch(text)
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


def find_table(grids: Sequence[Grid], columns: Sequence[Column]) -> Table:
    """The table under the row that names most of the columns. Titles above it are passed over."""
    candidates = []
    for grid in grids:
        headers = [(i, _positions(cells, columns)) for i, (_, cells) in enumerate(grid.rows[:_HEADER_WITHIN])]
        if headers:
            candidates.append((grid, *max(headers, key=lambda header: len(header[1]))))
    if not candidates:
        raise Refusal(next((grid.fault for grid in grids if grid.fault), "Die Datei ist leer."))
    grid, index, found = max(candidates, key=lambda candidate: len(candidate[2]))
    line, required = grid.rows[index][0], {column for column in columns if column.required}
    if missing := [f"„{column.name}“" for column in columns if column.required and column not in found]:
        where = f"In der Kopfzeile (Zeile {line}) fehlt" if found else "Es fehlt eine Kopfzeile mit den Spalten"
        raise Refusal(f"{where}: {', '.join(missing)}.")
    if len(twins := [f"„{g.name}“" for g, i, f in candidates if g.name and required <= set(f) and g.rows[i + 1 :]]) > 1:
        raise Refusal(f"Die Blätter {german.listing(twins)} enthalten alle Daten. Bitte lesen Sie sie einzeln ein.")
    if repeated := [column.name for column, places in found.items() if len(places) > 1]:
        raise Refusal(f"In der Kopfzeile (Zeile {line}) steht die Spalte „{repeated[0]}“ mehrfach.")
    if grid.fault:
        raise Refusal(grid.fault)
    return Table(grid, index, {column: places[0] for column, places in found.items()})


def read_table(data: bytes, columns: Sequence[Column]) -> Table:
    return find_table(read_grids(data), columns)


def _positions(cells: list[Cell], columns: Sequence[Column]) -> dict[Column, list[int]]:
    found = {}
    for column in columns:
        exact = [i for i, cell in enumerate(cells) if folded(str(cell)) == folded(column.name)]
        if places := exact or [i for i, cell in enumerate(cells) if cell != "" and column.is_named(str(cell))]:
            found[column] = places
    return found


def template(columns: Sequence[Column]) -> bytes:
    """A header and one example row, as a German Excel opens it."""
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows([[c.name for c in columns], [c.example for c in columns]])
    return text.getvalue().encode("utf-8-sig")
