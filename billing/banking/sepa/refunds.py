"""Pays out credit from bills and credit notes."""

from collections.abc import Collection
from datetime import date

from django.db import transaction

from billing import ledger
from billing.banking.models import Order, Transfer
from billing.banking.sepa import mandates, orders, scheme
from billing.banking.sepa.orders import Run
from billing.customers.models import Customer, RefundAccount
from billing.ledger import Account
from core.fields import masked_iban


def pay_out(*, on: date, dry: bool = False, by: int | None = None, after: int = 0) -> Run:
    """One file for all credit that is to be paid out and is not under way."""
    with orders.running(Order.Kind.REFUND, on=on, dry=dry, by=by) as run:
        for batch in run.batches(sorted(pk for pk in ledger.with_credit() if pk > after)):
            with ledger.edit(batch, on) as accounts:
                ledger.save(accounts.values())
                _pay_batch(run, accounts.values())
    return run


def _pay_batch(run: Run, accounts: Collection[Account]) -> None:
    customers = {account.contract.customer_id for account in accounts}
    returned = Transfer.objects.filter(contract__customer__in=customers, mandate=None, blocks_account=True)
    blocked = set(returned.values_list("contract__customer", "iban"))
    for standing in ledger.standings(accounts, run.on).values():
        contract = standing.contract
        if not (credits := standing.payout):
            continue
        target = standing.refund_account
        if standing.payout_waits:
            run.skip(contract, "Das Guthaben wartet, bis eine ältere Lastschrift gebucht ist.")
        elif not target:
            run.skip(contract, "Es gibt weder ein Auszahlungskonto noch ein gültiges Mandat.")
        elif (contract.customer_id, target.iban) in blocked:
            run.skip(
                contract,
                f"Eine Auszahlung an {masked_iban(target.iban)} ist zurückgekommen. "
                "Bitte tragen Sie ein Auszahlungskonto ein oder speichern Sie es erneut.",
            )
        elif fault := orders.account_fault(target.holder, target.iban, target.bic):
            run.skip(contract, fault)
        else:
            day = scheme.banking_days_after(run.on)
            run.add(contract, credits, day=day, holder=target.holder, iban=target.iban, bic=target.bic)


@transaction.atomic
def set_account(customer: Customer, *, holder: str, iban: str, bic: str = "") -> RefundAccount:
    """Naming an account also confirms it, if a refund to it has come back."""
    iban = mandates.sepa_iban(iban)
    details = {"holder": holder, "iban": iban, "bic": mandates.fitting_bic(iban, bic)}
    Transfer.objects.filter(contract__customer=customer, mandate=None, iban=iban).update(blocks_account=False)
    return RefundAccount.objects.update_or_create(customer=customer, defaults=details)[0]
