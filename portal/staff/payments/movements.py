"""The bank's movements, and the queue of those that staff have to decide on."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import Truncator

from billing import ledger
from billing.banking.matching import (
    assignments,
    automatic,
    by_hand,
    candidates,
    lookalikes,
    recipients,
    rules,
    unproven,
)
from billing.banking.matching.by_hand import Share
from billing.banking.models import Lookalike, Movement, Rule, Transfer
from billing.customers.models import Contract
from core import german, numerals
from core.errors import Refusal
from core.periods import add_months
from portal.jobs.slow import to_worker
from portal.staff.parts import finding, proofs
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, badge, link, may, route
from portal.staff.parts.fields import amount_field
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import form_page, ids_among, page, posted

PERMISSION = "banking.change_movement"
SHOWN = 20
_BUTTONS = ("link", "ignore", "retry", "undo", "same", "other", "undecide")
_OPEN = Q(state=Movement.State.OPEN)
_LISTS = {
    "queue": ("Zu klären", _OPEN & ~Q(doubt__foreign=True)),
    "foreign": ("Fremde Ausgänge", _OPEN & Q(doubt__foreign=True)),
    "matched": ("Zugeordnet", Q(state=Movement.State.MATCHED)),
    "ignored": ("Ignoriert", Q(state=Movement.State.IGNORED)),
}


class ListFilter(ConditionFilter):
    title, parameter_name = "Stand", "list"

    def conditions(self) -> Conditions:
        return _LISTS


class DecisionForm(forms.Form):
    """The buttons of a movement's page. Each sends one of the fields."""

    contract = forms.IntegerField(required=False, min_value=1, max_value=2**62)
    transfer = forms.ModelChoiceField(Transfer.objects.all(), required=False)
    batches = forms.CharField(required=False)
    do = forms.ChoiceField(choices=[(name, name) for name in _BUTTONS], required=False)
    also = forms.BooleanField(required=False)
    reason = forms.CharField(required=False, max_length=200)
    seen = forms.IntegerField(required=False)


def _queue_url() -> str:
    return f"{admin_url(Movement, 'changelist')}?list=queue"


def _assigned(movement: Movement) -> str:
    """Says where a movement has just gone, like "zugeordnet: V-1 Erika Muster"."""
    movement.refresh_from_db(fields=["state"])
    recipients.describe([movement])
    return f"{movement.get_state_display()}: {movement.went_to}"


