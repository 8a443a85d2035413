"""The payment plans, disconnection and unclear payment that staff must see wherever they look at an account."""

from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal

from django.http import HttpRequest

from billing.banking.matching.unclear import UnclearPayments
from billing.banking.models import Movement
from billing.dunning import deferrals
from billing.dunning.disconnection_rules import Arrears, arrears
from billing.dunning.models import Deferral, Disconnection
from billing.ledger import Standing
from portal.staff.parts.base import can


@dataclass
class Measures:
    plans: list[tuple[Deferral, Decimal]] = field(default_factory=list)
    """Each with what has been repaid."""
    disconnection: Disconnection | None = None
    arrears: Arrears | None = None
    """What the disconnection rests on."""
    unclear_payment: str = ""

    def __bool__(self) -> bool:
        return bool(self.plans or self.disconnection or self.unclear_payment)


def measures_of(request: HttpRequest, standings: Collection[Standing]) -> dict[int, Measures]:
    """Returns them by contract id, as far as the user may see them."""
    by_id = {standing.contract.pk: standing for standing in standings}
    found = {pk: Measures() for pk in by_id}
    if can(request, Deferral):
        running = Deferral.objects.filter(contract__in=by_id, state=Deferral.State.RUNNING)
        for plan in running.select_related("document").prefetch_related("claims", "interest"):
            found[plan.contract_id].plans.append((plan, deferrals.repaid(plan, by_id[plan.contract_id].account)))
    if can(request, Disconnection):
        for case in Disconnection.objects.filter(contract__in=by_id, ended_on=None).select_related("threat"):
            found[case.contract_id].disconnection = case
            found[case.contract_id].arrears = arrears(by_id[case.contract_id], case)
    if can(request, Movement):
        unclear = UnclearPayments()
        for pk, standing in by_id.items():
            found[pk].unclear_payment = unclear.note_for(standing.contract, by_amount_too=bool(standing.overdue))
    return found
