"""The running payment plans and the disconnection that staff must see wherever they look at an account."""

from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal

from django.http import HttpRequest

from billing.dunning import deferrals
from billing.dunning.models import Deferral, Disconnection
from billing.ledger import Account
from portal.staff.parts.base import can


@dataclass
class Measures:
    plans: list[tuple[Deferral, Decimal]] = field(default_factory=list)
    """Each with what has been repaid."""
    disconnection: Disconnection | None = None

    def __bool__(self) -> bool:
        return bool(self.plans or self.disconnection)


def measures_of(request: HttpRequest, accounts: Collection[Account]) -> dict[int, Measures]:
    """Returns them by contract id, as far as the user may see them."""
    by_id = {account.contract.pk: account for account in accounts}
    found = {pk: Measures() for pk in by_id}
    if can(request, Deferral):
        running = Deferral.objects.filter(contract__in=by_id, state=Deferral.State.RUNNING)
        for plan in running.select_related("document").prefetch_related("claims", "interest"):
            found[plan.contract_id].plans.append((plan, deferrals.repaid(plan, by_id[plan.contract_id])))
    if can(request, Disconnection):
        for case in Disconnection.objects.filter(contract__in=by_id, ended_on=None):
            found[case.contract_id].disconnection = case
    return found