@admin.register(Movement)
class MovementAdmin(ReadOnlyAdmin):
    list_display = ("booked_on", "amount", "name", "purpose", "state_text")
    list_filter = (ListFilter, "returned", "is_batch")
    list_select_related = ("doubt",)
    list_before_template = "staff/movements/lists.html"
    search_fields = ("name", "text", "iban", "end_to_end_id", "mandate_reference", "batch_reference")
    search_help_text = "Name, Verwendungszweck, IBAN oder Betrag"
    date_hierarchy = "booked_on"
    actions = ("ignore",)
    has_decide_permission = may(PERMISSION)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        found, repeated = super().get_search_results(request, queryset, search_term)
        try:
            amount = numerals.parse_number(search_term, ",")
            return found | queryset.filter(amount__in=(amount, -amount)), repeated
        except ValueError:
            return found, repeated

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        lists = [
            (name, title, finding.count(Movement.objects.filter(rows)) if name in ("queue", "foreign") else None)
            for name, (title, rows) in _LISTS.items()
        ]
        return super().changelist_view(request, {"lists": lists, **(extra_context or {})})

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        recipients.describe(changelist.result_list)
        return changelist

    @admin.display(description="Verwendungszweck")
    def purpose(self, movement: Movement) -> str:
        return link(admin_url(movement), Truncator(movement.text or movement.booking_text or "ohne Text").chars(80))

    @admin.display(description="Stand")
    def state_text(self, movement: Movement) -> str:
        doubt = getattr(movement, "doubt", None)
        if movement.state != Movement.State.OPEN:
            state = badge(movement.get_state_display(), "good" if movement.state == Movement.State.MATCHED else "")
            return format_html("<span>{} {}</span>", state, movement.went_to)
        if doubt and doubt.foreign:
            return badge("fremder Ausgang")
        reason = doubt.reason if doubt else ""
        return format_html('<span>{} <span class="wk-muted">{}</span></span>', badge("zu klären", "warn"), reason)

    @admin.action(description="Ignorieren: betrifft kein Vertragskonto", permissions=["decide"])
    def ignore(self, request: HttpRequest, queryset: QuerySet[Movement]) -> None:
        ids = list(queryset.values_list("pk", flat=True))
        done = by_hand.ignore(ids, on=timezone.localdate(), by=request.user.pk)
        rest = f" Nicht mehr offen und daher unverändert: {german.number(len(ids) - done)}." if done < len(ids) else ""
        messages.success(request, f"{german.counted(done, 'Umsatz ist', 'Umsätze sind')} ignoriert.{rest}")

    @route("erneut/", "banking_movement_retry")
    def retry_all(self, request: HttpRequest) -> HttpResponse:
        self.require(request.user.has_perm(PERMISSION))
        if request.method == "POST":
            to_worker(request, "Offene Umsätze erneut zuordnen")
            done = automatic.match_open(on=timezone.localdate())
            messages.success(request, f"{german.counted(done, 'Umsatz ist', 'Umsätze sind')} zugeordnet.")
        return redirect(_queue_url())

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        movement = self.permitted_object(request, object_id)
        if request.method == "POST":
            self.require(request.user.has_perm(PERMISSION))
            try:
                if proofs.wanted(request):
                    return proofs.of_action(request, lambda: self._decide(request, movement))
                messages.success(request, self._decide(request, movement))
            except Refusal as refusal:
                messages.error(request, str(refusal))
                return redirect(request.path if proofs.wanted(request) else request.get_full_path())
            return redirect(request.path if movement.state == Movement.State.OPEN else _queue_url())
        made = movement.assignments.select_related(
            "entry__contract__customer",
            "transfer__contract__customer",
            "transfer__order",
            "lead",
            "made_by",
            "undone_by",
        )
        lookalike = Lookalike.objects.select_related("twin__statement").filter(movement=movement).first()
        if lookalike:
            recipients.describe([lookalike.twin])
        return page(
            self,
            request,
            "staff/movements/movement.html",
            title=f"Umsatz über {movement}",
            movement=movement,
            may_decide=request.user.has_perm(PERMISSION),
            lookalike=lookalike,
            made=made.order_by("-pk")[:SHOWN],
            more=max(0, made.count() - SHOWN),
            parts=assignments.live_assignments().filter(lead=movement).select_related("movement"),
            seen=by_hand.version(movement),
            **(_offers(request, movement) if movement.state == Movement.State.OPEN else {}),
        )

    def _decide(self, request: HttpRequest, movement: Movement) -> str:
        form, on, by = DecisionForm(request.POST), timezone.localdate(), request.user.pk
        data = form.cleaned_data if form.is_valid() else {}
        match data:
            case {"contract": int(contract)}:
                by_hand.assign(movement, [Share(contract, abs(movement.amount))], on=on, by=by, also=data["also"])
            case {"transfer": Transfer() as transfer}:
                by_hand.assign_transfer(movement, transfer, on=on, by=by)
            case {"batches": references} if references:
                by_hand.assign_batches(movement, references.split(), on=on, by=by)
            case {"do": "link"}:
                by_hand.link(movement, ids_among(request.POST.getlist("entry")), on=on, by=by)
                return f"Der Umsatz über {movement} ist verknüpft. Gebucht wurde nichts."
            case {"do": "ignore"}:
                by_hand.ignore_one(movement, reason=data["reason"], on=on, by=by)
                return f"Der Umsatz über {movement} ist ignoriert."
            case {"do": "retry"}:
                if not by_hand.retry(movement, on=on):
                    return "Die Vorschläge sind erneuert. Sicher zuordnen lässt sich der Umsatz weiterhin nicht."
            case {"do": "undo", "seen": int(seen)}:
                by_hand.undo(movement, on=on, by=by, seen=seen)
                return "Der Umsatz ist wieder offen."
            case {"do": "same"}:
                lookalikes.decide(movement, same=True, on=on, by=by)
                return f"Der Umsatz über {movement} gilt als dieselbe Zahlung. Gebucht wurde nichts."
            case {"do": "other"}:
                lookalikes.decide(movement, same=False, on=on, by=by)
                state = "noch zu klären" if movement.state == Movement.State.OPEN else _assigned(movement)
                return f"Der Umsatz über {movement} gilt als weitere Zahlung und ist {state}."
            case {"do": "undecide", "seen": int(seen)}:
                lookalikes.take_back(movement, seen=seen, on=on, by=by)
                return "Die Entscheidung ist zurückgenommen. Der Umsatz ist wieder offen."
            case _:
                raise Refusal("Die Auswahl ist ungültig. Bitte wählen Sie erneut.")
        return f"Der Umsatz über {movement} ist {_assigned(movement)}."

    @route("<int:object_id>/aufteilen/", "banking_movement_split")
    def split(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        self.require(request.user.has_perm(PERMISSION))
        movement, today = self.object_or_404(request, str(object_id)), timezone.localdate()
        ids = ids_among(request.GET.getlist("contract"))[:50]
        if number := request.GET.get("add", "").strip():
            if added := Contract.objects.filter(number__iexact=number.replace("\0", "")).first():
                ids.append(added.pk)
            else:
                messages.error(request, f"Einen Vertrag mit der Nummer „{number}“ gibt es nicht.")
        form, groups = forms.Form(posted(request)), []
        targets: dict[str, tuple[int, int | date | None]] = {}
        for pk, account in ledger.read(ids, today).items():
            ledger.post_instalments(account, add_months(max(today, movement.booked_on), 1))
            rows = []
            for claim in [*(account.open_claims() if movement.amount > 0 else []), None]:
                key = claim.key if claim else None
                name = f"share-{pk}-{key or 'any'}"
                label = f"{account.contract}: {claim.entry.text if claim else 'ohne Bestimmung'}"
                form.fields[name] = amount_field(label, required=False)
                targets[name] = (pk, key)
                rows.append((claim, name))
            groups.append((account, rows))
        # A claim that was paid meanwhile has no field any more; what was typed for it then misses from the sum.
        form.fields["also"] = forms.BooleanField(required=False)

        def perform(data: dict[str, Any]) -> HttpResponse:
            shares = [Share(pk, data[name], key) for name, (pk, key) in targets.items() if data[name]]
            by_hand.assign(movement, shares, on=today, by=request.user.pk, also=data["also"])
            messages.success(request, f"Der Umsatz über {movement} ist aufgeteilt.")
            return redirect(_queue_url())

        return form_page(
            self,
            request,
            title=f"Umsatz über {movement} aufteilen",
            form=form,
            submit="Buchen",
            perform=perform,
            back=admin_url(movement),
            template="staff/movements/split.html",
            movement=movement,
            groups=[(account, [(claim, form[name]) for claim, name in rows]) for account, rows in groups],
            has_twins=bool(candidates.entries(movement, ids)),
        )


def _offers(request: HttpRequest, movement: Movement) -> dict[str, Any]:
    doubt, today, query = (
        getattr(movement, "doubt", None),
        timezone.localdate(),
        finding.cleaned(request.GET.get("q", "")),
    )
    if unproven.refusal(movement, today):
        return {"doubt": doubt, "unproven": True, "ahead": unproven.is_ahead(movement, today)}
    reasons = {one["contract"]: one["reasons"] for one in (doubt.suggestions if doubt else [])}
    if query:
        found, _ = admin.site.get_model_admin(Contract).get_search_results(request, Contract.objects.all(), query)
        billed = Contract.objects.filter(documents__reference=query.upper())
        ids = [pk for rows in (billed, found) for pk in rows.values_list("pk", flat=True)[:SHOWN]]
        reasons = {pk: reasons.get(pk, []) for pk in ids}
    accounts = ledger.read(list(reasons), today)
    return {
        "doubt": doubt,
        "rule": rules.first_fitting(Rule.objects.all(), movement),
        "query": query,
        "contracts": [
            (accounts[pk].contract, accounts[pk].balance(today), why) for pk, why in reasons.items() if pk in accounts
        ],
        "entries": candidates.entries(movement, list(reasons)),
        "transfers": candidates.transfers(movement, list(reasons)),
        "batches": candidates.batches(movement),
    }
