"""The accrual of heat that is delivered and not billed, and its postings."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, Min, Q, QuerySet, Sum, prefetch_related_objects

from billing.accounting import datev
from billing.accounting.estimating import Estimator
from billing.accounting.files import keep
from billing.accounting.models import AccrualRow, Posting, Report, Role
from billing.invoices.bills.inputs import load_dossiers
from billing.invoices.models import Bill
from core import german
from core.money import trimmed
from core.periods import DAY
from core.tables import writing

_HEADER = (
    "Vertrag",
    "Kundennummer",
    "Kunde",
    "Wärmenetz",
    "Von",
    "Bis",
    "kWh",
    "Netto",
    "Grundlage",
    "Nicht geschätzt",
)


@dataclass(frozen=True, slots=True)
class NetworkSum:
    pk: int
    name: str
    contracts: int
    problems: int
    kwh: Decimal
    net: Decimal


def add_contracts(report: Report, ids: list[int]) -> None:
    cancelled: defaultdict[int, list[Bill]] = defaultdict(list)
    stood = Bill.objects.filter(contract__in=ids, issued_on__lte=report.day, entry__reversal__booked_on__gt=report.day)
    for bill in stood:
        cancelled[bill.contract_id].append(bill)
    estimator = Estimator(report.day)
    billed_later = Bill.objects.filter(contract__in=ids, live=True, issued_on__gt=report.day)
    since = billed_later.aggregate(first=Min("first_day"))["first"] or report.day
    dossiers = load_dossiers(ids, report.on, since=min(since, report.day))
    across = [bill for dossier in dossiers for bill in dossier.bills if bill.first_day <= report.day < bill.last_day]
    prefetch_related_objects(across, "document")
    found = (estimator.row(dossier, cancelled[dossier.contract.pk]) for dossier in dossiers)
    rows = [row for row in found if row]
    for row in rows:
        row.report = report
    AccrualRow.objects.bulk_create(rows)


def listed(report: Report) -> QuerySet[AccrualRow]:
    rows = report.accrual_rows.select_related("contract__customer", "contract__supply_point__network")
    return rows.order_by("contract__number")


def by_network(report: Report) -> list[NetworkSum]:
    network = "contract__supply_point__network"
    sums = report.accrual_rows.values_list(network, f"{network}__name").order_by(f"{network}__name")
    rows = sums.annotate(Count("pk"), problems=Count("pk", filter=~Q(problem="")), used=Sum("kwh"), sum=Sum("net"))
    return [NetworkSum(pk, name, count, problems, trimmed(kwh), net) for pk, name, count, problems, kwh, net in rows]


def _row(row: AccrualRow) -> tuple[writing.Cell, ...]:
    contract = row.contract
    return (
        contract.number, contract.customer.number, contract.customer.name, contract.supply_point.network.name,
        row.first_day, row.last_day, row.kwh, row.net, row.basis, row.problem,
    )  # fmt: skip


def finish(report: Report) -> None:
    keep(report, f"Abgrenzung_{report.day}.csv", writing.as_csv(_HEADER, map(_row, listed(report).iterator())))


def _postings(accrual: Report) -> Iterator[Posting]:
    """Net, since VAT arises with the bill. The next day takes it back, and leaves the revenue to the bills."""
    day = accrual.day
    for network in by_network(accrual):
        for on, amount, text in ((day, network.net, "Abgrenzung"), (day + DAY, -network.net, "Auflösung Abgrenzung")):
            if amount:
                yield Posting(
                    source=f"accrual {day} {network.pk}", day=on, account=Role.UNBILLED, contra=Role.ACCRUED,
                    amount=amount, reference=f"ABG-{day:%Y%m%d}", text=f"{text} {german.day(day)} {network.name}"[:250],
                )  # fmt: skip


def post(accrual: Report, export: Report) -> None:
    """What an earlier accrual for the same day posted differently is reversed."""
    exports = Report.objects.filter(accrual__day=accrual.day)
    datev.add_missing(export, _postings(accrual), Posting.objects.filter(report__in=exports).order_by("pk"))
    datev.write_files(export)
