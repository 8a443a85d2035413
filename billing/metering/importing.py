"""Imports a table of readings, all or nothing."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from operator import attrgetter

from django.db import transaction
from django.utils import timezone

from billing.metering import batches
from billing.metering.models import Meter, Reading
from core import german, progress
from core.periods import DAY as ONE_DAY
from core.tables import Column, ImportResult, Row, read_table

METER = Column("Zählernummer", ("Zähler", "Gerätenummer", "Seriennummer"), required=True, example="00100177")
DAY = Column("Datum", ("Ablesedatum", "Ablesetag", "Stichtag", "abgelesen am"), required=True, example="31.12.2025")
VALUE = Column("Stand", ("Zählerstand", "Ablesewert", "Wert"), True, "66200", "In der Einheit des Zählers.")
UNIT = Column("Einheit", example="kWh", hint="Wird mit der Einheit des Zählers verglichen.")
SOURCE = Column("Herkunft", ("Ableseart", "Quelle"), False, "Ablesung", ", ".join(Reading.Source.labels))
COLUMNS = (METER, DAY, VALUE, UNIT, SOURCE)

UNITS = {unit: unit for unit in Meter.Unit.values}
_SOURCES = dict(zip(Reading.Source.labels, Reading.Source.values, strict=True))
_BATCH = 900
_AT = attrgetter("at")

Offer = tuple[Reading, Row]


class MeterNumbers:
    """Finds a meter by its number, also after a spreadsheet has dropped the leading zeros."""

    def __init__(self, numbers: Iterable[str]) -> None:
        self._by_bare: dict[str, tuple[str, ...]] = {}
        for number in numbers:
            bare = self._bare(number)
            self._by_bare[bare] = (*self._by_bare.get(bare, ()), number)

    @staticmethod
    def _bare(number: str) -> str:
        return number.replace(" ", "").lstrip("0").casefold()

    def matches(self, number: str) -> list[str]:
        found = self._by_bare.get(self._bare(number), ())
        return [number] if number in found else list(found)

    def only(self, number: str) -> str:
        """The one meter that is meant, or a ValueError with the cause."""
        if len(found := self.matches(number)) != 1:
            cause = f"passt zu mehreren Zählern ({', '.join(found)})" if found else "ist keinem Zähler zugeordnet"
            raise ValueError(f"„{number}“ {cause}")
        return found[0]


def register_value(row: Row, column: Column, unit: str) -> Decimal | None:
    return row.number(column, unit, seldom_fractional=unit == Meter.Unit.KWH)


@transaction.atomic
def import_readings(data: bytes, today: date | None = None) -> ImportResult:
    table = read_table(data, COLUMNS)
    numbers = MeterNumbers(Meter.objects.values_list("number", flat=True))
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        try:
            if written := row.text(METER):
                rows[numbers.only(written)].append(row)
        except ValueError as error:
            row.fault(METER, str(error))
            row.day(DAY)
    outcome = ImportResult(warnings=table.warnings)
    Intake(outcome, today or timezone.localdate()).take(rows, _offers)
    table.refuse_if_faulty()
    return outcome


def _offers(meter: Meter, rows: list[Row]) -> Iterator[Offer]:
    for row in rows:
        day, unit = row.day(DAY), row.choice(UNIT, UNITS)
        value = register_value(row, VALUE, meter.unit)
        source = row.choice(SOURCE, _SOURCES) or Reading.Source.STAFF
        if unit and unit != meter.unit:
            row.fault(UNIT, f"der Zähler {meter} zählt in {meter.unit}, nicht in {unit}")
        if not row.faulty and day and value is not None:
            yield Reading(meter=meter, day=day, value=value, source=source), row


class Intake:
    """Judges and stores a file's readings, some meters at a time. The caller holds the transaction."""

    def __init__(self, outcome: ImportResult, today: date) -> None:
        self.outcome, self.today = outcome, today

    def take(self, rows: Mapping[str, list[Row]], read: Callable[[Meter, list[Row]], Iterable[Offer]]) -> None:
        """`rows` are by meter number."""
        for numbers in progress.counted(_batched(rows), len(rows), "Zählern"):
            meters = Meter.objects.filter(number__in=numbers).select_for_update(of=["self"])
            loaded = meters.select_related("supply_point").prefetch_related("supply_point__contracts__terms")
            offers = [offer for meter in loaded for offer in read(meter, rows[meter.number])]
            if not offers:
                continue
            offers.sort(key=lambda offer: (offer[0].day, offer[0].estimated))
            known = batches.known_since([meter.pk for meter in loaded], offers[0][0].day - ONE_DAY)
            for readings in known.values():
                readings.sort(key=_AT)
            verdicts = [self._take(reading, row, known[reading.meter_id]) for reading, row in offers]
            self.outcome.created += batches.store(verdicts)

    def judge(self, reading: Reading, near: list[Reading]) -> batches.Verdict:
        return batches.judge(reading, reading.meter, near, self.today)

    def refuse(self, row: Row, cause: str) -> None:
        row.fault(None, cause)

    def _take(self, reading: Reading, row: Row, known: list[Reading]) -> batches.Verdict:
        verdict = self.judge(reading, _near(reading, known))
        if not verdict.reading:
            self.refuse(row, verdict.remarks[0])
            return verdict
        for remark in verdict.remarks:
            self.outcome.warn(row, remark)
        if verdict.new:
            insort(known, reading, key=_AT)
            if self.outcome.wants_example:
                value = f"{german.quantity(reading.value)} {reading.meter.unit}"
                example = {"Zähler": reading.meter.number, "Datum": german.day(reading.day), "Stand": value}
                self.outcome.examples.append(example)
        else:
            self.outcome.unchanged += 1
        return verdict


def _batched(rows: Mapping[str, list[Row]]) -> Iterator[list[str]]:
    batch, size = [], 0
    for number in sorted(rows):
        batch.append(number)
        size += len(rows[number])
        if size >= _BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _near(reading: Reading, known: list[Reading]) -> list[Reading]:
    """All that a reading is compared with: those of its moment, and on either side up to the first that is sure."""

    def sure(other: Reading) -> bool:
        return other.status == Reading.Status.VALID and not other.estimated

    start, end = bisect_left(known, reading.at, key=_AT), bisect_right(known, reading.at, key=_AT)
    start = next((i for i in range(start - 1, -1, -1) if sure(known[i])), 0)
    end = next((i for i in range(end, len(known)) if sure(known[i])), len(known))
    return known[start : end + 1]
