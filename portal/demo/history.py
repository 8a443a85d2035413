"""Plays two billing years, up to the run that is due today."""

import secrets
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from billing import ledger
from billing.customers.models import Contract, Customer
from billing.documents.dispatch import outbox
from billing.dunning import runs as dunning
from billing.invoices.credits import single
from billing.invoices.models import Bill, BillRun
from billing.invoices.runs import bill_runs
from billing.ledger.models import Kind
from billing.pricechanges import watching
from core.periods import DAY, Period, add_months
from portal.accounts.models import User
from portal.demo import bank, monthly, service
from portal.demo.cast import CAST
from portal.demo.customers import create_contract
from portal.demo.prices import continue_prices
from tariffs.catalog import Catalog

CHUNK = 3  # Small, so that the progress bar moves.


@dataclass(frozen=True)
class Login:
    email: str
    password: str


def last_billing_year(today: date) -> Period:
    """It ends with the last quarter that is ten days past, so that a yearly run is due whenever the demo starts."""
    day = today - timedelta(days=10)
    end = date(day.year, day.month - (day.month - 1) % 3, 1)
    return Period(add_months(end, -12), end)


@transaction.atomic
def play(today: date) -> BillRun | None:
    """The run that is due, not yet processed; None if there are customers already."""
    if Customer.objects.exists():
        return None
    year = last_billing_year(today)
    continue_prices(Period(add_months(year.start, -12), today + DAY))
    catalog = Catalog()
    cases = {create_contract(index, case, year, catalog): case for index, case in enumerate(CAST)}
    missed = {contract: Period(add_months(year.end, -case.missed), year.end) for contract, case in cases.items()}

    billed_on = year.start + timedelta(days=9)
    _pay(missed, billed_on)
    for chunk_id in bill_runs.open_chunks(bill_runs.create_run(until=year.start - DAY, on=billed_on)):
        bill_runs.process_chunk(chunk_id)
    outage_bill = Bill.objects.get(contract__customer__name="Max Mustermann")
    single.grant_note(outage_bill, gross=Decimal(25), reason="Zwei Tage ohne Wärme", on=billed_on)
    for contract in cases:
        if credit := ledger.read_one(contract, billed_on).to_pay_out:
            ledger.record_refund(contract, amount=credit, on=billed_on + 5 * DAY, today=today)
    since = max(billed_on, today - timedelta(days=40))
    _pay({contract: months for contract, months in missed.items() if contract.mandate_id}, since)
    _pay({contract: months for contract, months in missed.items() if not contract.mandate_id}, today)
    bank.collect_and_read_statement(since, today, returned_by="Elke Erfunden", unnamed_payer="Theo Testfall")
    outbox.record_as_sent(before=today)
    dunning.run(year.end + timedelta(days=5), among=[contract.pk for contract, case in cases.items() if case.missed])
    watching.watch(today)
    monthly.read_remotely(today)
    monthly.inform(today)
    service.file_requests(today)
    outbox.record_as_sent(before=today)
    return bill_runs.create_run(until=year.last_day, on=today, chunk_size=CHUNK)


def _pay(missed: dict[Contract, Period], through: date) -> None:
    """Everyone pays on the due date, except in the months that they miss."""
    with ledger.edit([contract.pk for contract in missed], through, since=ledger.BEGINNING) as accounts:
        for contract, months in missed.items():
            account = accounts[contract.pk]
            text = "Lastschrift" if contract.mandate_id else "Überweisung"
            for claim in account.open_claims():
                day = claim.entry.due_on
                if day <= through and not (claim.entry.kind == Kind.INSTALMENT and day in months):
                    ledger.receive(account, claim.open, day, text, [claim])


@transaction.atomic
def new_logins() -> dict[str, Login]:
    """A staff and a customer login, with passwords that exist only in this output."""
    logins = {}
    for role, email, name in (("staff", "team@example.org", "Team Abrechnung"), ("customer", "erika@example.org", "")):
        is_staff = role == "staff"
        user, _ = User.objects.get_or_create(
            email=email, defaults={"name": name, "is_staff": is_staff, "is_superuser": is_staff}
        )
        logins[role] = Login(email, secrets.token_hex(6))
        user.set_password(logins[role].password)
        user.save()
        if not is_staff:
            user.customers.set(Customer.objects.filter(name=CAST[0].name))
    return logins
