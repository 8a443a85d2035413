"""A customer's objection to a price change, which keeps the prices before it."""

from datetime import date

from django.db import transaction

from billing import ledger
from billing.customers.models import Contract, Objection
from billing.invoices import billed
from billing.pricechanges import notices
from core import german
from core.errors import Refusal
from tariffs.models import SheetVersion


def _refuse_if_billed(contract: Contract, day: date) -> None:
    ledger.lock([contract.pk])
    if bill := billed.bills_from(day, contract=contract).first():
        raise Refusal(
            f"Die Rechnung {bill} enthält schon Tage ab dem {german.day(day)}. Bitte stornieren Sie sie zuerst."
        )


@transaction.atomic
def record_objection(contract: Contract, stored: SheetVersion, *, received_on: date) -> Objection:
    day = stored.valid_from
    if not stored.published or not notices.may_object(stored.value):
        raise Refusal("Gegen diese Änderung sieht das Preisblatt keinen Widerspruch vor, der den alten Preis erhält.")
    if contract.sheet_on(day) != stored.sheet:
        raise Refusal(f"Der Vertrag {contract} hat ein anderes Preisblatt.")
    if received_on > day:
        raise Refusal(f"Der Widerspruch musste bis zum {german.day(day)} eingehen.")
    _refuse_if_billed(contract, day)
    return contract.objections.get_or_create(change_on=day, defaults={"received_on": received_on})[0]


@transaction.atomic
def withdraw_objection(objection: Objection) -> None:
    _refuse_if_billed(objection.contract, objection.change_on)
    objection.delete()
