"""The list of entries, and a contract's account."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from billing import ledger
from billing.accounting import events
from billing.customers.models import Contract
from billing.dunning.disconnection_rules import arrears
from billing.dunning.ladder import load_ladders
from billing.dunning.models import ContractHold
from billing.ledger.models import Entry, InstalmentPlan
from core.money import ZERO
from portal.staff.parts.base import route
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.measures import measures_of
from portal.staff.parts.pages import page
from portal.staff.payments.account_claims import ClaimActions


class HeldFilter(ConditionFilter):
    title, parameter_name = "Mahnsperre", "held"

    def conditions(self) -> Conditions:
        return {"1": ("mit Mahnsperre oder im Inkasso", Q(state__hold__gt=""))}


def _plans(contract: Contract) -> QuerySet[InstalmentPlan]:
    """Newest first. A plan is `void` if a newer one starts no later, so that it never applies."""
    newer = contract.plans.filter(pk__gt=OuterRef("pk"), first_due__lte=OuterRef("first_due"))
    return contract.plans.annotate(void=Exists(newer)).order_by("-id")


def _events(account: ledger.Account, today: date) -> list[tuple[events.Event, list[ledger.Item], Decimal]]:
    """Lists the events until today, each with its items and the balance after it."""
    items = {id(item.entry): item for item, _ in account.statement(today)}  # An unsaved entry has no hash.
    rows = []
    balance = ZERO
    for event in events.events_of([item.entry for item in items.values()]):
        balance += event.amount
        rows.append((event, [items[id(entry)] for entry in event.entries], balance))
    return rows


@admin.register(Entry)
class EntryAdmin(ClaimActions):
    list_display = ("booked_on", "contract", "kind", "text", "reference", "amount")
    list_filter = ("kind", HeldFilter)
    list_select_related = ("contract",)
    search_fields = ("contract__number", "contract__customer__name", "reference", "text")
    date_hierarchy = "booked_on"
    ordering = ("-id",)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("admin:ledger_account", self.permitted_object(request, object_id).contract_id)

    @route("konto/<int:pk>/", "ledger_account")
    def account(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.require(self.has_view_permission(request))
        contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
        account = ledger.read_one(contract, today, since=ledger.BEGINNING)
        standing = ledger.standing_of(account, today)
        ahead = [item for item in account.items if item.entry.booked_on > today]
        return page(
            self,
            request,
            "staff/account.html",
            title=f"Konto des Vertrags {contract}",
            contract=contract,
            account=account,
            standing=standing,
            claims=[(claim, str(claim.item.key)) for claim in standing.claims],
            level=load_ladders([account])[pk].level(account, today),
            hold=ContractHold.objects.filter(contract=contract).first(),
            reminders=contract.reminders.annotate(reference=F("document__reference")),
            undue={item.entry.reference for item in account.items if item.taken_back},
            may_threaten=bool(arrears(standing).principal),
            events=_events(account, today),
            measures=measures_of(request, [standing])[pk],
            ahead=sorted(ahead, key=lambda item: item.entry.booked_on),
            coming=ledger.next_instalment(standing),
            plans=_plans(contract),
        )
