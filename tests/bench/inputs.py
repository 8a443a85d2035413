"""What the city needs beyond its import files."""

import csv
import json
from datetime import UTC, date, datetime, timedelta

from django.conf import settings
from django.db import connection, transaction
from django.db.models import F

from billing.banking.models import Transfer
from billing.customers.models import Contract, Utility
from billing.invoices.models import Bill
from billing.ledger.models import Entry, InstalmentPlan
from billing.ledger.seals import seal_of
from core.german import MONTHS
from core.periods import Period
from portal.accounts.models import User
from portal.demo.prices import continue_prices
from tests.bench.city import BILLED_ON

STATEMENT_COLUMNS = (
    "Auftragskonto;Buchungstag;Betrag;Buchungstext;Verwendungszweck;Begünstigter/Zahlungspflichtiger;Kontonummer/IBAN;"
    "Kundenreferenz (End-to-End);Mandatsreferenz"
)


def prices():
    continue_prices(Period(date(2025, 1, 1), BILLED_ON))


def history():
    """The year's instalments, paid on their day but for every twentieth contract's last. Copied in, to save an hour."""
    plans, links, now, pk = list(InstalmentPlan.objects.order_by("contract_id")), [], datetime.now(UTC), 0
    columns = "id, contract_id, kind, booked_on, due_on, amount, text, gross_by_rate, seal, created_at"
    with transaction.atomic(), connection.cursor() as cursor:
        with cursor.copy(f"COPY ledger_entry ({columns}, cause, reference, taken_over) FROM STDIN") as copy:
            for plan in plans:
                seal = 0
                for entry in _paid_year(plan):
                    pk, seal, cents, day = pk + 1, seal_of(entry, seal), int(entry.amount * 100), entry.due_on
                    rates = json.dumps(entry.gross_by_rate)
                    copy.write_row(
                        (pk, plan.contract_id, entry.kind, day, day, cents, entry.text, rates, seal, now, "", "", False)
                    )
                    links += [(pk, pk - 1, -cents, day)] * (cents < 0)
        with cursor.copy('COPY ledger_allocation (credit_id, claim_id, amount, "on") FROM STDIN') as copy:
            for link in links:
                copy.write_row(link)
        cursor.execute("SELECT setval(pg_get_serial_sequence('ledger_entry', 'id'), %s)", [pk])
        cursor.execute("ANALYZE")
    User.objects.create_superuser("team@example.org")
    User.objects.create_user("erika@example.org", "geheim").customers.set(
        Contract.objects.values_list("customer")[7:8][0]
    )


def _paid_year(plan):
    for month in range(plan.first_due.month, 13):
        day, name = date(2025, month, 15), f"Abschlag {MONTHS[month - 1]} 2025"
        common = {"contract_id": plan.contract_id, "booked_on": day, "due_on": day}
        yield Entry(kind="instalment", amount=plan.amount, text=name, gross_by_rate={"19": str(plan.amount)}, **common)
        if month < 12 or plan.contract_id % 20:
            yield Entry(kind="payment", amount=-plan.amount, text="Zahlung", **common)


def statement():
    """Every debit as a line of its own, one in a hundred returned, and transfers from nine in ten of the others.

    One transfer in thirty names no number.
    """
    rows = []
    for one in Transfer.objects.select_related("mandate").iterator():
        payer = (one.holder, one.iban, one.end_to_end_id, one.mandate.reference)
        rows.append((one.day, one.amount, "Lastschrift", one.purpose, *payer))
        if one.pk % 100 == 0:
            rows.append((one.day + timedelta(days=2), -one.amount - 3, "Rücklastschrift", "AM04", *payer))
    bills = Bill.objects.filter(contract__mandate=None, gross__gt=F("paid"))
    for pk, number, gross, paid, name in bills.values_list("pk", "number", "gross", "paid", "contract__customer__name"):
        if pk % 10:
            text = "Nachzahlung Heizung" if pk % 30 == 1 else f"Rechnung {number}"
            rows.append((date(2026, 1, 20 + pk % 9), gross - paid, "Gutschrift", text, name, "", "", ""))
    with (settings.DATA_DIR / "statement.csv").open("w", newline="") as file:
        table, iban = csv.writer(file, delimiter=";"), Utility.get().iban
        table.writerow(STATEMENT_COLUMNS.split(";"))
        table.writerows(
            (iban, f"{day:%d.%m.%Y}", str(sum_).replace(".", ","), *rest) for day, sum_, *rest in sorted(rows)
        )
