"""What a gateway's file says, by a saved mapping of its columns."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

from django.utils import timezone

from billing.metering.models import GatewayMapping, Meter
from core import german, numerals
from core.errors import Refusal
from core.money import rounded, trimmed
from core.tables import Cell, Column, Grid, Row, Table, limits, read_grids
from core.tables.headers import HEADER_WITHIN
from core.tables.values import excel_moment
from core.text import folded
from tariffs.engine.units import QUANTITY_UNITS

_UNITS = {
    **{unit: QUANTITY_UNITS[unit] for unit in Meter.Unit.values},
    "Wh": ("kwh", Fraction(1, 1000)),
    "MJ": ("kwh", Fraction(10, 36)),
    "J": ("kwh", Fraction(1, 3_600_000)),
    "l": ("m3", Fraction(1, 1000)),
}
_UNIT_NAMES = {folded(unit): unit for unit in _UNITS}
_CLOCK = re.compile(r"(?:^|[ T])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(Uhr|Z|UTC|[+-]\d\d:?\d\d)?$")
_LARGEST = 10**9
_GUESSES = {
    "meter_column": "deviceidentification|zaehler|meter|sekundaer|secondary|geraet|serien|serial|^id$",
    "time_column": "created|zeitpunkt|zeitstempel|timestamp|datum|date",
    "value_column": "^energy.*instvalue000$|energ|stand$|stand.?.?wh|wert|value",
    "volume_column": "^volumem3instvalue000$",
}


def _name_and_unit(header: str) -> tuple[str, str]:
    """„energy,Wh,inst-value“ and „energy,kWh,inst-value“ name the same column."""
    words = [folded(word) for word in re.split(r"[\s,_()\[\]]+", header)]
    unit = next((word for word in words if word in _UNIT_NAMES), "")
    return "".join(word for word in words if word != unit), _UNIT_NAMES.get(unit, "")


def header_of(data: bytes) -> dict[str, str]:
    """The column names of an unknown file, each with its first value."""
    candidates = []
    for grid in read_grids(data):
        head = [[str(cell) for cell in cells] for _, cells in grid.rows[:HEADER_WITHIN]]
        for index, names in enumerate(head[:-1]):
            named = [name for name in names if name]
            if len(named) > 2 and all(re.search(r"[^\W\d]", name) for name in named[:3]):
                values = head[index + 1]
                score = (len(names) == len(values), min(len(named), len(values)), -index)
                candidates.append((score, names, values + [""] * len(names)))
    if not candidates:
        raise Refusal("Die Datei hat keine Kopfzeile mit mindestens drei Spalten und einer Auslesung darunter.")
    _, names, values = max(candidates)
    return {name: value[:40] for name, value in zip(names, values, strict=False) if 0 < len(name) <= 200}


def guess(names: Sequence[str]) -> dict[str, str]:
    """A mapping's likely columns, for staff to confirm."""
    return {
        field: next((name for word in words.split("|") for name in names if re.search(word, folded(name))), "")
        for field, words in _GUESSES.items()
    }


