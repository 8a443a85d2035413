"""Downloads from GENESIS, the database of Destatis: flat files, old and new, and tables as they are shown.

Each layout is reduced to cells with labels. The labels then say which period, base year and series a cell belongs to.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache

from core import german, numerals
from core.errors import Refusal
from core.tables import Cell, Grid
from core.tables.grid import Line
from tariffs.indices.found import BASE_YEAR, NO_VALUE, Found, Name
from tariffs.indices.periods import Span, part_of_year, year_of

_ATTRIBUTE = re.compile(r"\d+_(auspraegung|variable_attribute)_(code|label)")
_DESCRIBING = re.compile(r"(statistik|statistics|zeit|time|\d+)(_.*)?|value_.*|.*__q|")
_RATE = re.compile(
    r"^(in )?(%|Prozent|percent)$|\((in )?(%|Prozent|percent)\)$|^Veränderung|^CH\d{4}$|^Vor\w+ ?= ?100$", re.I
)
_NUMBER = re.compile(r"[-+−]?\d[\d.,' ]*")
_QUALITY = {"e", "p", "r", "s", "v", "()"}
_TABLE_CODE = re.compile(r"\b\d{5}-\d{4}\b")

_Labelled = tuple[int, Cell, Sequence[str]]
"""A line number, a cell and its labels."""


@dataclass
class Download:
    series: dict[Name, list[Found]] = field(default_factory=dict)
    faults: dict[Name, list[str]] = field(default_factory=dict)
    """By series, since only those of the chosen one matter."""
    rates: bool = False
    """Whether percentages were passed over."""
    table: str = ""


def read(grids: Sequence[Grid], download: Download, member: str = "") -> None:
    """Add what the grids hold. A text file comes split in several ways, of which one fits."""
    if grids and grids[0].delimiter:
        grids = [max(grids, key=lambda grid: sum(map(_is_data, grid.rows[:200])))]
    for grid in grids:
        if grid.fault and not any(map(_is_footer, grid.rows)):
            raise Refusal(grid.fault)
        flat = next((i for i, (_, cells) in enumerate(grid.rows[:20]) if _is_flat_header(cells)), None)
        cells = list(_shown(grid.rows[:]) if flat is None else _flat(grid.rows[flat:]))
        _collect(cells, download, f"{member}, " if member else "")
        heading = " ".join([member, grid.name, *(str(cells[0]) for _, cells in grid.rows[:2])])
        if cells and (code := _TABLE_CODE.search(heading.replace("_", " "))):
            download.table = code[0]


def _collect(cells: list[_Labelled], download: Download, prefix: str) -> None:
    marks = {numerals.decimal_mark(cell) for _, cell, _ in cells if isinstance(cell, str)} - {None}
    mark = marks.pop() if len(marks) == 1 else None
    for line, cell, labels in cells:
        meanings = [_meaning(text) for text in labels if text]
        if any(meaning.rate for meaning in meanings):
            download.rates = True
            continue
        name = tuple(dict.fromkeys(meaning.name for meaning in meanings if meaning.name))
        year = next((meaning.year for meaning in meanings if meaning.year), None)
        month, frequency = next((meaning.part for meaning in meanings if meaning.part), (1, "yearly"))
        base = next((meaning.base for meaning in reversed(meanings) if meaning.base), None)
        place = f"{prefix}Zeile {line}"
        if year:
            download.series.setdefault(name, [])
        try:
            if cell == "" or cell in NO_VALUE:
                continue
            if not year:
                raise ValueError(f"zum Wert „{cell}“ ist kein Jahr der Form 2024 angegeben")
            download.series[name].append(Found(place, Span(date(year, month, 1), frequency), base, _number(cell, mark)))
        except ValueError as error:
            download.faults.setdefault(name, []).append(f"{place}: {error}.")


def _number(cell: Cell, mark: str | None) -> Decimal:
    if isinstance(cell, date):
        raise ValueError("die Tabellenkalkulation hat aus der Zahl ein Datum gemacht")
    return cell if isinstance(cell, Decimal) else numerals.parse_number(cell, mark)


@dataclass(frozen=True)
class _Meaning:
    name: str = ""
    year: int | None = None
    part: tuple[int, str] | None = None
    base: int | None = None
    rate: bool = False


@lru_cache(maxsize=8192)
def _meaning(text: str) -> _Meaning:
    year, part = year_of(text), part_of_year(text)
    if year or part:
        return _Meaning(year=year, part=part)
    base = BASE_YEAR.search(text)
    name = " ".join(BASE_YEAR.sub("", text).split()).strip(" ,")
    return _Meaning(name, base=int(base[1]) if base else None, rate=bool(_RATE.search(text)))


def _is_flat_header(cells: list[Cell]) -> bool:
    names = {str(cell).lower() for cell in cells}
    return {"zeit_code", "zeit"} <= names or {"time_code", "time"} <= names


def _flat(rows: list[Line]) -> Iterator[_Labelled]:
    """The new layout has one value a row. The old one has a column for each variable, named code__label__unit."""
    header = [str(cell) for cell in rows[0][1]]
    names = [name.lower() for name in header]
    about = ("zeit", "time", "value_unit", "value_variable_code", "value_variable_label")
    labelling = [i for i, name in enumerate(names) if name in about or _ATTRIBUTE.fullmatch(name)]
    own = {i: header[i].split("__") for i, name in enumerate(names) if "__" in name and not _DESCRIBING.fullmatch(name)}
    if "value" in names:
        own = {names.index("value"): []}
    needed = max([*labelling, *own]) + 1
    for line, cells in rows[1:]:
        if cells == rows[0][1]:
            continue
        if len(cells) < needed or any(cell != "" for cell in cells[len(header) :]):
            raise Refusal(
                f"Zeile {line} hat {german.counted(len(cells), 'Zelle', 'Zellen')}, die Kopfzeile {len(header)}."
            )
        labels = [str(cells[i]) for i in labelling]
        for i, parts in own.items():
            yield line, cells[i], labels + parts


def _is_value(cell: Cell) -> bool:
    return cell in NO_VALUE or (bool(_NUMBER.fullmatch(str(cell))) and not re.fullmatch(r"(19|20)\d\d", str(cell)))


def _is_data(row: Line) -> bool:
    """A row that opens with a year is data even if its values are damaged or look like years."""
    first, *rest = row[1]
    dated = year_of(str(first)) and any(cell != "" and not part_of_year(str(cell)) for cell in rest)
    return bool(dated) or any(map(_is_value, rest))


def _holds_values(column: list[Cell]) -> bool:
    numeric = [cell for cell in column if _is_value(cell) or year_of(str(cell))]
    return any(map(_is_value, numeric)) and 2 * len(numeric) >= len(column)


def _is_footer(row: Line) -> bool:
    return str(row[1][0]).startswith(("___", "©"))


def _shown(rows: list[Line]) -> Iterator[_Labelled]:
    """A title, column heads, and rows with labels on the left. Time may run down, across, or both."""
    rows = rows[: next((i for i, row in enumerate(rows) if _is_footer(row)), None)]
    width = max((len(cells) for _, cells in rows), default=0)
    rows = [(line, [*cells, *[""] * (width - len(cells))]) for line, cells in rows]
    while rows and all(cells[0] == "" for _, cells in rows):
        rows, width = [(line, cells[1:]) for line, cells in rows], width - 1
    first = next((i for i, row in enumerate(rows) if _is_data(row)), 0)
    columns = [[cells[i] for _, cells in rows[first:] if cells[i] != ""] for i in range(width)]
    headed = [i for i in range(1, width) if any(cells[i] != "" for _, cells in rows[:first])]
    stub = next((i for i in headed if _holds_values(columns[i])), None)
    if stub is None:
        return
    heads = [i for i, (_, cells) in enumerate(rows[:first]) if any(cell != "" for cell in cells[stub:])]
    above = list(_carried([rows[i][1][column] for i in heads] for column in range(stub, width)))
    # Of the title, only the line that names the variable with its unit says something about the values.
    titles = [_joined(cells) for _, cells in rows[: heads[-1]] if all(cell == "" for cell in cells[stub:])]
    corner = [_joined(rows[i][1][:stub]) for i in heads]
    title = [text for text in titles + corner if BASE_YEAR.search(text)][-1:] or titles[-1:]
    body = rows[heads[-1] + 1 :]
    valued = [i for i in range(stub, width) if not set(columns[i]) <= _QUALITY]
    sections: list[str] = []
    fresh: list[str] = []
    for (line, cells), left in zip(body, _carried(cells[:stub] for _, cells in body), strict=True):
        if all(cell == "" for cell in cells[stub:]):
            if not any(part_of_year(str(cell)) for cell in cells[1:]):  # Else a period whose values are left empty.
                fresh.append(_joined(cells))
            continue
        if fresh:  # Subheadings replace as many of the innermost ones.
            sections, fresh = sections[: -len(fresh)] + fresh, []
        for i in valued:
            yield line, cells[i], [*title, *sections, *left, *above[i - stub]]


def _joined(cells: Sequence[Cell]) -> str:
    return " ".join(str(cell) for cell in cells if cell != "")


def _carried(lines: Iterable[Sequence[Cell]]) -> Iterator[list[str]]:
    """Nested labels are written once: those before the first filled cell carry on from the line before."""
    last: list[str] = []
    for cells in lines:
        kept = next((i for i, cell in enumerate(cells) if cell != ""), len(cells)) if last else 0
        last = last[:kept] + [str(cell) for cell in cells[kept:]]
        yield last
