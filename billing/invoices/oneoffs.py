"""Invoices for one-off items: connections, labour, disconnection and what is charged at cost."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

from billing.customers.models import Contract, Utility
from billing.documents.letters import Head, Stored
from billing.documents.models import Document
from billing.documents.tasks import render_after_commit
from billing.invoices.accounts import editing
from billing.invoices.models import OneOffInvoice
from billing.ledger.account import save_accounts
from billing.ledger.models import Kind
from core import german, workdays
from core.errors import Refusal
from core.models import take_numbers
from tariffs.catalog import Catalog
from tariffs.engine.fees import FeeItem, price_fees
from tariffs.engine.lines import Calculation


class OneOff(Stored):
    """The content of the invoice's document."""

    format: Literal[1] = 1
    number: str
    head: Head
    performed_on: date
    due_on: date
    items: tuple[FeeItem, ...]
    calculation: Calculation


def price(contract: Contract, items: Sequence[FeeItem], performed_on: date) -> Calculation:
    catalog = Catalog()
    return price_fees(catalog.sheet(contract.sheet), items, performed_on, catalog.vat, Utility.get().state)


def invoice(
    contract: Contract, items: Sequence[FeeItem], *, performed_on: date, on: date, by: int | None = None
) -> OneOffInvoice:
    if performed_on > on:
        raise Refusal(f"Der {german.day(performed_on)} liegt in der Zukunft. Berechnet wird, was schon geleistet ist.")
    utility, calculation = Utility.get(), price(contract, items, performed_on)
    if calculation.gross <= 0:
        raise Refusal("Diese Posten kosten nichts; eine Rechnung ist nicht nötig.")
    with editing([contract.pk], on) as accounts:
        account, (number,) = accounts[contract.pk], take_numbers("E", on.year, 1)
        due_on = workdays.due_on(on, utility.state, electronic=account.contract.customer.electronic)
        title = german.listing(dict.fromkeys(line.name for line in calculation.lines if line.code == line.kind))
        gross = {str(part.rate): part.gross for part in calculation.vat}
        if calculation.rounding:
            gross["0"] = gross.get("0", 0) + calculation.rounding
        claim = account.post(
            Kind.CHARGE, calculation.gross, on, title, due_on, reference=number, created_by_id=by,
            gross_by_rate={rate: str(amount) for rate, amount in gross.items()},
        )  # fmt: skip
        account.settle()
        save_accounts([account])
        head = Head.of(utility, account.contract, on)
        content = OneOff(
            number=number,
            head=head,
            performed_on=performed_on,
            due_on=due_on,
            items=tuple(items),
            calculation=calculation,
        )
        document = Document.objects.create(
            contract=contract,
            kind="one_off",
            title=f"Rechnung: {title}"[:200],
            reference=number,
            dated=on,
            content=content.stored(),
        )
        render_after_commit([document.pk])
        return OneOffInvoice.objects.create(
            number=number, contract=contract, performed_on=performed_on, issued_on=on, due_on=due_on,
            net=calculation.net, gross=calculation.gross, document=document, entry=claim.entry,
        )  # fmt: skip
