"""Posts a bill to its account: deducts what was received, closes what was not, and uses up a credit."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.invoices import instalments
from billing.invoices.bills.snapshot import Deducted, Settlement
from billing.invoices.models import InstalmentPlan
from billing.invoices.plans import RECEIVED
from billing.ledger.account import Account, Item
from billing.ledger.models import Entry, Kind
from core.money import ZERO, total, vat_in
from core.periods import add_months
from tariffs.engine.lines import Calculation, VatSum
from tariffs.engine.vat import VatTable


@dataclass(frozen=True, slots=True)
class Posted:
    settlement: Settlement
    entry: Entry
    entries: list[Entry]
    """All that carry the bill's number, `entry` too."""


def post_bill(
    account: Account,
    calculation: Calculation,
    own: Sequence[Item],
    plans: Sequence[InstalmentPlan],
    *,
    text: str,
    on: date,
    due_on: date,
    vat: VatTable,
    through: date,
) -> Posted:
    """`own` are the bill's instalments; `plans` include the one that the bill sets. It covers the days `through`."""
    first_new = len(account.items)
    rows = [_row(item) for item in own]
    earlier_credit = total(item.payable for item in account.open_credits())
    gross_by_rate = {str(part.rate): str(part.gross) for part in calculation.vat}
    bill = account.post(Kind.BILL, calculation.gross, on, text, due_on, gross_by_rate=gross_by_rate)
    # An instalment counts in the balance from its due date, so one that is not due yet is taken out on that day.
    for day in sorted({max(on, row.due_on) for row in rows}):
        _take_out(account, [pair for pair in zip(own, rows, strict=True) if max(on, pair[1].due_on) == day], day)
    _carry_over_payments(account, on)
    _carry_over_refunds(account, on, due_on)
    for item in account.items:
        if item.awaits_bill and item.awaits_bill <= through:
            item.set_state(awaits_bill=None, rests_until=due_on)
    entries = [item.entry for item in account.items[first_new:]]

    account.allocate(account.open_credits(), [bill] if bill.is_claim else [])
    older = [c for c in account.open_claims() if c is not bill and (c.entry.due_on <= on or not _is_instalment(c))]
    against_claims = account.allocate(account.open_credits(), older, spare_debits=True)
    against_instalment = ZERO
    if account.open_credits():
        against_instalment = account.allocate(
            account.open_credits(), _next_instalment(account, plans, on, vat), spare_debits=True
        )
    settlement = Settlement(
        instalments=tuple(rows),
        received_vat=_vat_received(own, rows),
        earlier_credit=earlier_credit,
        to_pay=bill.open if bill.is_claim else ZERO,
        against_claims=against_claims,
        against_instalment=against_instalment,
        to_refund=account.to_pay_out,
        still_open=total(claim.payable for claim in older if not claim.awaits_bill),
    )
    return Posted(settlement, bill.entry, entries)


def _is_instalment(item: Item) -> bool:
    return item.entry.kind == Kind.INSTALMENT


def _row(item: Item) -> Deducted:
    entry = item.entry
    return Deducted(
        due_on=entry.due_on, amount=entry.amount, received=item.cleared_by(*RECEIVED), under_way=item.in_debit
    )


def _rate(instalment: Item) -> str:
    return str(next(iter(instalment.entry.gross_by_rate)))


def _take_out(account: Account, pairs: list[tuple[Item, Deducted]], day: date) -> None:
    by_rate: dict[str, Decimal] = {}
    for item, row in pairs:
        by_rate[_rate(item)] = by_rate.get(_rate(item), ZERO) - row.received - row.under_way
    if deducted := total(by_rate.values()):
        gross_by_rate = {rate: str(amount) for rate, amount in by_rate.items() if amount}
        account.post(Kind.DEDUCTION, deducted, day, "Abschläge, angerechnet", gross_by_rate=gross_by_rate)
    if unpaid := total(item.payable for item, _ in pairs):
        closing = account.post(Kind.CLOSING, -unpaid, day, "Offene Abschläge, in der Rechnung enthalten")
        account.allocate([closing], [item for item, _ in pairs], spare_debits=True)


def _carry_over_payments(account: Account, on: date) -> None:
    """An overpayment would wait for the next claims. The bill makes it its own credit, which is paid out."""
    payments = [item for item in account.open_credits() if item.entry.kind == Kind.PAYMENT]
    if surplus := total(item.open for item in payments):
        account.allocate(payments, [account.post(Kind.CARRY, surplus, on, "Überzahlung, in die Rechnung übertragen")])
        account.post(Kind.DEDUCTION, -surplus, on, "Überzahlung, angerechnet")


def _carry_over_refunds(account: Account, on: date, due_on: date) -> None:
    """What a cancelled bill paid out is owed again, but not before the new bill is due."""
    refunds = [item for item in account.of_kind(Kind.REFUND) if item.awaits_bill]
    if amount := total(item.open for item in refunds):
        account.allocate([account.post(Kind.DEDUCTION, -amount, on, "Frühere Auszahlung, übertragen")], refunds)
        account.post(Kind.CARRY, amount, on, "Schon ausgezahltes Guthaben der stornierten Rechnung", due_on)


def _next_instalment(account: Account, plans: Sequence[InstalmentPlan], on: date, vat: VatTable) -> list[Item]:
    """The first after `on` of which something is left to pay."""
    for coming in instalments.planned(account.contract, plans, add_months(on, 4)):
        if coming.due_on > on:
            instalments.raise_through(account, plans, coming.due_on, vat)
            items = [item for item in account.of_kind(Kind.INSTALMENT) if item.entry.due_on == coming.due_on]
            if any(item.payable for item in items):
                return items
    return []


def _vat_received(own: Sequence[Item], rows: list[Deducted]) -> tuple[VatSum, ...]:
    sums: dict[Decimal, tuple[Decimal, Decimal]] = {}
    for item, row in zip(own, rows, strict=True):
        if row.received:
            rate = Decimal(_rate(item))
            gross, vat = sums.get(rate, (ZERO, ZERO))
            sums[rate] = (gross + row.received, vat + vat_in(row.received, rate))
    return tuple(VatSum(rate, gross - vat, vat) for rate, (gross, vat) in sorted(sums.items()))
