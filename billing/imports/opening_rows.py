"""Reads one contract's rows of opening balances as its past."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing import ledger
from billing.customers.models import Contract
from billing.imports import opening_columns as col
from billing.invoices.takeover.past import OldItem, OldUse, Past
from billing.ledger.models import Kind
from billing.metering import readings
from billing.metering.importing import UNITS, MeterNumbers, register_value
from billing.metering.models import Meter, Reading
from billing.metering.usage import Register
from core import german
from core.money import ZERO, rounded, trimmed
from core.periods import DAY, Period
from core.tables import Column, Row
from tariffs.engine.errors import CannotPrice
from tariffs.engine.supply import Peak
from tariffs.engine.units import MEASURES, QUANTITY_UNITS
from tariffs.engine.vat import VatTable

_KINDS = {kind: kind for kind in col.FILLED}
_LEDGER = {
    col.INSTALMENT: Kind.INSTALMENT, col.INVOICE: Kind.BILL, col.CREDIT: Kind.BILL, col.FEE: Kind.FEE,
    col.INTEREST: Kind.INTEREST,
}  # fmt: skip


class PastReader:
    """Faults go to the rows. The contract comes with its meters."""

    def __init__(self, contract: Contract, rows: list[Row], *, today: date, vat: VatTable, rates: set[Decimal]) -> None:
        self.contract, self.rows, self.today, self.vat, self.rates = contract, rows, today, vat, rates
        self.meters = list(contract.supply_point.meters.all())
        self.by_kind: dict[str, list[Row]] = {kind: [] for kind in col.FILLED}
        for row in rows:
            if kind := row.choice(col.KIND, _KINDS):
                self._check_cells(row, kind)
                self.by_kind[kind].append(row)
        self.head = next(iter(self.by_kind[col.BILLED]), rows[0])

    @property
    def faulty(self) -> bool:
        return any(row.faulty for row in self.rows)

    def read(self) -> Past | None:
        if not self.faulty and not self.by_kind[col.BILLED]:
            self.head.fault(col.KIND, f"für den Vertrag {self.contract} fehlt die Zeile „{col.BILLED}“")
        if self.faulty:
            return None
        cutoff, until = self._same(col.CUTOFF, self.rows), self._same(col.LAST_DAY, self.by_kind[col.BILLED])
        if not cutoff or self.faulty:
            return None
        if cutoff > self.today:
            self.head.fault(col.CUTOFF, f"der {german.day(cutoff)} liegt in der Zukunft")
        elif until and until > cutoff:
            self.head.fault(col.LAST_DAY, f"der {german.day(until)} liegt nach dem Stichtag")
        elif until and until not in self.contract.period:
            self.head.fault(col.LAST_DAY, f"am {german.day(until)} läuft der Vertrag {self.contract} nicht")
        if self.faulty:
            return None
        past = Past(
            billed_until=until, collected_until=cutoff, registers=self._registers(until), uses=self._uses(until),
            peaks=self._peaks(cutoff), items=self._items(until, cutoff),
        )  # fmt: skip
        return None if self.faulty else past

    @staticmethod
    def _check_cells(row: Row, kind: str) -> None:
        needed, possible = col.FILLED[kind]
        for column in col.COLUMNS:
            if column in needed and not row.has(column):
                row.fault(column, f"die Angabe fehlt; sie gehört zur Art „{kind}“")
            elif row.has(column) and not column.required and column not in (*needed, *possible, col.CUTOFF):
                row.fault(column, f"diese Angabe passt nicht zur Art „{kind}“")

    def _same(self, column: Column, rows: list[Row]) -> date | None:
        days = [(row, day) for row in rows if (day := row.day(column))]
        for row, day in days:
            if day != days[0][1]:
                row.fault(column, f"Zeile {days[0][0].line} nennt für diesen Vertrag den {german.day(days[0][1])}")
        return days[0][1] if days else None

    def _registers(self, until: date | None) -> dict[int, Register]:
        rows, found = self.by_kind[col.BILLED], dict[int, Register]()
        if not until:
            for row in (row for row in rows if row.has(col.READING)):
                row.fault(col.LAST_DAY, "die Angabe fehlt; sie gehört zu „Zählerstand“")
            return found
        meters = {meter.number: meter for meter in self.meters if until in meter.period}
        for row in (row for row in rows if row.has(col.READING)):
            named = MeterNumbers(meters).matches(row.text(col.METER)) if row.has(col.METER) else list(meters)
            if len(named) != 1:
                there = german.listing(meters) or "keiner"
                row.fault(col.METER, f"nennen Sie einen der Zähler, die am {german.day(until)} eingebaut sind: {there}")
            elif (meter := meters[named[0]]).pk in found:
                row.fault(col.READING, f"der Stand des Zählers {meter} steht schon in einer früheren Zeile")
            elif register := self._register(row, meter, until):
                found[meter.pk] = register
        missing = [number for number, meter in meters.items() if meter.pk not in found and until + DAY in meter.period]
        if missing and until + DAY in self.contract.period and not any(row.faulty for row in rows):
            self.head.fault(col.READING, f"für den Zähler {german.listing(missing)} fehlt der abgerechnete Stand")
        return found

    @staticmethod
    def _register(row: Row, meter: Meter, until: date) -> Register | None:
        if (row.choice(col.UNIT, UNITS) or meter.unit) != meter.unit:
            row.fault(col.UNIT, f"der Zähler {meter} zählt in {meter.unit}")
        if (value := register_value(row, col.READING, meter.unit)) is None:
            return None
        try:
            readings.refuse_impossible(Reading(day=until, value=value), meter, ())
        except readings.ImpossibleReading as refusal:
            row.fault(col.READING, str(refusal))
        estimated = bool(row.yes(col.ESTIMATED))
        return Register(until, trimmed(value), "Schätzung" if estimated else "letzte Rechnung", estimated)

    def _uses(self, until: date | None) -> tuple[OldUse, ...]:
        read = [(use, row) for row in self.by_kind[col.USE] if (use := self._use(row, until))]
        read.sort(key=lambda pair: (pair[0].measure, pair[0].period))
        uses = tuple(use for use, _ in read)
        if not until or any(row.faulty for row in self.by_kind[col.USE]):
            return uses
        start = until + DAY
        year = self.contract.billing_year(start)
        billed = Period(year.start, start).overlap(self.contract.period) if start in self.contract.period else None
        metered = {meter.measure for meter in self.meters if billed and meter.period.overlap(billed)}
        for measure in sorted(metered | {use.measure for use in uses}):
            own = [(use.period, row) for use, row in read if use.measure == measure]
            for (before, _), (period, row) in pairwise(own):
                if period.start != before.end:
                    row.fault(col.FIRST_DAY, f"der Verbrauch davor endet am {german.day(before.last_day)}")
            if own and own[-1][0].end != start:
                own[-1][1].fault(col.LAST_DAY, f"der Verbrauch muss lückenlos bis zum {german.day(until)} reichen")
            elif billed and measure in metered and (not own or own[0][0].start > billed.start):
                lacking = Period(billed.start, own[0][0].start if own else start)
                self.head.fault(
                    col.LAST_DAY,
                    f"der Tag liegt mitten im Abrechnungsjahr; für {lacking} fehlt deshalb eine Zeile „{col.USE}“ "
                    f"in {MEASURES[measure][1]}",
                )
        return uses

    def _use(self, row: Row, until: date | None) -> OldUse | None:
        first, last = row.day(col.FIRST_DAY), row.day(col.LAST_DAY)
        unit = row.choice(col.UNIT, UNITS) or UNITS.get(row.table.units.get(col.AMOUNT_USED, ""))
        if not unit and not row.faulty and any(meter.unit != Meter.Unit.KWH for meter in self.meters):
            row.fault(col.UNIT, "die Angabe fehlt; nicht alle Zähler dieses Vertrags zeigen kWh an")
        unit = unit or "kWh"
        if row.faulty or (amount := register_value(row, col.AMOUNT_USED, unit)) is None:
            return None
        if not first or not last or last < first:
            row.fault(col.LAST_DAY, "das Ende liegt vor dem Beginn")
        elif first < self.contract.first_day:
            row.fault(col.FIRST_DAY, f"die Lieferung beginnt erst am {german.day(self.contract.first_day)}")
        elif not until or last > until:
            row.fault(col.LAST_DAY, f"bis zum {german.day(last)} ist laut Zeile {self.head.line} nicht abgerechnet")
        else:
            measure, size = QUANTITY_UNITS[unit]
            amount = trimmed(rounded(Fraction(amount) * size, 3))
            if amount < 10**8:
                return OldUse(period=Period.of(first, last), amount=amount, measure=measure)
            row.fault(col.AMOUNT_USED, f"{german.quantity(amount)} {MEASURES[measure][1]} sind zu viel")
        return None

    def _peaks(self, cutoff: date) -> tuple[Peak, ...]:
        peaks: dict[date, Decimal] = {}
        for row in self.by_kind[col.PEAK]:
            day, kw = row.day(col.DAY), row.number(col.KW, "kW")
            if not day or kw is None:
                continue
            if day in peaks:
                row.fault(col.DAY, "für diesen Tag steht schon eine Leistungsspitze in einer früheren Zeile")
            elif day > cutoff or day not in self.contract.period:
                row.fault(col.DAY, "der Tag liegt außerhalb der Lieferung oder nach dem Stichtag")
            peaks[day] = trimmed(kw)
        return tuple(Peak(day, kw) for day, kw in sorted(peaks.items()))

    def _items(self, until: date | None, cutoff: date) -> tuple[OldItem, ...]:
        items: dict[tuple[object, ...], tuple[Row, OldItem]] = {}
        for kind in _LEDGER:
            for row in self.by_kind[kind]:
                if not (item := self._item(row, kind, until, cutoff)):
                    continue
                if (first := items.setdefault(item.key, (row, item))[0]) is not row:
                    row.fault(None, f"dieser Posten steht schon in Zeile {first.line}; fassen Sie beide zusammen")
        return tuple(sorted((item for _, item in items.values()), key=lambda item: str(item.key)))

    def _item(self, row: Row, kind: str, until: date | None, cutoff: date) -> OldItem | None:
        amount = row.number(col.AMOUNT, "€", places=2, signed=kind == col.CREDIT)
        paid, day = row.number(col.PAID, "€", places=2) or ZERO, row.day(col.DAY)
        due_on = row.day(col.DUE) or day or cutoff
        reference, hold = row.text(col.REFERENCE, 40), row.text(col.HOLD)
        rate = self._rate(row, due_on if kind == col.INSTALMENT else day or due_on, kind)
        if amount is None or row.faulty:
            return None
        if not amount:
            row.fault(col.AMOUNT, "der Betrag ist 0; lassen Sie die Zeile weg")
        if day and day > cutoff:
            row.fault(col.DAY, f"der {german.day(day)} liegt nach dem Stichtag")
        text = f"{kind} vom {german.day(day)}" if day else f"{kind} (übernommen)"
        if kind == col.INSTALMENT:
            text = ledger.instalment_name(due_on)
            if until and (due_on <= until or until + DAY not in self.contract.period):
                row.fault(col.DUE, f"bis {german.day(until)} ist abgerechnet; was offen blieb, gehört zur Rechnung")
            elif due_on > cutoff:
                row.fault(col.DUE, "der Tag liegt nach dem Stichtag; Vorausgezahltes ist ein Guthaben")
            if paid > amount:
                row.fault(col.PAID, "das ist mehr als gefordert; tragen Sie den bezahlten Betrag in beide Spalten ein")
        return OldItem(
            kind=_LEDGER[kind], due_on=due_on, amount=rounded(-abs(amount) if kind == col.CREDIT else amount),
            text=text, reference=reference, rate=rate, paid=rounded(paid), hold=hold,
            paid_on=day if kind == col.INSTALMENT and paid else None,
        )  # fmt: skip

    def _rate(self, row: Row, day: date, kind: str) -> Decimal | None:
        if col.RATE not in col.FILLED[kind][1]:
            return None
        if row.has(col.RATE):
            if (rate := row.number(col.RATE, "%", places=2)) is not None and rate not in self.rates:
                known = ", ".join(map(german.quantity, sorted(self.rates)))
                row.fault(col.RATE, f"{german.quantity(rate)} % ist kein Steuersatz; möglich: {known}")
            return None if rate is None else trimmed(rate)
        try:
            return trimmed(self.vat.rate_on("heat", day))
        except CannotPrice:
            row.fault(col.RATE, f"die Angabe fehlt, und für den {german.day(day)} ist kein Satz hinterlegt")
            return None
