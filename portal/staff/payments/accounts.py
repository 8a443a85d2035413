"""The list of entries, and a contract's account."""

from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from billing.customers.models import Contract
from billing.dunning import collection
from billing.dunning.ladder import load_ladders
from billing.invoices import progress
from billing.invoices.accounts import account_on
from billing.ledger.models import Entry
from core.periods import add_months
from portal.staff.parts.base import route
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import page
from portal.staff.payments.account_claims import ClaimActions


class HeldFilter(ConditionFilter):
    title, parameter_name = "Mahnsperre", "held"

    def conditions(self) -> Conditions:
        return {"1": ("mit Mahnsperre oder im Inkasso", Q(state__hold__gt=""))}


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
        account, ahead = account_on(contract, today), account_on(contract, add_months(today, 12))
        ladder = load_ladders([pk])[pk]
        claims = [claim for claim in account.open_claims() if claim.entry.booked_on <= today]
        return page(
            self,
            request,
            "staff/account.html",
            title=f"Konto des Vertrags {contract}",
            contract=contract,
            account=account,
            balance=account.balance(today),
            today=today,
            claims=[(claim, str(claim.key), ladder.last_for(claim)) for claim in claims],
            level=ladder.level(account, today),
            hold=ladder.hold,
            handed_over=collection.HANDED_OVER,
            reminders=contract.reminders.all(),
            statement=account.statement(today),
            coming=[one for one in progress.instalments_of(ahead, today) if one.due_on > today],
            plans=contract.plans.order_by("-id"),
        )
