"""What an earlier system has billed and collected for a contract. It is stored as the content of a `Takeover`."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from billing.documents.letters import Stored
from billing.ledger.models import Kind
from billing.metering.usage import Register
from core.money import ZERO, total, vat_in
from core.periods import Period, add_months
from tariffs.engine.consumption import Profile, Track, lump
from tariffs.engine.lines import Line
from tariffs.engine.pricing import price_supply
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Peak, Supply
from tariffs.engine.vat import VatTable

TOTALS = {
    "instalments": "Abschläge, fällig",
    "paid": "Abschläge, bezahlt",
    "paid_vat": "Umsatzsteuer in den bezahlten Abschlägen",
    "claims": "Offene Rechnungen, Gebühren und Zinsen",
    "credits": "Guthaben",
    "balance": "Saldo der Vertragskonten",
    "kwh": "Früherer Verbrauch in kWh",
}


class OldUse(Stored):
    """The consumption of one earlier bill."""

    period: Period
    amount: Decimal
    measure: str = "kwh"


class OldItem(Stored):
    """An instalment since the last bill, or what is open of anything else. A credit is negative."""

    kind: Kind
    due_on: date
    amount: Decimal
    text: str
    reference: str = ""
    rate: Decimal | None = None
    paid: Decimal = ZERO
    paid_on: date | None = None
    hold: str = ""

    @property
    def key(self) -> tuple[object, ...]:
        return item_key(self.kind, self.due_on, self.reference, self.rate)


def item_key(kind: str, due_on: date, reference: str, rate: Decimal | str | None) -> tuple[object, ...]:
    """Tells a contract's items apart. An instalment and its payment are one."""
    return (str(due_on),) if kind in (Kind.INSTALMENT, Kind.PAYMENT) else (str(due_on), str(kind), reference, str(rate))


class Past(Stored):
    format: Literal[1] = 1
    billed_until: date | None
    """None if no bill was ever issued."""
    collected_until: date
    registers: dict[int, Register] = {}
    """Where the last bill left each meter, by the meter's id."""
    uses: tuple[OldUse, ...] = ()
    """In order; those of one measure follow each other without a gap, through `billed_until`."""
    peaks: tuple[Peak, ...] = ()
    items: tuple[OldItem, ...] = ()

    def used(self, measure: str = "kwh") -> list[tuple[Period, Decimal]]:
        return [(use.period, use.amount) for use in self.uses if use.measure == measure]

    def tracks(self, year: Period) -> tuple[Track, ...]:
        return tuple(lump(use.period, use.amount, use.measure) for use in self.uses if use.period.overlap(year))

    def lines(self, supply: Supply, sheet: Sheet, vat: VatTable) -> tuple[Line, ...]:
        """What the earlier bills of the supply's billing year charged, if they followed the same sheet."""
        lines: tuple[Line, ...] = ()
        if before := Period(date.min, supply.period.start).overlap(supply.supplied):
            # They knew nothing of a later end of supply.
            then = replace(supply, supplied=Period(supply.supplied.start, supply.year.end))
            for period in before.split(period.end for period, _ in self.used() or self.used("m3")):
                lines += price_supply(sheet, replace(then, period=period, earlier=lines), vat).lines
        return lines

    def yearly_kwh(self, profile: Profile) -> Fraction | None:
        """The last twelve billed months, scaled to a year by seasonal weight."""
        used = self.used()
        recent = [(period, kwh) for period, kwh in used if period.end > add_months(used[-1][0].end, -12)]
        weight = sum(profile.weight(period) for period, _ in recent)
        return Fraction(sum(kwh for _, kwh in recent)) / weight if weight >= Fraction(1, 4) else None

    def totals(self) -> dict[str, Decimal]:
        """See `TOTALS`."""
        instalments = [item for item in self.items if item.kind == Kind.INSTALMENT]
        others = [item.amount for item in self.items if item.kind != Kind.INSTALMENT]
        return {
            "instalments": total(item.amount for item in instalments),
            "paid": total(item.paid for item in instalments),
            "paid_vat": total(vat_in(item.paid, item.rate or ZERO) for item in instalments),
            "claims": total(amount for amount in others if amount > 0),
            "credits": total(-amount for amount in others if amount < 0),
            "balance": total(item.amount - item.paid for item in self.items),
            "kwh": sum((kwh for _, kwh in self.used()), Decimal(0)),
        }
