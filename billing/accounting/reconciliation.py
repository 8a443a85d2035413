"""Shows that all exports together equal the ledger. Its side comes from entries and invoices, not from the journal."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum
from django.db.models.functions import Coalesce

from billing.accounting.journal import CONTRA
from billing.accounting.models import RATED, Posting, Report, Role
from billing.invoices.models import Bill, OneOffInvoice
from billing.ledger.models import Entry
from core.money import ZERO, total

LINES = {
    "debtors": "Debitoren: Saldo aller Vertragskonten",
    "bank": "Bank: Zahlungen abzüglich Auszahlungen",
    "revenue": "Erlöse: Rechnungen, netto",
    "vat": "Umsatzsteuer der Rechnungen",
    "fees": "Gebühren und Zinsen",
    "instalments": "Nicht abgerechnete Abschläge und Anfangsbestände abzüglich Ausbuchungen",
}
_LINE_OF: dict[str, str] = {
    Role.BANK: "bank",
    **dict.fromkeys((Role.HEAT, Role.ONE_OFF), "revenue"),
    **dict.fromkeys((Role.FEES, Role.BANK_COSTS, Role.COURT_COSTS, Role.INTEREST), "fees"),
    **dict.fromkeys((Role.CLEARING, Role.ADVANCES, Role.VAT, Role.LOSS, Role.OPENING), "instalments"),
}

Sums = defaultdict[str, Decimal]


@dataclass(frozen=True, slots=True)
class Line:
    code: str
    ledger: Decimal
    exported: Decimal

    @property
    def name(self) -> str:
        return LINES[self.code]

    @property
    def difference(self) -> Decimal:
        return self.exported - self.ledger


def _add(report: Report, side: str, sums: Sums) -> None:
    before = report.totals.get(side, {})
    sums["bank"] = -sums["bank"]
    report.totals[side] = {code: str(Decimal(before.get(code, ZERO)) + sums[code]) for code in LINES}


def add_ledger(report: Report, contracts: Collection[int]) -> None:
    """Call it while the contracts are locked."""
    sums: Sums = defaultdict(Decimal)
    entries = Entry.objects.filter(contract__in=contracts, booked_on__lte=report.day).order_by()
    for kind, old, amount in entries.values_list(Coalesce("reverses__kind", "kind"), "taken_over").annotate(
        Sum("amount")
    ):
        sums["debtors"] += amount
        if (line := _LINE_OF.get(Role.OPENING if old else CONTRA[kind], "revenue")) != "revenue":
            sums[line] += amount
    for model in (Bill, OneOffInvoice):
        standing = model.objects.filter(contract__in=contracts, issued_on__lte=report.day)
        standing = standing.exclude(entry__reversal__booked_on__lte=report.day)
        for gross, parts in standing.values_list("gross", "document__content__calculation__vat"):
            vat = total(Decimal(part["vat"]) for part in parts)
            sums["revenue"] += gross - vat
            sums["vat"] += vat
    _add(report, "ledger", sums)


def _grouped(postings: QuerySet[Posting]) -> QuerySet:
    return postings.values_list("account", "contra", "rate").annotate(Sum("amount"), Sum("vat")).order_by()


def add_exports(report: Report) -> None:
    sums: Sums = defaultdict(Decimal)
    for account, contra, _, amount, vat in _grouped(Posting.objects.filter(day__lte=report.day).exclude(contract=None)):
        if account == Role.DEBTOR:
            sums["debtors"] += amount
        else:
            sums[_LINE_OF[account]] -= amount
        sums[_LINE_OF[contra]] += amount
        if _LINE_OF[contra] == "revenue":
            sums["revenue"] -= vat
            sums["vat"] += vat
    _add(report, "exported", sums)


def lines(report: Report) -> list[Line]:
    """As they stood when the export was made. An accrual's export has none."""
    if not (exported := report.totals.get("exported")):
        return []
    ledger = report.totals.get("ledger", {})
    return [Line(code, Decimal(ledger.get(code, ZERO)), Decimal(exported[code])) for code in LINES]


def balances(postings: QuerySet[Posting]) -> dict[tuple[str, Decimal], Decimal]:
    """By role and rate, debit positive, once DATEV has moved the VAT."""
    sums: defaultdict[tuple[str, Decimal], Decimal] = defaultdict(Decimal)
    for account, contra, rate, amount, vat in _grouped(postings):
        for role, part in ((account, amount), (contra, vat - amount), (Role.VAT, -vat)):
            if part:
                sums[role, rate if role in RATED else Decimal(0)] += part
    return dict(sorted(sums.items(), key=lambda pair: (Role.values.index(pair[0][0]), pair[0][1])))


def late_postings(report: Report) -> tuple[date, int] | None:
    """The last day that earlier exports covered, and how many postings of this one are dated by then."""
    earlier = Report.objects.filter(kind=report.kind, accrual=None, pk__lt=report.pk).order_by("day").last()
    if earlier and not report.accrual_id and (count := report.postings.filter(day__lte=earlier.day).count()):
        return earlier.day, count
    return None
