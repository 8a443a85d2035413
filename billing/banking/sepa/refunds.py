"""Pays out credit from bills."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import OuterRef, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.banking.models import Order, Transfer
from billing.banking.sepa import mandates, orders, scheme
from billing.banking.sepa.orders import Run
from billing.customers.models import Customer, Mandate, RefundAccount
from billing.invoices.accounts import editing
from billing.ledger.account import Account, save_accounts
from billing.ledger.models import Allocation, Entry, Kind
from core.fields import MoneyField, masked_iban


def pay_out(*, on: date, dry: bool = False, by: int | None = None, after: int = 0) -> Run:
    """One file for all credit that is to be paid out and is not under way."""
    with orders.running(Order.Kind.REFUND, on=on, dry=dry, by=by) as run:
        for batch in run.batches(_with_credit(after)):
            with editing(batch, on) as accounts:
                save_accounts(accounts.values())
                _pay_batch(run, accounts.values())
    return run


def _with_credit(after: int) -> list[int]:
    given = Allocation.objects.filter(credit=OuterRef("pk")).values("credit").annotate(sum=Sum("amount")).values("sum")
    credits = Entry.objects.filter(amount__lt=0, contract__gt=after).exclude(kind=Kind.PAYMENT)
    left = credits.filter(amount__lt=-Coalesce(Subquery(given), 0, output_field=MoneyField()))
    return list(left.order_by("contract_id").values_list("contract_id", flat=True).distinct())


def _pay_batch(run: Run, accounts: Collection[Account]) -> None:
    customers = {account.contract.customer_id for account in accounts}
    named = {row.customer_id: row for row in RefundAccount.objects.filter(customer__in=customers)}
    returned = Transfer.objects.filter(contract__customer__in=customers, mandate=None, blocks_account=True)
    blocked = set(returned.values_list("contract__customer", "iban"))
    for account in accounts:
        contract = account.contract
        credits = [
            item
            for item in account.open_credits()
            if item.entry.kind != Kind.PAYMENT and not item.in_debit and item.entry.booked_on <= run.on
        ]
        if not credits:
            continue
        # A bill's credit counts on earlier claims being paid. One of them may have come back since, or may yet.
        since = max(item.entry.booked_on for item in credits)
        earlier = [claim for claim in account.open_claims() if claim.entry.due_on <= since]
        account.allocate(credits, [claim for claim in earlier if not claim.rests(run.on)], spare_debits=True)
        if not (credits := [item for item in credits if item.payable]):
            continue
        target: RefundAccount | Mandate | None = named.get(contract.customer_id) or contract.mandate_on(run.on)
        if any(claim.in_debit for claim in earlier):
            run.skip(contract, "Das Guthaben wartet, bis eine ältere Lastschrift gebucht ist.")
        elif not target:
            run.skip(contract, "Es gibt weder ein Auszahlungskonto noch ein gültiges Mandat.")
        elif (contract.customer_id, target.iban) in blocked:
            run.skip(
                contract,
                f"Eine Auszahlung an {masked_iban(target.iban)} ist zurückgekommen. "
                "Bitte tragen Sie ein Auszahlungskonto ein oder speichern Sie es erneut.",
            )
        elif fault := orders.account_fault(target.holder, target.iban):
            run.skip(contract, fault)
        else:
            run.add(contract, credits, day=scheme.banking_days_after(run.on), holder=target.holder, iban=target.iban)


@transaction.atomic
def set_account(customer: Customer, *, holder: str, iban: str) -> RefundAccount:
    """Naming an account also confirms it, if a refund to it has come back."""
    iban = mandates.sepa_iban(iban)
    Transfer.objects.filter(contract__customer=customer, mandate=None, iban=iban).update(blocks_account=False)
    return RefundAccount.objects.update_or_create(customer=customer, defaults={"holder": holder, "iban": iban})[0]