class Reader:
    def __init__(self, mapping: GatewayMapping) -> None:
        self.mapping = mapping
        self.meter = Column(mapping.meter_column, required=True, example="00100177", hint="Die Zählernummer.")
        self.time = Column(mapping.time_column, (), True, "2026-01-01 00:00:00", "Der Zeitpunkt der Auslesung.")
        self.clock = Column(mapping.clock_column, required=True, example="00:00", hint="Die Uhrzeit.")
        self.value = Column(mapping.value_column, example="66200000", hint="Der Stand.")
        self.volume = Column(mapping.volume_column, hint="Der Stand eines Zählers, der in m³ zählt.")
        self.unit = Column(mapping.unit_column, example="Wh", hint="Die Einheit des Stands.")
        self.columns = [c for c in (self.meter, self.time, self.clock, self.value, self.volume, self.unit) if c.name]
        self._units: dict[tuple[Table, Column], str] = {}

    def tables(self, data: bytes, source: str) -> list[Table]:
        """One for each form of header: a gateway repeats it, and other meters have other columns."""
        grids, tables = read_grids(data), []
        for grid in (g for g in grids if any(self._is_header(cells) for _, cells in g.rows[:HEADER_WITHIN])):
            sections: dict[tuple[Cell, ...], Grid] = {}
            section = None
            for number, cells in grid.rows:
                if self._is_header(cells):
                    section = sections.setdefault(tuple(cells), Grid(delimiter=grid.delimiter))
                if section and sum(cell != "" for cell in cells) > 1:
                    section.rows.append(number, cells)
            if grid.fault:
                raise Refusal(grid.fault)
            tables += [self._table(section, source) for section in sections.values()]
        if not any(self.value in table.positions or self.volume in table.positions for table in tables):
            limits.raise_first(grid.rows.refusal for grid in grids)
            names = german.listing(f"„{column.name}“" for column in (self.meter, self.time, self.value))
            raise Refusal(f"Es fehlt eine Kopfzeile mit den Spalten {names}. Passt die Zuordnung „{self.mapping}“?")
        return tables

    def _is_header(self, cells: list[Cell]) -> bool:
        names = {folded(cell) for cell in cells if isinstance(cell, str) and not cell[:2].isdecimal()}
        return folded(self.meter.name) in names and folded(self.time.name) in names

    def _table(self, grid: Grid, source: str) -> Table:
        line, cells = grid.rows[0]
        names, positions = [str(cell) for cell in cells], {}
        for column in self.columns:
            places = [i for i, name in enumerate(names) if folded(name) == folded(column.name)]
            alike = (i for i, name in enumerate(names) if _name_and_unit(name)[0] == _name_and_unit(column.name)[0])
            if len(places := places or list(alike)) > 1:
                raise Refusal(f"In der Kopfzeile (Zeile {line}) steht die Spalte „{column.name}“ mehrfach.")
            if places:
                positions[column] = places[0]
            elif column in (self.clock, self.unit):
                raise Refusal(f"In der Kopfzeile (Zeile {line}) fehlt: „{column.name}“.")
        table = Table(grid, 0, positions, source)
        table.units = {}
        self._units |= {(table, column): _name_and_unit(names[place])[1] for column, place in positions.items()}
        return table

    def column_for(self, meter: Meter) -> Column:
        return self.volume if meter.measure == "m3" and self.volume.name else self.value

    def moment(self, row: Row) -> datetime | None:
        """In local time, without a zone."""
        clock = row.read(self.clock, _time_of_day) if self.clock.name else None
        return None if row.faulty else row.read(self.time, lambda cell: self._moment(cell, clock))

    def _moment(self, cell: Cell, clock: timedelta | None) -> datetime:
        offset = None
        if isinstance(cell, date):
            moment = datetime.fromisoformat(cell.isoformat())
        elif serial := excel_moment(cell):
            moment = serial
        else:
            text = str(cell)
            match = _CLOCK.search(text)
            moment = datetime.combine(german.parse_day(text[: match.start()] if match else text), time())
            if match:
                moment, offset = moment + _time_of_day(match[0].strip("T ")), match[4]
            elif clock is None and self.mapping.day_end != GatewayMapping.DayEnd.LAST:
                last = GatewayMapping.DayEnd.LAST.label
                raise ValueError(f"„{text}“ nennt keine Uhrzeit; wählen Sie dann in der Zuordnung „{last}“")
        german.parse_day(moment.date().isoformat())
        if clock is not None:
            moment = datetime.combine(moment, time()) + clock
        if offset and offset[0] in "+-":
            moment -= timedelta(hours=int(offset[:3]), minutes=int(offset[0] + offset[-2:]))
        if self.mapping.utc or offset not in (None, "Uhr"):
            return timezone.make_naive(moment.replace(tzinfo=UTC))
        return moment

    def register(self, row: Row, meter: Meter) -> Decimal | None:
        """In the meter's unit; None for a faulty cell. A value that this meter cannot have is a ValueError."""
        column = self.column_for(meter)
        unit = row.choice(self.unit, {unit: unit for unit in _UNITS}) or self._units[row.table, column]
        unit = unit or (self.mapping.unit if column is self.value else "") or meter.unit
        text, mark = str(row.cell(column)), self.mapping.decimal_mark
        if re.fullmatch(r"[0-9]{1,18}", text):  # Joules run to more digits than a table's numbers.
            value: Decimal | None = Decimal(text)
        elif mark and isinstance(row.cell(column), str) and re.fullmatch(r"[\d.,]+", text):
            value = row.read(column, lambda _: numerals.parse_number(text, mark))
        else:
            whole = _UNITS[unit][0] == "kwh" and _UNITS[unit][1] <= 1
            value = row.number(column, unit, seldom_fractional=whole, signed=True, digits=12)
        if value is None or row.faulty:
            return None
        if _UNITS[unit][0] != meter.measure:
            raise ValueError(f"Der Zähler {meter} zählt in {meter.unit}, die Datei nennt {unit}.")
        value = trimmed(rounded(Fraction(value) * _UNITS[unit][1] / _UNITS[meter.unit][1], 6))
        if not 0 <= value < _LARGEST:
            raise ValueError(f"{german.quantity(value)} {meter.unit} ist kein möglicher Stand des Zählers {meter}.")
        return value


def _time_of_day(cell: Cell) -> timedelta:
    """24:00 is the day's end."""
    if match := _CLOCK.search(str(cell)):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
        passed = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if minutes < 60 and seconds < 60 and passed <= timedelta(days=1):
            return passed
    raise ValueError(f"„{cell}“ ist keine Uhrzeit der Form 23:59")
