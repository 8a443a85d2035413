"""Imports degree days, all or nothing: a table of one's own, or the DWD's monthly files (hdd_3807)."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.customers.models import DegreeDays, WeatherStation
from billing.customers.models.weather import MAX_DEGREE_DAYS
from core import german
from core.errors import Faults, Refusal
from core.periods import days_in_month
from core.tables import Cell, Column, Grid, ImportResult, Row, Table, read_grids
from core.tables.grid import unzipped
from core.tables.headers import HEADER_WITHIN, find_table
from core.tables.limits import TooLarge
from core.tables.values import excel_moment
from core.text import folded

STATION = Column("Station", ("Wetterstation",), False, "Musterstadt", "Oder für die ganze Datei angeben.")
MONTH = Column("Monat", ("Zeitraum",), True, "2025-01", "Auch 01.2025, 202501 oder Januar 2025.")
VALUE = Column("Gradtagzahl", ("Gradtagzahl 20/15", "Gradtage", "Monatsgradtage", "GTZ"), True, "512,4")
MEAN = Column("Mittel", ("Langjähriges Mittel", "Zehnjahresmittel"), False, "540", "Des Kalendermonats.")
COLUMNS = (STATION, MONTH, VALUE, MEAN)

_DAYS = Column("Anzahl Tage")
_DWD = {STATION: 0, MONTH: 4, _DAYS: 5, VALUE: 6, MEAN: 8}
_DWD_NAME = 3
_MONTH_FORMS = (
    r"(?P<year>\d{4})[-/]?(?P<month>\d\d)",
    r"(?P<month>\d\d?|[^\W\d]{3,9})[./ -] ?(?P<year>\d{4})",
)


class _NothingToRead(Refusal):
    """The file holds no degree days, or none of the station. In an archive it is passed over."""


@transaction.atomic
def import_degree_days(data: bytes, *, station: str = "") -> ImportResult:
    """A DWD file lists all of Germany: only the stored stations are read, or the one that `station` names."""
    outcome = ImportResult()
    station = station.strip()
    members = unzipped(data)
    dwd_id = _chosen_dwd_id(members, station) if station else None
    passed_over = []
    for name, content in members:
        try:
            _import_file(content, station, dwd_id, outcome)
        except _NothingToRead as refusal:
            passed_over.append(refusal)
            outcome.warnings.append(f"Die Datei „{name}“ wurde übergangen. {refusal}")
        except Faults as faults:
            raise Faults(faults.summary, [f"{name}, {fault}" if name else fault for fault in faults.faults]) from None
    if len(passed_over) == len(members):
        raise Refusal(" ".join(dict.fromkeys(map(str, passed_over))) or "Das Archiv ist leer.")
    return outcome


def _import_file(content: bytes, station: str, dwd_id: str | None, outcome: ImportResult) -> None:
    grids = _grids(content)
    if table := next(filter(None, map(_dwd_table, grids)), None):
        rows = _of_dwd(table, station, dwd_id, outcome)
    else:
        table = _own_table(grids)
        rows = _of_own(table, station, outcome)
    _store(rows, outcome)
    table.refuse_if_faulty()


def _grids(content: bytes) -> list[Grid]:
    try:
        return read_grids(content)
    except TooLarge:
        raise
    except Refusal as refusal:
        raise _NothingToRead(str(refusal)) from None


def _own_table(grids: list[Grid]) -> Table:
    try:
        return find_table(grids, COLUMNS)
    except Refusal as refusal:
        cells = (str(cell) for grid in grids for _, row in grid.rows[:HEADER_WITHIN] for cell in row)
        if any(MONTH.is_named(cell) or VALUE.is_named(cell) for cell in cells):
            raise
        raise _NothingToRead(str(refusal)) from None


def _dwd_table(grid: Grid) -> Table | None:
    """Its columns are known by position, and -999.9 is no value."""
    rows = [(n, cells) for n, cells in grid.rows if len(cells) > _DWD[VALUE] and not str(cells[0]).startswith("#")]
    if not rows or not str(rows[0][1][0]).isdecimal() or not re.fullmatch(r"\d{6}", str(rows[0][1][_DWD[MONTH]])):
        return None
    if grid.fault:
        raise Refusal(grid.fault)
    header: list[Cell] = [f"Spalte {number + 1}" for number in range(max(len(cells) for _, cells in rows))]
    blanked = [(n, ["" if str(cell).startswith("-999") else cell for cell in cells]) for n, cells in rows]
    return Table(Grid([(0, header), *blanked]), 0, {c: i for c, i in _DWD.items() if i < len(header)})


def _stored_stations() -> dict[str, WeatherStation]:
    return {str(one.dwd_id): one for one in WeatherStation.objects.exclude(dwd_id=None)}


def _station_id(row: Row) -> str:
    return str(row.cell(STATION)).lstrip("0")


def _station_names(table: Table) -> dict[str, str]:
    names = {_station_id(row): str(row.cells[_DWD_NAME]) for row in table.rows}
    return {number: name for number, name in names.items() if number.isdecimal() and len(number) < 9}


def _chosen_dwd_id(members: list[tuple[str, bytes]], wanted: str) -> str | None:
    """Looks for the station in all files at once, so that a month without it does not yield one of a similar name."""
    names: dict[str, str] = {}
    for _, content in members:
        with suppress(_NothingToRead):
            for table in filter(None, map(_dwd_table, _grids(content))):
                names |= _station_names(table)
    return _choose(names, wanted, _stored_stations())


def _of_dwd(table: Table, wanted: str, dwd_id: str | None, outcome: ImportResult) -> list[tuple[WeatherStation, Row]]:
    stations = _stored_stations()
    if wanted:
        names = _station_names(table)
        if not dwd_id or dwd_id not in names:
            raise _NothingToRead(f"Die Station „{wanted}“ steht nicht in der Datei.")
        stations = {dwd_id: stations.get(dwd_id) or _station(names[dwd_id].title(), outcome, int(dwd_id))}
    found = [(stations[_station_id(row)], row) for row in table.rows if _station_id(row) in stations]
    if not found:
        raise _NothingToRead(
            "Die Datei enthält keine Ihrer Wetterstationen. Bitte nennen Sie die Station mit Name oder Stations-ID."
        )
    complete = []
    for one, row in found:
        month, days = row.read(MONTH, _month), row.number(_DAYS)
        if month and not (row.has(VALUE) and days == days_in_month(month)):
            outcome.warn(
                row, f"Für {one} ist {german.MONTHS[month.month - 1]} {month.year} unvollständig; nicht gelesen."
            )
        elif month:
            complete.append((one, row))
    return complete


def _choose(names: dict[str, str], wanted: str, stored: dict[str, WeatherStation]) -> str | None:
    """The DWD's id for a station's id, its name here or there, or a part of that name."""
    key = folded(wanted).lstrip("0")
    known = {number: folded(one.name) for number, one in stored.items()}
    found = [number for number, name in names.items() if key in (number, folded(name), known.get(number))]
    found = found or [number for number, name in names.items() if key and key in folded(name)]
    if len(found) > 1:
        options = ", ".join(f"{names[number]} ({number})" for number in found[:10])
        raise Refusal(f"Die Station „{wanted}“ ist nicht eindeutig: {options}.")
    return found[0] if found else None


def _of_own(table: Table, wanted: str, outcome: ImportResult) -> list[tuple[WeatherStation, Row]]:
    outcome.warnings += table.warnings
    if not wanted and STATION not in table.positions:
        raise Refusal("Die Tabelle hat keine Spalte „Station“. Bitte nennen Sie die Station, für die sie gilt.")
    named = [(row.text(STATION, 100) or wanted, row) for row in table.rows]
    for name, row in named:
        if not name:
            row.fault(STATION, "die Angabe fehlt")
    named = [(name, row) for name, row in named if name and (not wanted or folded(name) == folded(wanted))]
    if wanted and not named:
        raise _NothingToRead(f"Die Station „{wanted}“ steht nicht in der Datei.")
    stations = {name: _station(name, outcome) for name in dict(named)}
    return [(stations[name], row) for name, row in named]


def _station(name: str, outcome: ImportResult, dwd_id: int | None = None) -> WeatherStation:
    if len(name) > 100:
        raise Refusal("Der Name einer Station darf höchstens 100 Zeichen haben.")
    station = next((s for s in WeatherStation.objects.all() if folded(name) in (folded(s.name), str(s.dwd_id))), None)
    if not station:
        outcome.warnings.append(f"Die Station „{name}“ ist neu. Bitte wählen Sie sie bei Ihren Wärmenetzen aus.")
        return WeatherStation.objects.create(name=name, dwd_id=dwd_id)
    if dwd_id and station.dwd_id:
        raise Refusal(f"„{station}“ hat hier die Stations-ID {station.dwd_id}, in der Datei aber {dwd_id}.")
    if dwd_id:
        station.dwd_id = dwd_id
        station.save()
    return station


def _month(cell: Cell) -> date:
    if isinstance(cell := excel_moment(cell) or cell, date):
        return german.parse_day(cell.isoformat()).replace(day=1)
    match = next(filter(None, (re.fullmatch(form, str(cell)) for form in _MONTH_FORMS)), None)
    gap = "." if match and match["month"].isdecimal() else " "
    try:
        return german.parse_day(f"1. {match['month']}{gap}{match['year']}" if match else str(cell)).replace(day=1)
    except ValueError:
        raise ValueError(f"„{cell}“ ist kein Monat (Beispiel: 2025-01)") from None


def _degree_days(row: Row, column: Column) -> Decimal | None:
    value = row.number(column, places=2)
    if value and value > MAX_DEGREE_DAYS:
        row.fault(column, f"{german.quantity(value)} ist zu viel für einen Monat")
    return value


def _store(rows: list[tuple[WeatherStation, Row]], outcome: ImportResult) -> None:
    stored = {(d.station_id, d.year, d.month): d for d in DegreeDays.objects.filter(station__in={s for s, _ in rows})}
    lines: dict[tuple[int, int, int], int] = {}
    for station, row in rows:
        month, value, mean = row.read(MONTH, _month), _degree_days(row, VALUE), _degree_days(row, MEAN)
        if row.faulty or not month or value is None:
            continue
        key = (station.pk, month.year, month.month)
        if lines.setdefault(key, row.line) != row.line:
            row.fault(MONTH, f"der Monat steht schon in Zeile {lines[key]}")
            continue
        one = stored.get(key) or DegreeDays(station=station, year=month.year, month=month.month)
        mean = one.mean if mean is None and not one.invented else mean
        if one.pk and (one.value, one.mean, one.invented) == (value, mean, False):
            outcome.unchanged += 1
            continue
        if one.pk and one.value != value:
            outcome.warn(row, f"{one}: {german.quantity(value)} ersetzt {german.quantity(one.value)}.")
        one.value, one.mean, one.invented = value, mean, False
        one.save()
        outcome.created += 1
