"""Posts a bill to its account: deducts what was received, closes what was not, and uses up a credit."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing import ledger
from billing.invoices.bills.snapshot import Deducted, Settlement
from billing.ledger import Account, Item, Receipt
from billing.ledger.models import Entry, Kind
from core.money import ZERO, total, vat_in
from core.periods import DAY, Period, add_months
from tariffs.engine.lines import Calculation, VatSum


@dataclass(frozen=True, slots=True)
class Posted:
    settlement: Settlement
    entry: Entry
    entries: list[Entry]
    """All that carry the bill's number, `entry` too."""


def post_bill(
    account: Account,
    calculation: Calculation,
    days: Period,
    *,
    text: str,
    on: date,
    due_on: date,
    small_amount: Decimal,
) -> Posted:
    """Posts a bill that takes the instalments of these days. The account already has the plan that the bill sets."""
    first_new = len(account.new_items)
    own = account.receipts(days)
    through = days.end if days.end == date.max else days.last_day
    account.mark_billed(through)
    rows = [
        Deducted(due_on=one.due_on, amount=one.amount, received=one.received, under_way=one.in_debit) for one in own
    ]
    _free_credit_notes(account)
    earlier_credit = total(item.payable for item in account.open_credits())
    gross_by_rate = {str(part.rate): str(part.gross) for part in calculation.vat}
    bill = account.post(Kind.BILL, calculation.gross, on, text, due_on, gross_by_rate=gross_by_rate)
    # An instalment counts in the balance from its due date, so one that is not due yet is taken out on that day.
    for day in sorted({max(on, row.due_on) for row in rows}):
        _take_out(account, [one for one in own if max(on, one.due_on) == day], day)
    _carry_over_payments(account, on)
    _carry_over_refunds(account, on, due_on)
    for item in account.awaiting_bill():
        if item.awaits_bill and item.awaits_bill <= through:
            item.set_state(awaits_bill=None, rests_until=due_on)
    entries = [item.entry for item in account.new_items[first_new:]]

    account.allocate(account.open_credits(), [bill] if bill.is_claim else [])
    older = [c for c in account.open_claims() if c is not bill and (c.entry.due_on <= on or not c.is_instalment)]
    against_claims = account.allocate(account.open_credits(), older, spare_debits=True)
    against_instalment = ZERO
    if account.open_credits():
        against_instalment = account.allocate(
            account.open_credits(), post_next_instalment(account, on), spare_debits=True
        )
    kept = account.to_pay_out if account.to_pay_out <= small_amount else ZERO
    settlement = Settlement(
        instalments=tuple(rows),
        received_vat=_vat_received(own),
        earlier_credit=earlier_credit,
        to_pay=bill.open if bill.is_claim else ZERO,
        against_claims=against_claims,
        against_instalment=against_instalment,
        to_refund=account.to_pay_out - kept,
        kept=kept,
        still_open=total(claim.payable for claim in older if not claim.awaits_bill),
    )
    return Posted(settlement, bill.entry, entries)


def _free_credit_notes(account: Account) -> None:
    """Ends the wait of the notes that had cleared a cancelled bill. The first new bill counts them as credit."""
    for item in account.awaiting_bill():
        if not item.is_claim:
            item.set_state(awaits_bill=None)


def _take_out(account: Account, instalments: list[Receipt], day: date) -> None:
    """Deducts what was received or is under way, and closes the rest."""
    by_rate: dict[str, Decimal] = {}
    for one in instalments:
        by_rate[one.vat_rate] = by_rate.get(one.vat_rate, ZERO) - one.received - one.in_debit
    if deducted := total(by_rate.values()):
        gross_by_rate = {rate: str(amount) for rate, amount in by_rate.items() if amount}
        account.post(Kind.DEDUCTION, deducted, day, "Abschläge, angerechnet", gross_by_rate=gross_by_rate)
    if unpaid := [one.item for one in instalments if one.item and one.payable]:
        amount = total(item.payable for item in unpaid)
        closing = account.post(Kind.CLOSING, -amount, day, "Offene Abschläge, in der Rechnung enthalten")
        account.allocate([closing], unpaid, spare_debits=True)


def _carry_over_payments(account: Account, on: date) -> None:
    """An overpayment would wait for the next claims. The bill makes it its own credit, which is paid out."""
    payments = [item for item in account.open_credits() if item.entry.kind == Kind.PAYMENT]
    if surplus := total(item.open for item in payments):
        account.allocate(payments, [account.post(Kind.CARRY, surplus, on, "Überzahlung, in die Rechnung übertragen")])
        account.post(Kind.DEDUCTION, -surplus, on, "Überzahlung, angerechnet")


def _carry_over_refunds(account: Account, on: date, due_on: date) -> None:
    """What a cancelled bill paid out is owed again, but not before the new bill is due."""
    refunds = [item for item in account.awaiting_bill() if item.entry.kind == Kind.REFUND and not item.reversed]
    if amount := total(item.open for item in refunds):
        account.allocate([account.post(Kind.DEDUCTION, -amount, on, "Frühere Auszahlung, übertragen")], refunds)
        account.post(Kind.CARRY, amount, on, "Schon ausgezahltes Guthaben der stornierten Rechnung", due_on)


def post_next_instalment(account: Account, on: date) -> list[Item]:
    """Posts and returns the first instalment after `on` of which something is left to pay."""
    for coming in ledger.planned(account.contract, account.plans, add_months(on, 4), after=on):
        ledger.post_instalments(account, coming.due_on)
        items = account.instalments(Period(coming.due_on, coming.due_on + DAY))
        if any(item.payable for item in items):
            return items
    return []


def _vat_received(instalments: list[Receipt]) -> tuple[VatSum, ...]:
    sums: dict[Decimal, tuple[Decimal, Decimal]] = {}
    for one in instalments:
        if one.received:
            rate = Decimal(one.vat_rate)
            gross, vat = sums.get(rate, (ZERO, ZERO))
            sums[rate] = (gross + one.received, vat + vat_in(one.received, rate))
    return tuple(VatSum(rate, gross - vat, vat) for rate, (gross, vat) in sorted(sums.items()))
