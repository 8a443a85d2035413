"""Reads the exported files as DATEV would, with no help from the code that wrote them."""

import csv
import io
from collections import Counter
from datetime import date, datetime
from decimal import Decimal as D

from billing import ledger
from billing.accounting import reports
from billing.accounting.models import DatevSettings, Report
from billing.invoices.bills import corrections
from tests.billing.helpers import cents
from tests.factories import day

# SKR03's accounts with automatic VAT: rate and VAT account.
AUTOMATIC = {
    **dict.fromkeys((8400, 1718, 2406), (19, 1776)),
    **dict.fromkeys((8340, 1717, 2405), (16, 1775)),
    **dict.fromkeys((8300, 1711, 2401), (7, 1771)),
}


def configure(**fields):
    DatevSettings.objects.update(**fields)
    return DatevSettings.get()


def report(kind, until, on=None):
    return reports.make(kind, day=day(until), on=day(on or until))


def export(until):
    return report(Report.Kind.DATEV, until)


def content(stored):
    with stored.file.open("rb") as file:
        return file.read()


def table(data, encoding="utf-8-sig"):
    return list(csv.reader(io.StringIO(data.decode(encoding), newline=""), delimiter=";"))


def batches(*exports):
    return [table(content(file), "cp1252") for one in exports for file in one.files.filter(name__startswith="EXTF")]


def rows(*exports):
    """Day, account in debit, account in credit, amount and tax key."""
    found = []
    for header, _, *lines in batches(*exports):
        start, first, last = (datetime.strptime(header[i] + "+0000", "%Y%m%d%z").date() for i in (12, 14, 15))
        for line in lines:
            month_day = int(line[9][2:]), int(line[9][:2])
            on = date(start.year + (month_day < (start.month, start.day)), *month_day)
            assert first <= on <= last
            debit, credit = (line[6], line[7]) if line[1] == "S" else (line[7], line[6])
            found.append((str(on), int(debit), int(credit), D(line[0].replace(",", ".")), line[8]))
    return found


def books(*exports, until="9999"):
    """The balance of each account that has one, debit positive."""
    sums = Counter()
    for on, debit, credit, amount, key in rows(*exports):
        for account, part in ((debit, amount), (credit, -amount)) if on <= str(until) else ():
            if account in AUTOMATIC and key != "40":
                rate, vat_account = AUTOMATIC[account]
                sums[vat_account] += (vat := cents(part * rate / (100 + rate)))
                part -= vat
            sums[account] += part
    return {account: amount for account, amount in sums.items() if amount}


def cancel(bill, on):
    corrections.cancel_bill(bill, reason="Irrtum", on=day(on))


def post(contract, kind, amount, on, text="Buchung", settles=None, **more):
    with ledger.edit([contract.pk], day(on)) as accounts:
        account = accounts[contract.pk]
        item = account.post(kind, D(amount), day(on), text, **more)
        account.allocate([item], [account.item(settles.pk)] if settles else [])
        account.use_overpayments()
    return item.entry


def reverse(entry, on):
    with ledger.edit([entry.contract_id], day(on)) as accounts:
        account = accounts[entry.contract_id]
        account.reverse(account.item(entry.pk), day(on), "Storno")
        account.use_overpayments()
