"""Finding the table in a file, by its header."""

from collections.abc import Sequence

from core import german
from core.errors import Refusal
from core.tables import limits
from core.tables.cells import Cell
from core.tables.columns import Column
from core.tables.grid import Grid, read_grids
from core.tables.rows import Table
from core.text import folded

HEADER_WITHIN = 50


def find_table(grids: Sequence[Grid], columns: Sequence[Column]) -> Table:
    """The table under the row that names most of the columns. Titles above it are passed over."""
    candidates = []
    for grid in grids:
        headers = [(i, _positions(cells, columns)) for i, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN])]
        if headers:
            candidates.append((grid, *max(headers, key=lambda header: len(header[1]))))
    if not candidates:
        raise Refusal(next((grid.fault for grid in grids if grid.fault), "Die Datei ist leer."))
    grid, index, found = max(candidates, key=lambda candidate: len(candidate[2]))
    line, required = grid.rows[index][0], {column for column in columns if column.required}
    if missing := [f"„{column.name}“" for column in columns if column.required and column not in found]:
        limits.raise_first(grid.rows.refusal for grid in grids)
        where = f"In der Kopfzeile (Zeile {line}) fehlt" if found else "Es fehlt eine Kopfzeile mit den Spalten"
        raise Refusal(f"{where}: {', '.join(missing)}.")
    twins = [f"„{g.name}“" for g, i, f in candidates if g.name and required <= set(f) and g.rows[i + 1 : i + 2]]
    if len(twins) > 1:
        raise Refusal(f"Die Blätter {german.listing(twins)} enthalten alle Daten. Bitte lesen Sie sie einzeln ein.")
    if repeated := [column.name for column, places in found.items() if places[1:] and not column.may_repeat]:
        raise Refusal(f"In der Kopfzeile (Zeile {line}) steht die Spalte „{repeated[0]}“ mehrfach.")
    if grid.fault:
        raise Refusal(grid.fault)
    return Table(grid, index, {column: places[0] for column, places in found.items()})


def read_table(data: bytes, columns: Sequence[Column]) -> Table:
    return find_table(read_grids(data), columns)


def _positions(cells: list[Cell], columns: Sequence[Column]) -> dict[Column, list[int]]:
    found, texts = {}, [(i, cell) for i, cell in enumerate(cells) if isinstance(cell, str) and cell]
    for column in columns:
        exact = [i for i, text in texts if folded(text) == folded(column.name)]
        if places := exact or [i for i, text in texts if column.is_named(text)]:
            found[column] = places
    return found
