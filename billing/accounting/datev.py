"""A DATEV export holds what the journal has and no earlier export had, whatever its date."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from datetime import date
from decimal import Decimal
from itertools import count, groupby, islice

from django.db.models import F
from django.utils import timezone

from billing import ledger
from billing.accounting import checkpoints, extf, reconciliation
from billing.accounting.chart import Chart, role_name
from billing.accounting.files import keep
from billing.accounting.journal import Journal
from billing.accounting.models import DatevSettings, Debtor, Posting, Report, Role
from billing.customers.models import Customer
from core.batching import BATCH, in_batches
from core.periods import Period
from core.tables import writing
from tariffs.catalog import vat_table


def refuse_unready(day: date) -> None:
    Chart(DatevSettings.get()).refuse_gaps(day)


def _identity(posting: Posting) -> tuple[object, ...]:
    where = posting.contract_id, posting.source, posting.day
    return *where, posting.account, posting.contra, posting.rate, abs(posting.amount)


def _reversal(posting: Posting) -> Posting:
    opposite = copy(posting)
    opposite.pk, opposite.amount, opposite.vat = None, -posting.amount, -posting.vat
    opposite.text = f"Storno: {posting.text}"[:250]
    return opposite


def add_missing(report: Report, wanted: Iterable[Posting], exported: Iterable[Posting]) -> None:
    """An exported posting never changes. One that no longer holds is reversed in full, so that its VAT is too."""
    missing: defaultdict[tuple[object, ...], list[Posting]] = defaultdict(list)
    for posting in (*map(_reversal, exported), *wanted):
        alike = missing[_identity(posting)]
        if alike and alike[-1].amount == -posting.amount:
            alike.pop()
        else:
            alike.append(posting)
    new = [posting for alike in missing.values() for posting in alike]
    for posting in new:
        posting.report = report
    Posting.objects.bulk_create(new, batch_size=BATCH)


def add_contracts(report: Report, ids: list[int]) -> None:
    """Exports these contracts. They stay locked until the caller's transaction ends."""
    with ledger.edit(ids, report.day):
        pass  # Locks them, and posts the instalments that have just fallen due.
    vat = vat_table()
    journals = checkpoints.journals(ids, report.day, vat, full=report.full)
    wanted = (posting for journal in journals for posting in journal.postings() if posting.day <= report.day)
    add_missing(report, wanted, _exported(journals, report.day))
    ledger_side = reconciliation.LedgerSide([journal.excerpt for journal in journals])
    ledger_side.add_to(report)
    checkpoints.move_on(journals, ledger_side, report.day, vat)
    recomputed = sum(not journal.excerpt.checkpoint for journal in journals)
    report.totals["recomputed"] = report.totals.get("recomputed", 0) + recomputed


def _exported(journals: list[Journal], through: date) -> list[Posting]:
    """Returns what earlier exports hold for the journals' days, in the order in which it was exported."""
    by_first_day = defaultdict(list)
    for journal in journals:
        by_first_day[journal.excerpt.since].append(journal.contract.pk)
    postings: list[Posting] = []
    for since, contracts in by_first_day.items():
        postings += Posting.objects.filter(contract__in=contracts, day__range=(since, through))
    return sorted(postings, key=lambda posting: posting.pk)


def finish(report: Report) -> None:
    reconciliation.add_exports(report)
    write_files(report)


def write_files(report: Report) -> None:
    """One for each fiscal year, and more where a year has too many rows."""
    chart, numbers, now = Chart(settings := DatevSettings.get()), count(1), timezone.localtime()
    customers = Customer.objects.filter(pk__in=report.postings.values("contract__customer"))
    if settings.per_customer:
        for batch in in_batches(customers.filter(debtor=None).values_list("pk", flat=True)):
            chart.give_debtors(batch)
    title = f"Abgrenzung Fernwärme {report.pk}" if report.accrual_id else f"Fernwärme Export {report.pk}"
    for _, of_year in groupby(_rows(report, chart), lambda row: settings.fiscal_year(row.day)):
        while rows := list(islice(of_year, extf.MAX_ROWS)):
            period = Period.of(rows[0].day, rows[-1].day)
            name = f"EXTF_Buchungsstapel_{report.pk}-{next(numbers)}_{rows[0].day:%Y%m%d}_{rows[-1].day:%Y%m%d}.csv"
            keep(report, name, extf.batch(rows, settings, period=period, title=title, at=now))
    if settings.per_customer and customers.exists():
        fields = ("number", "name", "street", "house_number", "postcode", "town", "country")
        debtors = Debtor.objects.filter(customer__in=customers).values_list(
            "number", *(f"customer__{f}" for f in fields)
        )
        header = ("Konto", "Kundennummer", "Name", "Straße", "Hausnummer", "PLZ", "Ort", "Land")
        keep(report, f"Debitoren_{report.pk}.csv", writing.as_csv(header, debtors.iterator()))
    # The page names the accounts that the files have, whatever is set later.
    report.totals["accounts"] = [
        (_number(chart, role, rate), role_name(role, rate), str(balance))
        for (role, rate), balance in reconciliation.balances(report.postings.all()).items()
    ]


def _number(chart: Chart, role: str, rate: Decimal) -> str:
    own = role == Role.DEBTOR and chart.settings.per_customer
    return "je Kunde" if own else str(chart.account(role, rate).number)


def _rows(report: Report, chart: Chart) -> Iterator[extf.Row]:
    postings = report.postings.annotate(debtor=F("contract__customer__debtor__number")).order_by("day", "pk")
    for posting in postings.iterator():
        account, contra = (chart.account(role, posting.rate) for role in (posting.account, posting.contra))
        own = posting.account == Role.DEBTOR and chart.settings.per_customer
        tax_key = contra.tax_key
        if posting.account == Role.VAT:  # This is VAT itself, and none is to be taken from it.
            tax_key = "" if tax_key else extf.NO_AUTOMATIC_VAT
        yield extf.Row(
            posting.day, posting.amount, posting.debtor if own else account.number, contra.number, tax_key,
            posting.reference, posting.text, posting.due_on,
        )  # fmt: skip
