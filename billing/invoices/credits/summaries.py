"""The totals of a run, and what staff should know before they release it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.customers.models import Customer
from billing.invoices.credits.titles import same_title
from billing.invoices.models import CreditRun
from billing.ledger.models import Kind
from core import german
from core.money import ZERO
from core.periods import DAY, add_months


@dataclass(frozen=True, slots=True)
class Summary:
    contracts: int
    waiting: int
    credits: int
    """How many notes the run has issued or, as a preview, would issue."""
    to_look_at: int
    turnover: Decimal
    net: Decimal
    gross: Decimal
    to_refund: Decimal

    @property
    def done(self) -> int:
        return self.contracts - self.waiting

    @property
    def left_out(self) -> int:
        return self.contracts - self.credits


def summary(run: CreditRun) -> Summary:
    sums = run.items.aggregate(Sum("turnover"), Sum("net"), Sum("gross"), Sum("to_refund"))
    return Summary(
        contracts=run.items.count(),
        waiting=run.items.filter(waiting=True).count(),
        credits=run.items.filter(gross__gt=0).count(),
        to_look_at=run.items.filter(needs_look=True).count(),
        turnover=sums["turnover__sum"] or ZERO,
        net=sums["net__sum"] or ZERO,
        gross=sums["gross__sum"] or ZERO,
        to_refund=sums["to_refund__sum"] or ZERO,
    )


def warnings(run: CreditRun, *, on: date | None = None) -> list[str]:
    """Lists what speaks against the run as a whole, if it is released on that day or else on its own."""
    found = []
    overlapping = CreditRun.objects.filter(first_day__lte=run.last_day, last_day__gte=run.first_day, notes__live=True)
    for other in overlapping.exclude(pk=run.pk).distinct().order_by("pk"):
        granted = f"„{other}“ hat für {other.period} schon {german.quantity(other.percent)}\u00a0% gewährt."
        if not same_title(other.title, run.title):
            found.append(f"{granted} Dieser Lauf hat einen anderen Titel und kommt deshalb hinzu.")
        elif other.percent != run.percent:
            found.append(f"{granted} Wer das erhalten hat, behält es; die übrigen erhalten einen anderen Satz.")
    if run.kind == Kind.BONUS and not run.members_only and Customer.any_members():
        found.append(
            "Dieser Lauf gilt auch für Kunden, die keine Mitglieder sind. Eine Rückvergütung im Sinne des § 22 KStG "
            "erhalten nur Mitglieder."
        )
    deadline = add_months(run.period.end, 12) - DAY
    if run.members_only and (on or run.on) > deadline:
        found.append(
            f"Das Ende des Zeitraums liegt über zwölf Monate zurück. Eine Rückvergütung nach dem "
            f"{german.day(deadline)} erkennt das Finanzamt womöglich nicht an (§ 22 KStG)."
        )
    return list(dict.fromkeys(found))
