"""Writes a bank statement as the CSV file that `import_statement` reads."""

import csv
from datetime import timedelta

from django.conf import settings

from billing.customers.models import Utility

COLUMNS = (
    "Auftragskonto;Buchungstag;Betrag;Buchungstext;Verwendungszweck;Begünstigter/Zahlungspflichtiger;Kontonummer/IBAN;"
    "Kundenreferenz (End-to-End);Mandatsreferenz"
)
DAYS_TO_RETURN = timedelta(days=2)
RETURN_CHARGES = 3


def _party(transfer):
    mandate = transfer.mandate.reference if transfer.is_debit else ""
    return transfer.holder, transfer.iban, transfer.end_to_end_id, mandate


def executed(transfer):
    """Returns the line for one of the utility's debits or refunds."""
    if transfer.is_debit:
        return transfer.day, transfer.amount, "Lastschrift", transfer.purpose, *_party(transfer)
    return transfer.day, -transfer.amount, "Überweisung", transfer.purpose, *_party(transfer)


def returned(debit):
    """Returns the line for a debit that came back for lack of funds."""
    return debit.day + DAYS_TO_RETURN, -debit.amount - RETURN_CHARGES, "Rücklastschrift", "AM04", *_party(debit)


def paid(day, amount, text, name):
    """Returns the line for a customer's own transfer."""
    return day, amount, "Gutschrift", text, name, "", "", ""


def write(lines):
    iban = Utility.get().iban
    with (settings.DATA_DIR / "statement.csv").open("w", newline="") as file:
        table = csv.writer(file, delimiter=";")
        table.writerow(COLUMNS.split(";"))
        for day, amount, *rest in sorted(lines):
            table.writerow((iban, f"{day:%d.%m.%Y}", str(amount).replace(".", ","), *rest))
