"""Money in and out of an account, and what staff enter of it by hand."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from billing.customers.models import Contract
from billing.ledger.account import Account
from billing.ledger.items import Item
from billing.ledger.models import Entry, Kind
from billing.ledger.payment_plans import PaymentPlan
from billing.ledger.store import edit
from core import german
from core.errors import Refusal
from core.money import rounded, total

reversal_guards: list[Callable[[Entry], None]] = []
"""Each refuses the entries that are to be undone where they came from."""
cost_reviews: list[Callable[[Account, date], None]] = []
"""Each takes back what it has charged to an account from a day on and finds undue. Dunning has one."""


def receive(
    account: Account,
    amount: Decimal,
    on: date,
    text: str,
    claims: list[Item],
    *,
    by: int | None = None,
    reference: str = "",
) -> Item:
    """Posts a payment, which counts from its day. It goes to the `claims` that its payer names, then to the oldest."""
    payment = account.post(Kind.PAYMENT, -amount, on, text, created_by_id=by, reference=reference)
    plans = account.payment_plans
    in_plans = {pk for plan in plans for pk in plan.claim_ids}
    account.allocate([payment], [claim for claim in claims if claim.entry.pk not in in_plans])
    for plan in plans:
        own = account.claims_of(plan)
        if payment.open == total(claim.open for claim in own):
            account.allocate([payment], own)
        elif any(claim in own for claim in claims) or plan.reference in text or _is_its_part(payment, plan, account):
            account.allocate([payment], own, most=plan.asked(on)[0])
    if not plans:
        # It may be booked late, and was not meant for a fee that arose after it was paid.
        earlier = [c for c in account.open_claims() if c.entry.booked_on <= on and not (c.deferred or c.awaits_bill)]
        account.allocate([payment], [c for c in earlier if c.is_principal or c.entry.booked_on < on], spare_debits=True)
    review_costs(account, on)
    return payment


def _is_its_part(payment: Item, plan: PaymentPlan, account: Account) -> bool:
    """It is exactly what the plan asks for, and neither an instalment nor another claim has that amount."""
    others = [claim.open for claim in account.open_claims() if claim.entry.pk not in plan.claim_ids]
    instalments = [one.amount for one in account.plans]
    return payment.open == plan.asked(payment.entry.booked_on)[0] and payment.open not in (*others, *instalments)


def review_costs(account: Account, since: date, *, keep_overpayments: bool = False) -> None:
    """Takes back the fees and interest from that day on that a late payment or a cancelled claim has made undue.

    What is left of payments then goes to the open claims, unless the caller keeps it for a claim that it posts next.
    """
    if account.costs_since(since):
        for review in cost_reviews:
            review(account, since)
    if not keep_overpayments:
        account.use_overpayments()


def pay_out(account: Account, amount: Decimal, on: date, *, by: int | None = None) -> Item:
    """Posts a refund. Credit from bills goes first, then what was paid ahead."""
    credits = sorted(account.open_credits(), key=lambda item: item.entry.kind == Kind.PAYMENT)
    refund = account.post(Kind.REFUND, amount, on, "Auszahlung von Guthaben", created_by_id=by)
    if (covered := account.allocate(credits, [refund])) < amount:
        raise Refusal(f"Das Guthaben des Vertrags {account.contract} beträgt nur {german.euro(covered)}.")
    return refund


def _refuse_unless_real(amount: Decimal, on: date, today: date) -> None:
    if amount <= 0:
        raise Refusal("Der Betrag muss größer als 0 sein.")
    if amount != rounded(amount):
        raise Refusal("Ein Betrag hat höchstens zwei Nachkommastellen.")
    if on > today:
        raise Refusal(f"Der {german.day(on)} liegt in der Zukunft. Gebucht wird nur Geld, das schon geflossen ist.")


def record_payment(
    contract: Contract,
    *,
    amount: Decimal,
    on: date,
    today: date,
    text: str = "",
    claim: Entry | None = None,
    by: int | None = None,
) -> Entry:
    _refuse_unless_real(amount, on, today)
    with edit([contract.pk], today, since=on) as accounts:
        account = accounts[contract.pk]
        named = [account.item(claim.pk)] if claim and claim.amount > 0 else []
        return receive(account, amount, on, text or "Zahlung", named, by=by).entry


def record_refund(contract: Contract, *, amount: Decimal, on: date, today: date, by: int | None = None) -> Entry:
    _refuse_unless_real(amount, on, today)
    with edit([contract.pk], today) as accounts:
        return pay_out(accounts[contract.pk], amount, on, by=by).entry


def reverse_entry(entry: Entry, *, on: date, reason: str, by: int | None = None) -> Entry:
    """Takes back a payment or refund that was entered by mistake."""
    if entry.kind not in (Kind.PAYMENT, Kind.REFUND):
        raise Refusal("Auf diesem Weg lassen sich nur Zahlungen und Auszahlungen stornieren.")
    with edit([entry.contract_id], on) as accounts:
        for guard in reversal_guards:
            guard(entry)
        account = accounts[entry.contract_id]
        opposite = account.reverse(account.item(entry.pk), on, f"Storno: {entry.text} ({reason})", created_by_id=by)
        account.use_overpayments()
        return opposite.entry
