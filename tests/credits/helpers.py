"""Figures are those of the standard case in tests/billing/helpers.py: 1,857.45 net and 2,210.37 gross.

5 % of that are 92.87 net and 17.65 VAT, 110.52 together.
"""

from decimal import Decimal as D

from billing import ledger
from billing.customers.models import Customer
from billing.documents import archive
from billing.invoices.credits import cancelling, single
from tests.billing.helpers import account, bill, pay, standard
from tests.factories import command, day, make_contract, read_meter


def grant(issued, gross=None, on="2026-01-25", **more):
    return single.grant_note(issued, gross=gross and D(gross), reason="Ausfall im Dezember", on=day(on), **more)


def cancel_note(note, on):
    return cancelling.cancel_note(note, reason="Irrtum", on=day(on))


def paid_bill(number="V-1", **fields):
    """With 160 € a month and the remaining 290.37 € paid. From 15 February 2026 the instalment is 184 €."""
    contract = standard(number, instalment=160, **fields)
    pay(contract, 1920, "2025-12-15")
    if not contract.last_day:
        pay(contract, 160, "2026-01-15")
    issued = bill(contract)
    pay(contract, "290.37", "2026-01-22")
    return issued


def bill_of_two_rates(**fields):
    """2024, with 7,000 kWh in the first quarter and 9,000 after it: 668.34 net at 7 % and 1,025.51 at 19 %."""
    contract = make_contract(start="2024-01-01", **fields)
    read_meter(contract, "2024-03-31", 7000)
    read_meter(contract, "2024-12-31", 16_000)
    return bill(contract, "2024-12-31", "2025-01-15")


def join(contract, number="17", **dates):
    Customer.objects.filter(pk=contract.customer_id).update(member_number=number, **dates)


def credit_run(*more, percent=5, title="Rückvergütung 2025", on="2026-01-25", days=("2025-01-01", "2025-12-31")):
    arguments = ("--percent", percent, "--from", days[0], "--until", days[1], "--title", title, "--on", on)
    return command("credit_run", *arguments, *more)


def remarks(result):
    return {row["contract"]: row["remark"].replace("\u00a0", " ") for row in result["contracts"]}


def standing(contract, on):
    return ledger.standing_of(account(contract, on), day(on))


def text_of(row):
    return " ".join(archive.html_of(row.document).split())
