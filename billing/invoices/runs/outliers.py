"""Holds a run's results against the year before, so that staff see what is odd before they release it."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, QuerySet, Sum

from billing.invoices.bills.checks import NEGLIGIBLE_KWH
from billing.invoices.bills.draft import Draft
from billing.invoices.bills.inputs import Dossier
from billing.invoices.models import BillRun, RunItem
from core.money import rounded

CONSPICUOUS_PERCENT = 25
NEGLIGIBLE_EUROS = 50


def percent(now: Decimal | None, before: Decimal | None) -> Decimal | None:
    return rounded(100 * (now - before) / before, 0) if now is not None and before and before > 0 else None


def compare(item: RunItem, made: Draft, dossier: Dossier) -> None:
    """Consumption is compared as on the bill; the amount only with a bill for the same days a year before."""
    bill, earlier, year_before = made.bill, made.snapshot.earlier, made.bill.period.shifted(-12)
    item.earlier_kwh = earlier.comparable_kwh if earlier else None
    item.earlier_gross = next((old.gross for old in dossier.bills if old.period == year_before), None)
    pairs = ((bill.kwh, item.earlier_kwh, NEGLIGIBLE_KWH), (bill.gross, item.earlier_gross, NEGLIGIBLE_EUROS))
    swings = [
        9999 if (change := percent(now, before)) is None else min(abs(int(change)), 9999)
        for now, before, negligible in pairs
        if before is not None and abs(now - before) >= negligible
    ]
    item.swing = max(swings, default=0)


def of(run: BillRun) -> QuerySet[RunItem]:
    """The largest swing first."""
    return run.items.filter(swing__gte=CONSPICUOUS_PERCENT).order_by("-swing", "pk")


@dataclass(frozen=True)
class Comparison:
    bills: int
    now: Decimal
    before: Decimal

    @property
    def percent(self) -> Decimal | None:
        return percent(self.now, self.before)


def total(run: BillRun, field: str) -> Comparison | None:
    """`kwh` or `gross`, over the results that have a year before."""
    comparable = run.items.filter(**{f"earlier_{field}__isnull": False})
    found = comparable.aggregate(bills=Count("pk"), now=Sum(field), before=Sum(f"earlier_{field}"))
    return Comparison(**found) if found["bills"] else None
