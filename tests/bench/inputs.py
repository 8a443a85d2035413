"""What the city needs beyond its import files."""

from datetime import date

from django.db import connection
from django.db.models import F

from billing.banking.models import Transfer
from billing.customers.models import Contract
from billing.documents.dispatch import outbox
from billing.invoices.models import Bill
from core.periods import Period
from portal.accounts.models import User
from portal.demo.prices import continue_prices
from tests.bench import accounts, statements
from tests.bench.city import BILLED_ON, UNTIL


def prices():
    continue_prices(Period(date(2025, 1, 1), BILLED_ON))


def history():
    """The year's instalments, paid on their day but for every twentieth contract's last."""

    def is_missed(contract_id, due_on):
        return due_on.month == 12 and contract_id % 20 == 0

    accounts.pay_claims(Contract.objects.order_by("pk").values_list("pk", flat=True), UNTIL, is_missed)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    User.objects.create_superuser("team@example.org")
    User.objects.create_user("erika@example.org", "geheim").customers.set(
        Contract.objects.values_list("customer")[7:8][0]
    )


def statement():
    """Every debit as a line of its own, one in a hundred returned, and transfers from nine in ten of the others.

    One transfer in thirty names no number.
    """
    lines = []
    for debit in Transfer.objects.select_related("mandate").iterator():
        lines.append(statements.executed(debit))
        if debit.pk % 100 == 0:
            lines.append(statements.returned(debit))
    bills = Bill.objects.filter(contract__mandate=None, gross__gt=F("paid"))
    for pk, number, gross, paid, name in bills.values_list("pk", "number", "gross", "paid", "contract__customer__name"):
        if pk % 10:
            text = "Nachzahlung Heizung" if pk % 30 == 1 else f"Rechnung {number}"
            lines.append(statements.paid(date(2026, 1, 20 + pk % 9), gross - paid, text, name))
    statements.write(lines)


def posted_letters():
    """Nobody is reminded of a bill that has not left the house."""
    outbox.record_as_sent()
