"""Prices supply: slices become pieces, like pieces merge into stretches, and each stretch is one line."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from core import german
from core.money import product, rounded, total, trimmed
from core.periods import Period
from tariffs.engine import quantities, timeline
from tariffs.engine.consumption import is_estimated
from tariffs.engine.errors import CannotPrice, NoPrice
from tariffs.engine.lines import Calculation, Line, Role, Share, amount_of, factor_origin, net_by_rate
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply
from tariffs.engine.timeline import Charge
from tariffs.engine.units import MEASURES, METERED, Unit
from tariffs.engine.vat import VatTable


def price_supply(sheet: Sheet, supply: Supply, vat: VatTable, *, carry_forward: bool = False) -> Calculation:
    """Price `supply.period`. `carry_forward` is for forecasts: a missing later price is the last known one."""
    if supply.period.days <= 0:
        raise CannotPrice("Der Zeitraum endet vor seinem Beginn.")
    if supply.period.overlap(supply.year) != supply.period:
        raise CannotPrice(
            f"Der Zeitraum {supply.period} reicht über das Abrechnungsjahr {supply.year} hinaus. "
            "Jedes Abrechnungsjahr wird für sich berechnet."
        )
    return Calculation.of(_Pricing(sheet, supply, vat, carry_forward).lines())


@dataclass(slots=True)
class _Piece:
    charge: Charge
    period: Period
    unit: Unit
    price: Decimal
    quantity: Decimal
    tier: str
    origin: str

    @property
    def key(self) -> tuple[object, ...]:
        """Adjacent pieces with the same key are one line."""
        basis = None if self.unit.metered else self.quantity
        proration = self.charge.version.proration if self.unit.time == "Jahr" else None
        component = self.charge.component
        origin = None if component.peaks else self.origin
        derived = (component.of, component.factor)
        return self.unit, self.price, self.tier, origin, basis, proration, derived, self.charge.vat_rate


class _Pricing:
    def __init__(self, sheet: Sheet, supply: Supply, vat: VatTable, carry_forward: bool) -> None:
        self.sheet, self.supply, self.vat, self.carry_forward = sheet, supply, vat, carry_forward
        self.before = Period(supply.supplied.start, supply.period.start)
        self.current = self._charges(supply.period)
        # Only the year's last bill looks back, to settle what depends on the whole year.
        self.earlier = self._charges(self.before) if supply.is_final and self.before.days else []

    def _charges(self, period: Period) -> list[Charge]:
        return timeline.charges(self.sheet, self.supply, self.vat, period, carry_forward=self.carry_forward)

    def lines(self) -> list[Line]:
        lines: list[Line] = []
        for code in dict.fromkeys(charge.component.code for charge in self.current + self.earlier):
            earlier = _of([code], self.earlier)
            current = _of([code], self.current)
            year = earlier + current
            if year[0].component.limit:
                lines += self._limit(year) if self.supply.is_final else []
                continue
            lines += self._regular(current)
            lines += self._shortfall(year)
            lines += self._repriced(earlier)
        return lines

    def _regular(self, charges: list[Charge]) -> list[Line]:
        return self._lines(piece for charge in charges for piece in self._pieces(charge))

    def _shortfall(self, year: list[Charge], within: Period | None = None) -> list[Line]:
        if not self.supply.is_final or not any(map(quantities.has_yearly_minimum, year)):
            return []
        pieces = [
            replace(piece, origin=reason)
            for charge, filled, quantity, reason in quantities.shortfalls(year, self.supply)
            for piece in self._pieces(charge, (filled, quantity))
            if piece.unit.metered and (not within or charge.period.overlap(within))
        ]
        return [line for line in self._lines(pieces, "shortfall") if line.quantity]

    def _repriced(self, charges: list[Charge]) -> list[Line]:
        """Earlier days again, where their basis was provisional and has moved; less what they were charged."""
        if not any(map(self._provisional, charges)):
            return []
        fresh = self._regular(charges)
        code = charges[0].component.code
        billed = [line for line in self.supply.earlier if line.code == code and line.period.overlap(self.before)]
        if not billed or _same_basis(fresh, [line for line in billed if line.role != "abatement"]):
            return []
        name = charges[0].component.name
        lines = [replace(line, role="repriced", name=f"{name}, neu berechnet") for line in fresh]
        for rate, net in net_by_rate(billed).items():
            origin = "Summe aus den früheren Rechnungen dieses Abrechnungsjahres"
            lump = _lump(billed[0], -net, "deduction", origin)
            lines.append(replace(lump, name=f"{name}, bereits berechnet", period=self.before, vat_rate=rate))
        return lines

    def _provisional(self, charge: Charge) -> bool:
        component = charge.component
        # An end of supply shrinks the zones, and earlier bills may not have known of it.
        moving = component.tiering == "bands" or self.supply.supplied.end < self.supply.year.end
        own = bool(component.peaks) or (component.tier_measure in METERED and moving)
        # A percentage also rests on the shortfall of its days, which only the year's last bill knows.
        short = any(self._shortfall(_of([code], self.earlier + self.current), charge.period) for code in component.of)
        return own or short or any(map(self._provisional, _of(component.of, self.earlier)))

    def _limit(self, year: list[Charge]) -> list[Line]:
        """Move the year's sum of some components to a floor or a cap, where it lies beyond."""
        component = year[0].component
        bounds = self._regular(year)
        lines = []
        for period in dict.fromkeys(line.period for line in bounds):
            stretch = [line for line in bounds if line.period == period]
            bound, actual = total(line.net for line in stretch), self._base(component.of, period)
            working = " + ".join(line.working for line in stretch)
            origin = f"{working} = {german.euro(bound)} statt {german.euro(actual)}"
            lines.append(_lump(stretch[0], bound - actual, "limit", origin))
        step = total(line.net for line in lines)
        return lines if (step > 0 if component.limit == "minimum" else step < 0) else []

    def _base(self, codes: Iterable[str], period: Period) -> Decimal:
        """The net sum of some components within a stretch."""
        lines = []
        for code in codes:
            year = _of([code], self.earlier + self.current)
            lines += self._regular([charge for charge in year if charge.period.overlap(period)])
            lines += self._shortfall(year, period)
        return total(line.net for line in lines)

    def _pieces(self, charge: Charge, extra: tuple[Decimal, Decimal] | None = None) -> list[_Piece]:
        component = charge.component
        pieces = []
        for count, qn in quantities.instances(charge, self.supply):
            own = charge if qn is None or charge.agreed_price is None else replace(charge, agreed_price=None)
            steps, origin = quantities.steps(own, self.supply, qn, extra)
            for step in steps:
                price = step.rate.price if step.rate else None
                if price is None and not step.quantity:
                    continue
                if step.rate is None or price is None:
                    if self.carry_forward and (ended := [a for a in self.supply.agreed if a.code == component.code]):
                        last = max(ended, key=lambda agreed: agreed.valid_from).price
                        return self._pieces(replace(charge, agreed_price=last, carried=True), extra)
                    raise NoPrice(
                        f"{component.label} ist {f'für {origin} ' if origin else ''}individuell zu vereinbaren, aber "
                        f"der Vertrag hat für den {german.day(charge.period.start)} keinen vereinbarten Preis."
                    )
                quantity = step.quantity
                if step.flat:  # Due once its tier is reached; the first one always.
                    quantity = Decimal(bool(quantity) or component.tiering != "zones" or step is steps[0])
                unit = component.unit_of(step.rate)
                pieces.append(_Piece(own, charge.period, unit, price, quantity * count, step.label, origin))
        return pieces

    def _lines(self, pieces: Iterable[_Piece], role: Role = "regular") -> list[Line]:
        stretches: list[_Piece] = []
        latest: dict[tuple[object, ...], _Piece] = {}
        for piece in pieces:
            key = piece.key
            previous = latest.get(key)
            if previous and previous.period.end == piece.period.start:
                previous.period = Period(previous.period.start, piece.period.end)
                previous.quantity += piece.quantity if piece.unit.metered else 0
                if piece.charge.carried:
                    previous.charge = replace(previous.charge, carried=True)
            else:
                stretches.append(piece)
                latest[key] = piece
        # An empty zone gets no line; a stretch without any consumption keeps its first, to show that.
        shown: list[_Piece] = []
        for stretch in stretches:
            if stretch.quantity or not any(
                other.period.overlap(stretch.period) for other in (*shown, *(s for s in stretches if s.quantity))
            ):
                shown.append(stretch)
        lines = [self._line(stretch, role) for stretch in shown]
        return [line for line in lines if line.price or line.unit != "%"]

    def _line(self, stretch: _Piece, role: Role) -> Line:
        charge, unit, period, origin = stretch.charge, stretch.unit, stretch.period, stretch.origin
        component, supply = charge.component, self.supply
        # Four decimals hold any whole kWh in GJ exactly, and bring a reading in GJ back to what the meter showed.
        quantity = trimmed(rounded(product(stretch.quantity, over=unit.size), 4 if unit.per == "GJ" else 9))
        share = None
        if unit.time == "Jahr" and charge.version.proration == "days":
            share = Share.by_days(period, supply.year)
        elif unit.time:
            share = Share.by_months(period, 12 if unit.time == "Jahr" else 1)
        elif unit.relative:
            quantity = self._base(component.of, period)
            names = dict.fromkeys(c.component.name for c in _of(component.of, self.earlier + self.current))
            basis = f"auf {german.listing(names)}"
            if component.factor:
                basis = factor_origin(stretch.price, basis)
            origin = "; ".join(filter(None, [basis, origin]))
        elif unit.measure and role == "regular":
            estimated = is_estimated(supply.tracks, period, supply.profile, unit.measure)
            source = "Verbrauch rechnerisch abgegrenzt" if estimated else "Verbrauch abgelesen"
            if unit.size != 1:
                source += f": {german.quantity(stretch.quantity)}\u00a0{MEASURES[unit.measure][1]}"
            origin = "; ".join(filter(None, [source, origin]))
        price = component.charged(stretch.price)
        return Line(
            code=component.code,
            name=f"{component.name} auf Mindermenge" if role == "shortfall" else component.name,
            kind=component.kind,
            period=period,
            quantity=quantity,
            price=price,
            unit=str(unit),
            vat_rate=charge.vat_rate,
            share=share,
            tier=stretch.tier,
            origin=origin,
            role=role,
            version=charge.version.valid_from,
            agreed=charge.agreed_price is not None,
            carried=charge.carried,
            net=amount_of(quantity, price, unit, share),
        )


def _of(codes: Iterable[str], charges: list[Charge]) -> list[Charge]:
    return [charge for charge in charges if charge.component.code in codes]


def _lump(like: Line, amount: Decimal, role: Role, origin: str) -> Line:
    return replace(
        like, quantity=Decimal(1), price=amount, unit="€", share=None, tier="", origin=origin, role=role, net=amount
    )


def _same_basis(fresh: list[Line], billed: list[Line]) -> bool:
    """Whether two sets of lines differ only in where they were cut."""

    def extent(lines: list[Line]) -> dict[tuple[Decimal, str], Fraction]:
        sums: dict[tuple[Decimal, str], Fraction] = {}
        for line in lines:
            key = (line.price, line.unit)
            sums[key] = sums.get(key, Fraction(0)) + Fraction(line.quantity) * (line.share.value if line.share else 1)
        return {key: value for key, value in sums.items() if value}

    return extent(fresh) == extent(billed)
