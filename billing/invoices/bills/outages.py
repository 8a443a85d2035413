"""Outages that the utility answers for: recording one, and withdrawing it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce, Least

from billing import ledger
from billing.customers.models import Contract
from billing.invoices.billed import last_billed_day
from billing.invoices.models import Abatement, Bill, Outage
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.periods import DAY, Period


@dataclass(frozen=True, slots=True)
class Recorded:
    outage: Outage
    contracts: int
    late: int
    """How many of them were billed already, and are credited on their next bill."""


@transaction.atomic
def record_outage(
    contracts: QuerySet[Contract],
    *,
    first_day: date,
    last_day: date,
    reason: str,
    on: date,
    skip: bool = False,
    by: int | None = None,
) -> Recorded:
    """With `skip`, as for a whole network, a contract that cannot be abated is left out instead of refusing all."""
    if last_day < first_day:
        raise Refusal("Der letzte Tag des Ausfalls liegt vor dem ersten.")
    if last_day > on:
        raise Refusal(f"Der {german.day(last_day)} liegt in der Zukunft. Erfassen Sie den Ausfall, wenn er vorbei ist.")
    outage = Outage.objects.create(first_day=first_day, last_day=last_day, reason=reason, created_by_id=by)
    if skip:
        contracts = contracts.filter(Q(last_day=None) | Q(last_day__gte=first_day), first_day__lte=last_day)
    count, late, left_out = 0, 0, []
    for batch in in_batches(contracts.order_by("pk").values_list("pk", flat=True)):
        ledger.lock(batch)
        taken, rows = defaultdict(list), []
        for other in Abatement.objects.filter(contract__in=batch, first_day__lte=last_day, last_day__gte=first_day):
            taken[other.contract_id].append(other.period)
        for contract in Contract.objects.filter(pk__in=batch).annotate(billed=last_billed_day()).order_by("pk"):
            try:
                own = list(_abatements(outage, contract, contract.billed, taken[contract.pk]))
            except Refusal as refusal:
                if not skip:
                    raise
                left_out.append(str(refusal))
                continue
            rows += own
            count, late = count + 1, late + any(row.credit_on for row in own)
        Abatement.objects.bulk_create(rows)
    if not count:
        raise Refusal(" ".join(left_out[:3]) or f"Im Zeitraum {outage.period} wurde dort kein Vertrag beliefert.")
    outage.left_out = "\n".join(left_out)
    outage.save()
    return Recorded(outage, count, late)


def _abatements(outage: Outage, contract: Contract, billed: date | None, taken: list[Period]) -> Iterator[Abatement]:
    """The days that no other outage has abated, with the billed ones apart from the others."""
    days = outage.period.overlap(contract.period)
    if not days:
        raise Refusal(f"Der Vertrag {contract} wurde im Zeitraum {outage.period} nicht beliefert.")
    if not (days := days.overlap(Period(contract.billing_starts, date.max))):
        raise Refusal(f"Beim Vertrag {contract} ist der Zeitraum {outage.period} im Altsystem abgerechnet.")
    unbilled = billed + DAY if billed else date.min
    parts = days.split([unbilled, *(day for other in taken for day in (other.start, other.end))])
    free = [part for part in parts if not any(map(part.overlap, taken))]
    if not free:
        raise Refusal(f"Beim Vertrag {contract} ist der Zeitraum {days} schon gemindert.")
    if unbilled >= contract.period.end:
        raise Refusal(
            f"Der Vertrag {contract} hat schon seine Schlussrechnung. Stornieren Sie sie, erfassen Sie den Ausfall für "
            "diesen Vertrag und rechnen Sie neu ab."
        )
    for part in free:
        credit_on = unbilled if part.start < unbilled else None
        yield Abatement(
            outage=outage, contract=contract, first_day=part.start, last_day=part.last_day, credit_on=credit_on
        )


def credited(abatements: QuerySet[Abatement]) -> QuerySet[Abatement]:
    """Those that stand on a live bill, in whole or in part."""
    day = Coalesce("credit_on", "first_day")
    bills = Bill.objects.filter(contract=OuterRef("contract"), live=True, last_day__gte=OuterRef("day"))
    return abatements.annotate(day=Least(day, Coalesce("contract__last_day", day))).filter(Exists(bills))


@transaction.atomic
def withdraw(outage: Outage) -> None:
    for batch in in_batches(outage.abatements.order_by("contract_id").values_list("contract", flat=True)):
        ledger.lock(batch)
    if used := credited(outage.abatements.all()).first():
        raise Refusal(
            f"Die Minderung steht schon auf einer Rechnung, etwa beim Vertrag {used.contract}. "
            "Der Ausfall lässt sich erst nach deren Storno zurücknehmen."
        )
    outage.delete()
