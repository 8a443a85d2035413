"""Prices one-off items: a sheet's fees with the parts that belong to them, and items at cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from core import german
from core.money import ZERO, rounded, total, trimmed
from core.periods import DAY, Period
from core.validation import Day, Frozen
from core.workdays import is_working_day
from tariffs.engine import tiers
from tariffs.engine.errors import CannotPrice, NoPrice
from tariffs.engine.lines import Calculation, Line, Share, factor_origin
from tariffs.engine.rates import Fee, NotNegative, Positive, VatCategory
from tariffs.engine.sheet import Sheet
from tariffs.engine.units import MEASURES
from tariffs.engine.vat import VatTable

BERLIN = ZoneInfo("Europe/Berlin")
LONGEST_JOB = timedelta(days=31)


class FeeItem(Frozen):
    """A fee by its `code`, or an item at cost with `name`, `price` and `vat`."""

    code: str = ""
    name: str = Field("", max_length=200)
    price: NotNegative | None = None
    """Net. For an item at cost, and for a fee that the sheet leaves to agreement."""
    vat: VatCategory = "standard"
    quantity: Positive = Decimal(1)
    kw: Positive | None = None
    previous_kw: NotNegative | None = None
    dn: Positive | None = None
    qn: Positive | None = None
    metres: NotNegative | None = None
    hours: NotNegative | None = None
    m3: NotNegative | None = None
    start: datetime | None = None
    end: datetime | None = None
    customer_caused: bool = False
    new_customer: bool = True

    @field_validator("start", "end")
    @classmethod
    def _instant(cls, moment: datetime | None) -> datetime | None:
        """Kept in UTC, so that a job across a change of the clocks counts its real hours."""
        if moment and not 1900 < moment.year < 2200:
            raise ValueError("das Jahr ist nicht möglich")
        return moment and (moment if moment.tzinfo else moment.replace(tzinfo=BERLIN)).astimezone(UTC)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.code and (not self.name or self.price is None):
            raise ValueError("ein Posten braucht ein Entgelt (code) oder Bezeichnung (name) und Preis (price)")
        if self.end and not (self.start and timedelta() < self.end - self.start <= LONGEST_JOB):
            raise ValueError("das Ende (end) muss nach dem Beginn (start) liegen, um höchstens 31 Tage")
        if self.previous_kw is not None and (self.kw is None or self.kw <= self.previous_kw):
            raise ValueError("die neue Leistung (kw) muss über der bisherigen (previous_kw) liegen")
        return self


class FeeRequest(Frozen):
    sheet: str
    on: Day
    items: tuple[FeeItem, ...] = Field(min_length=1, max_length=200)


def price_fees(sheet: Sheet, items: Sequence[FeeItem], on: date, vat: VatTable, state: str) -> Calculation:
    """`on` is the day the work was done; `state` gives the holidays. A line's `kind` is the code of its item."""
    version = sheet.version_on(on)
    if not version:
        raise NoPrice(f"Das Preisblatt „{sheet.name}“ hat für den {german.day(on)} keine Preise.")
    lines, ordinary, final_gross = [], [], ZERO
    for item in items:
        job = _Job(item, on, vat, state)
        for fee in _fees_of(item, version.fees, sheet.code):
            for line in job.add(fee):
                if fee.final_price:
                    final_gross += line.net
                    line = _net_of(line)
                else:
                    ordinary.append(line)
                lines.append(line)
    calculation = Calculation.of(lines)
    return replace(calculation, rounding=Calculation.of(ordinary).gross + final_gross - calculation.gross)


def _fees_of(item: FeeItem, fees: Sequence[Fee], sheet: str) -> list[Fee]:
    """The fee and its parts; those that refer to others come last."""
    if not item.code:
        return [Fee(code="aufwand", name=item.name, unit="€", agreed=True, vat=item.vat)]
    main = [fee for fee in fees if fee.code == item.code and not fee.part_of]
    if not main:
        known = ", ".join(fee.code for fee in fees if not fee.part_of) or "keine"
        raise CannotPrice(f"Das Preisblatt „{sheet}“ hat kein Entgelt „{item.code}“. Möglich: {known}.")
    parts = [fee for fee in fees if fee.part_of == item.code]
    return main + sorted(parts, key=lambda fee: (bool(fee.limit), bool(fee.of)))


def _net_of(line: Line) -> Line:
    """An Endpreis keeps its gross amount; the net is derived."""
    factor = 100 / (100 + Fraction(line.vat_rate))
    single = line.quantity == 1 and not line.share
    net = replace(line, price=rounded(Fraction(line.price) * factor, 2 if single else 4))
    origin = "; ".join(filter(None, [f"Endpreis {line.price_text} brutto", line.origin]))
    return replace(net, net=net.amount, origin=origin)


