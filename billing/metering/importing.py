"""Imports a table of readings, all or nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.metering import batches
from billing.metering.models import Meter, Reading
from core.tables import Column, Outcome, Row, read_table

METER = Column("Zählernummer", ("Zähler", "Gerätenummer", "Seriennummer"), required=True, example="00100177")
DAY = Column("Datum", ("Ablesedatum", "Ablesetag", "Stichtag", "abgelesen am"), required=True, example="31.12.2025")
VALUE = Column("Stand", ("Zählerstand", "Ablesewert", "Wert"), True, "66200", "In der Einheit des Zählers.")
UNIT = Column("Einheit", example="kWh", hint="Wird mit der Einheit des Zählers verglichen.")
SOURCE = Column("Herkunft", ("Ableseart", "Quelle"), False, "Ablesung", ", ".join(Reading.Source.labels))
COLUMNS = (METER, DAY, VALUE, UNIT, SOURCE)

UNITS = {unit: unit for unit in Meter.Unit.values}
_SOURCES = dict(zip(Reading.Source.labels, Reading.Source.values, strict=True))
_BATCH = 900


class MeterNumbers:
    """Finds a meter by its number, also after a spreadsheet has dropped the leading zeros."""

    def __init__(self, numbers: Iterable[str]) -> None:
        self._by_bare: defaultdict[str, list[str]] = defaultdict(list)
        for number in numbers:
            self._by_bare[self._bare(number)].append(number)

    @staticmethod
    def _bare(number: str) -> str:
        return number.replace(" ", "").lstrip("0").casefold()

    def matches(self, number: str) -> list[str]:
        found = self._by_bare.get(self._bare(number), [])
        return [number] if number in found else found


def register_value(row: Row, column: Column, unit: str) -> Decimal | None:
    return row.number(column, unit, seldom_fractional=unit == Meter.Unit.KWH)


@transaction.atomic
def import_readings(data: bytes, today: date | None = None) -> Outcome:
    table, today = read_table(data, COLUMNS), today or timezone.localdate()
    numbers = MeterNumbers(Meter.objects.values_list("number", flat=True))
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        written = row.text(METER)
        if len(found := numbers.matches(written)) == 1 and written:
            rows[found[0]].append(row)
        elif written:
            cause = f"passt zu mehreren Zählern ({', '.join(found)})" if found else "ist keinem Zähler zugeordnet"
            row.fault(METER, f"„{written}“ {cause}")
            row.day(DAY)
    outcome = Outcome(warnings=table.warnings)
    wanted = sorted(rows)
    for start in range(0, len(wanted), _BATCH):
        meters = Meter.objects.filter(number__in=wanted[start : start + _BATCH]).select_for_update(of=["self"])
        loaded = meters.select_related("supply_point").prefetch_related("readings", "supply_point__contracts__terms")
        verdicts = [verdict for meter in loaded for verdict in _judged(meter, rows[meter.number], outcome, today)]
        outcome.created += batches.store(verdicts)
    table.refuse_if_faulty()
    return outcome


def _parse(meter: Meter, row: Row) -> Reading | None:
    day, unit = row.day(DAY), row.choice(UNIT, UNITS)
    value = register_value(row, VALUE, meter.unit)
    source = row.choice(SOURCE, _SOURCES) or Reading.Source.STAFF
    if unit and unit != meter.unit:
        row.fault(UNIT, f"der Zähler {meter} zählt in {meter.unit}, nicht in {unit}")
    return None if row.faulty or not day or value is None else Reading(meter=meter, day=day, value=value, source=source)


def _judged(meter: Meter, rows: list[Row], outcome: Outcome, today: date) -> Iterator[batches.Verdict]:
    known = list(meter.readings.all())
    parsed = [(reading, row) for row in rows if (reading := _parse(meter, row))]
    for reading, row in sorted(parsed, key=lambda pair: pair[0].day):
        verdict = batches.judge(reading, meter, known, today)
        if not verdict.reading:
            row.fault(None, verdict.remarks[0])
            continue
        outcome.unchanged += not verdict.new
        for remark in verdict.remarks:
            outcome.warn(row, remark)
        yield verdict
