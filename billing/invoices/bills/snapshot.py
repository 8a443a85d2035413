"""All that a bill shows and was computed from. It is stored as the content of the bill's document."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Literal

from billing.documents.letters import Head, Stored
from billing.invoices.disclosures.values import Disclosures
from billing.metering.usage import MeterUse
from core.money import ZERO, total
from core.periods import Period
from tariffs.engine.lines import Calculation, VatSum
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply
from tariffs.engine.vat import VatTable


class Prices(Stored):
    """The content of a price basis."""

    sheet: Sheet
    vat: VatTable


class Deducted(Stored):
    """An instalment of the billed period."""

    due_on: date
    amount: Decimal
    received: Decimal
    under_way: Decimal
    """Being collected by direct debit. It stays open, and the bill does not demand it again."""


class Settlement(Stored):
    instalments: tuple[Deducted, ...]
    received_vat: tuple[VatSum, ...]
    """The received instalments, by the VAT rate that they contained."""
    earlier_credit: Decimal
    """Other money of the customer's that pays part of this bill."""
    to_pay: Decimal
    against_claims: Decimal
    against_instalment: Decimal
    to_refund: Decimal
    kept: Decimal = ZERO
    """Credit that is too small to be paid out."""
    still_open: Decimal
    """Older claims that this bill neither includes nor settles."""

    @property
    def received(self) -> Decimal:
        return total(instalment.received for instalment in self.instalments)

    @property
    def under_way(self) -> Decimal:
        return total(instalment.under_way for instalment in self.instalments)

    @property
    def closed(self) -> Decimal:
        return total(instalment.amount for instalment in self.instalments) - self.received - self.under_way

    @property
    def credit(self) -> Decimal:
        return self.against_claims + self.against_instalment + self.to_refund + self.kept

    @property
    def result(self) -> Decimal:
        """What the bill asks for or, if negative, the credit that it states."""
        return self.to_pay - self.credit


class Due(Stored):
    due_on: date
    amount: Decimal
    to_pay: Decimal
    """What is left after credit was set against it."""


class Announced(Stored):
    """A new plan as a letter states it."""

    amount: Decimal
    first_due: date
    parts: tuple[VatSum, ...]
    """Net and VAT of the instalment, at each rate that its due dates meet."""
    dues: tuple[Due, ...]
    """From the letter's date through the plan's first year, so the first may still belong to the old plan."""


class Outlook(Announced):
    """The plan that a bill sets, and how its amount was found."""

    per_year: int
    kwh: Decimal
    yearly_gross: Decimal
    carried: bool
    """Some price of the coming year is not known yet."""


class Earlier(Stored):
    """The consumption of the year before, scaled to this bill's season."""

    period: Period
    kwh: Decimal
    comparable_kwh: Decimal


class Replaced(Stored):
    """A cancelled bill in whose place a new one stands, and the money that had moved for it."""

    number: str
    issued_on: date
    period: Period
    gross: Decimal
    paid: Decimal = ZERO
    refunded: Decimal = ZERO
    set_off: Decimal = ZERO
    """Of its credit, against instalments and other claims."""


def bill_title(supply: Supply, final: bool, months: int = 12) -> str:
    if not final and months < 12 and supply.period.days <= 31 * months:
        return "Monatsrechnung" if months == 1 else "Quartalsrechnung"
    return "Schlussrechnung" if final else "Jahresabrechnung" if supply.is_final else "Zwischenrechnung"


class Snapshot(Stored):
    format: Literal[1] = 1
    engine: int = 1
    """The version of the engine that priced it. Bills from before it was recorded are of the first."""
    number: str = ""
    head: Head
    due_on: date
    final: bool
    """Supply has ended."""
    refund_iban: str = ""
    """The account that the customer has named for credit."""
    sheet: str
    tariff: str
    notices: tuple[str, ...]
    invented_prices: bool
    objected: tuple[date, ...] = ()
    """Price changes that do not hold for this contract."""
    supply: Supply
    meters: tuple[MeterUse, ...]
    kwh: Decimal
    earlier: Earlier | None
    calculation: Calculation
    settlement: Settlement
    outlook: Outlook | None
    billing_months: int = 12
    kept_instalment: Decimal | None = None
    """The instalment that goes on, where this bill is not one that sets a plan."""
    disclosures: Disclosures | None = None
    provisional: bool = False
    """Some of its prices are not final. It is replaced if the final ones differ."""
    replaces: tuple[Replaced, ...] = ()

    @property
    def paid_on_replaced(self) -> Decimal:
        """What the customer had paid on the cancelled bills, as far as it was still there to pay this one."""
        return min(total(old.paid for old in self.replaces), self.settlement.earlier_credit)

    @property
    def paid_but_used(self) -> Decimal:
        """The rest of those payments, which has paid other claims since the cancellation."""
        return total(old.paid for old in self.replaces) - self.paid_on_replaced

    @property
    def other_credit(self) -> Decimal:
        return self.settlement.earlier_credit - self.paid_on_replaced

    @property
    def title(self) -> str:
        return bill_title(self.supply, self.final, self.billing_months)

    @property
    def balance(self) -> Decimal:
        return self.calculation.gross - self.settlement.received

    @property
    def vat_due(self) -> Decimal:
        """The VAT in the balance."""
        return self.calculation.vat_total - total(part.vat for part in self.settlement.received_vat)

    @property
    def net_due(self) -> Decimal:
        return self.balance - self.vat_due


def last_of_year(snapshots: Sequence[Snapshot]) -> Snapshot:
    """Returns the last of a billing year's bills so far, carrying the lines and registers that the others now state.

    Each bill copies those of the year's earlier ones. Its copy is outdated once one of them has been replaced.
    """
    first, *later = snapshots
    lines = list(first.supply.earlier)
    for snapshot in snapshots[:-1]:
        lines += snapshot.calculation.lines
    tracks = list(first.supply.tracks)
    for snapshot in later:
        tracks += [track for track in snapshot.supply.tracks if track.period.overlap(snapshot.supply.period)]
    last = snapshots[-1]
    return last.model_copy(update={"supply": replace(last.supply, earlier=tuple(lines), tracks=tuple(tracks))})
