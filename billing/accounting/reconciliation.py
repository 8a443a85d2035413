"""Shows that all exports together equal the ledger. Its side comes from entries and invoices, not from the journal."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, QuerySet, Sum

from billing.accounting.excerpts import Excerpt
from billing.accounting.journal import CONTRA
from billing.accounting.models import RATED, Posting, Report, Role
from billing.invoices.models import Bill, CreditNote, OneOffInvoice
from billing.ledger.models import Entry
from core.bulk import OneOf
from core.money import ZERO, total
from core.periods import DAY

LINES = {
    "debtors": "Debitoren: Saldo aller Vertragskonten",
    "bank": "Bank: Zahlungen abzüglich Auszahlungen",
    "revenue": "Erlöse: Rechnungen abzüglich Nachlässe, netto",
    "vat": "Umsatzsteuer der Rechnungen",
    "fees": "Gebühren und Zinsen",
    "instalments": "Nicht abgerechnete Abschläge und Anfangsbestände abzüglich Ausbuchungen",
}
_LINE_OF: dict[str, str] = {
    Role.BANK: "bank",
    **dict.fromkeys((Role.HEAT, Role.ONE_OFF, Role.GOODWILL, Role.BONUS), "revenue"),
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


class LedgerSide:
    """Sums up accounts by line: what their checkpoints carry, and their entries and invoices from then on."""

    def __init__(self, excerpts: Collection[Excerpt]) -> None:
        self.excerpts = excerpts
        self.invoices: dict[int, tuple[Decimal, Decimal]] = {}
        """Net and VAT, by the id of the invoice's entry. Those of a credit note are negative."""
        ids = tuple(entry.reverses_id or entry.pk for excerpt in excerpts for entry in excerpt.recent())
        for model, sign in ((Bill, 1), (OneOffInvoice, 1), (CreditNote, -1)):
            invoices = model.objects.filter(OneOf(F("entry"), ids)).order_by()
            for pk, gross, parts in invoices.values_list("entry", "gross", "document__content__calculation__vat"):
                vat = total(Decimal(part["vat"]) for part in parts)
                self.invoices[pk] = sign * (gross - vat), sign * vat

    def add_to(self, report: Report) -> None:
        sums: Sums = defaultdict(Decimal)
        for excerpt in self.excerpts:
            for line, amount in self.before(excerpt, report.day + DAY).items():
                sums[line] += Decimal(amount)
        _add(report, "ledger", sums)

    def before(self, excerpt: Excerpt, day: date) -> dict[str, str]:
        """Returns one account's sums before that day, as a checkpoint stores them."""
        carried = excerpt.checkpoint.ledger if excerpt.checkpoint else {}
        sums: Sums = defaultdict(Decimal, {line: Decimal(amount) for line, amount in carried.items()})
        for entry in excerpt.recent():
            if entry.booked_on < day:
                for line, amount in self._parts(entry, excerpt.entries[entry.reverses_id or entry.pk]):
                    sums[line] += amount
        return {line: str(amount) for line, amount in sums.items() if amount}

    def _parts(self, entry: Entry, original: Entry) -> Iterator[tuple[str, Decimal]]:
        """Yields what an entry adds to each line. `original` is the entry that it reverses, or else itself."""
        yield "debtors", entry.amount
        line = _LINE_OF[Role.OPENING if entry.taken_over else CONTRA[original.kind]]
        if line != "revenue":
            yield line, entry.amount
        if original.pk in self.invoices:
            net, vat = self.invoices[original.pk]
            sign = -1 if entry.reverses_id else 1
            yield "revenue", sign * net
            yield "vat", sign * vat


def _grouped(postings: QuerySet[Posting]) -> QuerySet:
    return postings.values_list("account", "contra", "rate").annotate(Sum("amount"), Sum("vat")).order_by()


def _furthest_before(report: Report) -> Report | None:
    """Returns the earlier export with the latest day. Its totals cover all postings up to its own."""
    return Report.objects.filter(kind=report.kind, accrual=None, pk__lt=report.pk).order_by("day", "pk").last()


def add_exports(report: Report) -> None:
    """Sums up all exports through the report's day, going on from an earlier export's totals where it can."""
    postings = Posting.objects.filter(day__lte=report.day).exclude(contract=None)
    earlier = _furthest_before(report)
    if earlier and earlier.day <= report.day and not report.full:
        report.totals["exported"] = earlier.totals["exported"]
        later = Report.objects.filter(kind=report.kind, pk__gt=earlier.pk).values_list("pk", flat=True)
        postings = postings.filter(report__in=list(later))
    sums: Sums = defaultdict(Decimal)
    for account, contra, _, amount, vat in _grouped(postings):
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
    earlier = _furthest_before(report)
    if earlier and not report.accrual_id and (count := report.postings.filter(day__lte=earlier.day).count()):
        return earlier.day, count
    return None