@dataclass
class _Job:
    item: FeeItem
    on: date
    vat: VatTable
    state: str
    lines: tuple[Line, ...] = ()

    def add(self, fee: Fee) -> list[Line]:
        due = not fee.only_if or getattr(self.item, fee.only_if)
        new = [replace(line, net=line.amount) for line in self._priced(fee)] if due else []
        if not new and not fee.part_of:  # Shown all the same, so that nobody takes it for forgotten.
            new = [self._line(fee, Fraction(1), ZERO, "€", origin="In diesem Fall kostenlos")]
        self.lines += tuple(new)
        return new

    def _priced(self, fee: Fee) -> Iterator[Line]:
        base = [line for line in self.lines if line.code in fee.of]
        outside = self._outside_office_hours(fee)
        if not outside:
            return
        lines = list(self._steps(fee, outside))
        if fee.limit:
            bound, actual = total(line.amount for line in lines), total(line.net for line in base)
            if bound > actual if fee.limit == "minimum" else bound < actual:
                origin = f"{german.euro(bound)} statt {german.euro(actual)}"
                yield replace(self._line(fee, Fraction(1), bound - actual, "€", origin=origin), role="limit")
        elif fee.counted_in.relative:
            for rate, line in ((rate, line) for rate in lines for line in base):
                amount = Fraction(line.quantity) * (line.share.value if line.share else 1)
                price = rounded(Fraction(line.price) * Fraction(fee.charged(rate.price)) / 100, 8)
                origin = f"{german.quantity(rate.price)} % von {line.price_text}"
                if fee.factor:
                    origin = factor_origin(rate.price, f"auf {line.price_text}")
                yield self._line(fee, amount * outside, trimmed(price) + ZERO, line.unit, rate.tier, origin)
        else:
            yield from lines

    def _steps(self, fee: Fee, outside: Fraction) -> Iterator[Line]:
        item, measure = self.item, fee.counted_in.measure
        amount = self._measured(measure) if measure else Fraction(1)
        if amount is None:
            if fee.part_of:
                return
            if measure == "kw" or fee.tiering == "zones":
                raise self._missing(fee, measure)
            amount = Fraction(1)
        amount *= outside if measure == "hours" else 1
        previous = (item.previous_kw or ZERO) if "kw" in (measure, fee.tier_measure) else ZERO
        for step, share in self._tiered(fee, amount, previous):
            price = step.rate.price if step.rate else None
            if price is None and (price := item.price) is None:
                raise NoPrice(f"{fee.label} wird nach Aufwand oder Vereinbarung berechnet; es fehlt der Preis (price).")
            unit = str(fee.unit_of(step.rate)) if step.rate else fee.unit
            origin = f"Erhöhung von {german.quantity(previous)} kW" if previous else ""
            yield self._line(fee, share * Fraction(item.quantity), price, unit, step.label, origin)

    def _tiered(self, fee: Fee, amount: Fraction, previous: Decimal) -> Iterator[tuple[tiers.Step, Fraction]]:
        """The rates that apply, each with its quantity. For an increase, the new total less the old."""
        limits, per_kw = tiers.limits_of(fee), fee.counted_in.measure == "kw"
        if not fee.tiers:
            if amount:
                yield tiers.Step(fee, ZERO), amount - Fraction(previous)
        elif fee.tiering == "zones":
            paid = {step.label for step in tiers.zones(fee, ZERO, previous, limits) if step.quantity}
            for step in tiers.zones(fee, previous, rounded(amount, 6) - previous, limits):
                if step.quantity and not (step.flat and step.label in paid):
                    yield step, Fraction(1 if step.flat else step.quantity)
        elif amount:
            value = amount if fee.tier_measure == fee.counted_in.measure else self._measured(fee.tier_measure)
            if value is None:
                raise self._missing(fee, fee.tier_measure)
            step = tiers.band(fee, rounded(value, 6), ZERO, limits)
            yield step, Fraction(1) if step.flat else amount
            if previous:
                old = tiers.band(fee, previous, ZERO, limits)
                yield old, -(Fraction(previous) if per_kw and not old.flat else Fraction(1) if old.flat else amount)

    def _measured(self, measure: str | None) -> Fraction | None:
        item = self.item
        if measure == "hours" and item.hours is None and item.start and item.end:
            return _in_hours(item.end - item.start)
        value = getattr(item, measure or "", None)
        return None if value is None else Fraction(value)

    def _missing(self, fee: Fee, measure: str | None) -> CannotPrice:
        return CannotPrice(f"Für {fee.label} fehlt die Angabe {MEASURES[measure or 'kw'][0]} ({measure}).")

    def _outside_office_hours(self, fee: Fee) -> Fraction:
        """The share of the job that a fee with office hours covers. A lump sum looks at the start alone."""
        if not fee.office_from or not fee.office_until:
            return Fraction(1)
        start, end = self.item.start, self.item.end
        by_time = fee.counted_in.relative or fee.counted_in.measure == "hours"
        if not start or (by_time and not end):
            needed = "Beginn (start) und Ende (end) der Arbeit" if by_time else "den Beginn (start) mit Uhrzeit"
            raise CannotPrice(f"{fee.label} hängt von der Uhrzeit ab. Bitte nennen Sie {needed}.")
        end = end if end and by_time else start + timedelta(seconds=1)
        inside, day = timedelta(), start.astimezone(BERLIN).date()
        while (opens := datetime.combine(day, fee.office_from, BERLIN).astimezone(UTC)) < end:
            if is_working_day(day, self.state):
                closes = datetime.combine(day, fee.office_until, BERLIN).astimezone(UTC)
                inside += max(min(end, closes) - max(start, opens), timedelta())
            day += DAY
        return 1 - _in_hours(inside) / _in_hours(end - start)

    def _line(self, fee: Fee, amount: Fraction, price: Decimal, unit: str, tier: str = "", origin: str = "") -> Line:
        quantity, share = trimmed(rounded(amount, 6)), None
        if quantity != amount:  # 20 minutes stay a fraction of an hour.
            minutes = amount * 60
            ratio = (int(minutes), 60) if minutes.denominator == 1 else amount.as_integer_ratio()
            quantity, share = Decimal(1), Share(0, (ratio,), "")
        return Line(
            code=fee.code,
            name=fee.name,
            kind=fee.part_of or fee.code,
            period=Period.of(self.on, self.on),
            quantity=quantity,
            price=price,
            unit=unit,
            vat_rate=self.vat.rate_on(fee.vat, self.on),
            share=share,
            tier=tier,
            origin=origin,
        )


def _in_hours(span: timedelta) -> Fraction:
    return Fraction(span // timedelta(microseconds=1), 3_600_000_000)
