"""Imports a gateway's read-outs: of those around a midnight, one becomes the reading of the day that ends there.

A file that cannot be understood is refused whole. What is wrong with one meter is reported, and keeps no other out.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from django.db import transaction

from billing.metering import batches
from billing.metering.gateway_files import Reader
from billing.metering.importing import Intake, MeterNumbers, Offer
from billing.metering.models import GatewayMapping, Meter, Reading
from core import german
from core.errors import Refusal
from core.periods import DAY
from core.tables import ImportResult, Row, Table, limits
from core.tables.grid import unzipped


@dataclass
class Imported(ImportResult):
    read: int = 0
    """The file's read-outs, of which most stand for no day's end."""
    unknown: list[str] = field(default_factory=list)


def mapping_named(name: str) -> GatewayMapping:
    mappings = list(GatewayMapping.objects.all())
    for mapping in mappings:
        if mapping.name.casefold() == name.strip().casefold():
            return mapping
    raise Refusal(f"Die Zuordnung „{name}“ gibt es nicht. Vorhanden: {', '.join(map(str, mappings)) or 'keine'}.")


@transaction.atomic
def import_readouts(data: bytes, *, mapping: GatewayMapping, today: date) -> Imported:
    """`data` is one file, or a zip archive of several."""
    reader, outcome = Reader(mapping), Imported()
    tables = list(_tables(reader, data))
    numbers = MeterNumbers(Meter.objects.values_list("number", flat=True))
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    unknown = set()
    for row in (row for table in tables for row in table.rows):
        outcome.read += 1
        try:
            if written := row.text(reader.meter):
                rows[numbers.only(written)].append(row)
        except ValueError as error:
            if written not in unknown:
                outcome.warn(row, f"{error}. Die Auslesungen dazu wurden nicht übernommen.")
            unknown.add(written)
    outcome.unknown = sorted(unknown)
    intake = _Intake(reader, outcome, today)
    intake.take(rows, intake.offers)
    for table in tables:
        table.refuse_if_faulty()
    return outcome


def _tables(reader: Reader, data: bytes) -> Iterator[Table]:
    if not (files := unzipped(data)):
        raise Refusal("Das Archiv ist leer.")
    count = 0
    for name, content in files:
        try:
            tables = reader.tables(content, name)
        except Refusal as refusal:
            raise Refusal(f"{name}: {refusal}" if name else str(refusal)) from None
        count += sum(len(table.rows) for table in tables)
        limits.check_count(count, limits.ROWS, "Zeilen")
        yield from tables


def _day_ended(mapping: GatewayMapping, moment: datetime) -> tuple[date, timedelta] | None:
    """The day for whose end a read-out may stand, and how far from that midnight it was taken."""
    day, since = moment.date(), moment - datetime.combine(moment, time())
    if mapping.day_end == GatewayMapping.DayEnd.LAST:
        return day, DAY - since
    before = mapping.day_end == GatewayMapping.DayEnd.NEAREST and since >= DAY / 2
    day, distance = (day, DAY - since) if before else (day - DAY, since)
    return (day, distance) if distance <= timedelta(hours=mapping.within_hours) else None


class _Intake(Intake):
    def __init__(self, reader: Reader, outcome: ImportResult, today: date) -> None:
        super().__init__(outcome, today)
        self.reader, self.mapping = reader, reader.mapping

    def offers(self, meter: Meter, rows: list[Row]) -> Iterator[Offer]:
        for day, (moment, taken) in self._chosen(meter, rows).items():
            try:
                values = {self.reader.register(row, meter) for row in taken} - {None}
            except ValueError as error:
                self.refuse(taken[0], str(error))
                continue
            when = f"am {german.day(moment)}" + (f" um {moment:%H:%M} Uhr" if moment.time() != time() else "")
            if len(values) > 1:
                self.refuse(taken[0], f"Die Datei nennt für den Zähler {meter} {when} verschiedene Stände.")
            elif values and (value := values.pop()) is not None:
                source, note = Reading.Source.REMOTE, f"Ausgelesen {when}"
                yield Reading(meter=meter, day=day, value=value, source=source, note=note), taken[0]

    def _chosen(self, meter: Meter, rows: list[Row]) -> dict[date, tuple[datetime, list[Row]]]:
        """For each day that is over, the best moment and its rows. A gateway may send one read-out twice."""
        column = self.reader.column_for(meter)
        found: defaultdict[date, defaultdict[tuple[timedelta, datetime], list[Row]]] = defaultdict(
            lambda: defaultdict(list)
        )
        lack = f"Für den Zähler {meter} nennt die Datei keinen Stand in der Spalte „{column.name}“."
        for row in rows:
            if row.table.positions.get(column, 0) >= len(row.cells) - 1 < row.table.width - 1:
                row.fault(None, "die Zeile ist unvollständig")
            elif (moment := self.reader.moment(row)) and row.has(column):
                if moment.date() > self.today + DAY:
                    lack = f"Die Auslesung des Zählers {meter} am {german.day(moment)} liegt in der Zukunft."
                elif not (ended := _day_ended(self.mapping, moment)):
                    hours = german.counted(self.mapping.within_hours, "Stunde", "Stunden")
                    lack = f"Keine Auslesung des Zählers {meter} liegt, wie die Zuordnung verlangt, höchstens {hours} "
                    lack += "von Mitternacht entfernt."
                elif ended[0] >= self.today:
                    lack = f"Der {german.day(ended[0])} ist für den Zähler {meter} noch nicht zu Ende."
                elif self.mapping.month_ends_only and (ended[0] + DAY).day != 1:
                    lack = ""
                else:
                    found[ended[0]][ended[1], moment].append(row)
        if lack and not found:
            self.refuse(rows[0], lack)
        return {day: (min(moments)[1], moments[min(moments)]) for day, moments in found.items()}

    def judge(self, reading: Reading, near: list[Reading]) -> batches.Verdict:
        """A day keeps its first read-out, since a bill may rest on it."""
        for other in near:
            if (other.at, other.source, other.status) == (reading.at, Reading.Source.REMOTE, Reading.Status.VALID):
                return batches.Verdict(other)
        return super().judge(reading, near)

    def refuse(self, row: Row, cause: str) -> None:
        self.outcome.warn(row, f"Nicht übernommen. {cause}")
