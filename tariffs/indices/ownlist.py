"""Our own list: a row for each value, of any number of series."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from core.tables import Cell, Column, Grid, ImportResult
from core.tables.headers import HEADER_WITHIN, find_table
from tariffs.indices.found import BASE_YEAR, NO_VALUE, Found
from tariffs.indices.periods import parse_span, year_of

SERIES = Column("Reihe", ("Indexreihe", "Kürzel"), True, "erdgas", "Das Kürzel der Indexreihe.")
SPAN = Column(
    "Zeitraum", ("Monat", "Quartal", "Periode"), True, "2025-01", "Monat 2025-01, Quartal 2025-Q1, Jahr 2025."
)
VALUE = Column("Wert", ("Indexwert", "Indexstand"), True, "187,4", "Die Zeichen ... - x . stehen für „kein Wert“.")
BASE = Column("Basisjahr", ("Basis",), False, "2021", "Das Jahr, das 100 entspricht. Leer bei einem Lohn oder Preis.")
COLUMNS = (SERIES, SPAN, VALUE, BASE)


def is_list(grids: Sequence[Grid]) -> bool:
    """Two of the columns suffice, so that a missing third is named."""
    rows = (cells for grid in grids for _, cells in grid.rows[:HEADER_WITHIN])
    return any(sum(any(column.is_named(str(cell)) for cell in cells) for column in COLUMNS) > 1 for cells in rows)


def read(
    grids: Sequence[Grid], outcome: ImportResult, *, default: str, frequency_of: Callable[[str], str]
) -> dict[str, list[Found]]:
    """The values by the series that the rows name. With a `default` series, rows need not name one."""
    series = replace(SERIES, required=not default)
    table = find_table(grids, (series, SPAN, VALUE, BASE))
    outcome.warnings += table.warnings
    found: dict[str, list[Found]] = {}
    for row in table.rows:
        code = row.text(series) or default
        span = row.read(SPAN, partial(parse_span, frequency=frequency_of(code)))
        base = row.read(BASE, _base_year)
        if not row.has(VALUE) or row.cell(VALUE) in NO_VALUE:
            outcome.warn(row, f"Für {code} {span} ist kein Wert angegeben.")
        elif (value := row.number(VALUE)) is not None and span:
            found.setdefault(code, []).append(Found(f"Zeile {row.line}", span, base, value))
    table.refuse_if_faulty()
    return found


def _base_year(cell: Cell) -> int:
    spelled = BASE_YEAR.fullmatch(str(cell))
    if year := year_of(spelled[1] if spelled else str(cell)):
        return year
    raise ValueError(f"„{cell}“ ist kein Jahr wie 2021")
