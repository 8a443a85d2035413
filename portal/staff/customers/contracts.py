"""The list of contracts, and a contract's own page."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.lookups import Exact
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone
from unfold.decorators import action

from billing.contracts.moves import end_instalments
from billing.customers.models import Contract, ContractTerms
from billing.customers.models.contracts import SHEET_NAMES
from billing.imports import contracts as contract_import
from billing.imports import openings
from core import german
from portal.staff.customers import contract_page, moves, switching
from portal.staff.customers import contract_rows as rows
from portal.staff.customers.move_forms import MAIL_FIELDS, TERM_FIELDS
from portal.staff.customers.rhythm import RhythmActions
from portal.staff.parts.base import route
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.importing import import_page
from portal.staff.parts.locks import LockingForm
from tariffs import catalog
from tariffs.models import PriceSheet


class ContractForm(LockingForm):
    class Meta:
        help_texts = {"mandate": "Ohne Mandat überweist der Kunde selbst."}


class RunningFilter(ConditionFilter):
    title, parameter_name = "Laufzeit", "laufzeit"

    def conditions(self) -> Conditions:
        today = timezone.localdate()
        future, ended = Q(first_day__gt=today), Q(last_day__lt=today)
        return {
            "laufend": ("laufend", ~future & ~ended),
            "kuenftig": ("künftig", future),
            "beendet": ("beendet", ended),
        }


class TariffFilter(ConditionFilter):
    title, parameter_name = "Heutiger Tarif", "tarif"

    def conditions(self) -> Conditions:
        """Offers the tariffs of those sheets that have several."""
        since = Q(valid_from__lte=timezone.localdate()) | Q(valid_from__lte=OuterRef("first_day"))
        current = ContractTerms.objects.filter(since, contract=OuterRef("pk")).order_by("-valid_from")
        found = {}
        for sheet in PriceSheet.objects.prefetch_related("versions"):
            names = {one.code: one.name for version in catalog.published(sheet).versions for one in version.tariffs}
            for code, name in names.items() if len(names) > 1 else ():
                has_it = Exact(Subquery(current.values("tariff")[:1]), code)
                found[f"{sheet.pk}-{code}"] = (f"{sheet}: {name}", Q(has_it, sheet=sheet))
        return found


@admin.register(Contract)
class ContractAdmin(RhythmActions):
    form = ContractForm
    list_display = ("number", "customer", "supply_point", "tariff", "first_day", "last_day")
    list_filter = (RunningFilter, "supply_point__network", "sheet", TariffFilter)
    search_fields = (
        "number", "customer__name", "customer__number", "supply_point__street", "supply_point__house_number",
        "supply_point__meters__number",
    )  # fmt: skip
    search_help_text = "Vertrag, Kunde, Straße oder Zähler"
    autocomplete_fields = ("customer", "supply_point", "mandate")
    fieldsets = (
        (None, {"fields": ("number", "customer", "supply_point", "sheet", "first_day", "last_day")}),
        ("Abrechnung", {"fields": ("year_starts", "instalments_per_year", "profile", "mandate")}),
        ("Laufzeit", {"fields": TERM_FIELDS}),
        ("Abweichende Rechnungsanschrift", {"fields": MAIL_FIELDS}),
    )
    inlines = (rows.TermsInline, rows.OptionInline, rows.AgreedPriceInline, rows.PeakInline)
    actions = ("switch_chosen",)
    actions_list = ("choose", "deadlines", "import_table")
    change_form_outer_before_template = "staff/contract_summary.html"

    class Media:
        js = ("staff/contract.js",)

    move_in = route("move-in/", "customers_contract_move_in")(moves.move_in)
    start = route("<int:pk>/start/", "customers_contract_start")(moves.start)
    move_out = route("<int:pk>/move-out/", "customers_contract_move_out")(moves.move_out)
    change_terms = route("<int:pk>/terms/", "customers_contract_change_terms")(moves.change_terms)
    choose_sheet = route("<int:pk>/sheet/", "customers_contract_choose_sheet")(switching.choose_sheet)
    switch = route("switch/", "customers_contract_switch")(switching.switch)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if original := context.get("original"):
            stored = self.get_queryset(request).get(pk=original.pk)  # A refused form has changed `original`.
            context["summary"] = contract_page.summary(request, stored, timezone.localdate())
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Contract, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if change and "last_day" in form.changed_data:
            for warning in end_instalments(obj, timezone.localdate()):
                messages.warning(request, warning)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        contracts = super().get_queryset(request).select_related("customer", "supply_point")
        return contracts.prefetch_related("terms", *SHEET_NAMES)

    @admin.display(description="Tarif und Leistung")
    def tariff(self, contract: Contract) -> str | None:
        terms = contract.terms_on(max(timezone.localdate(), contract.first_day))
        return f"{terms.name}, {german.quantity(terms.kw)}\u00a0kW" if terms else None

    @admin.action(description="Auf ein anderes Preisblatt oder einen anderen Tarif umstellen", permissions=["change"])
    def switch_chosen(self, request: HttpRequest, queryset: QuerySet[Contract]) -> Any:
        return switching.remember(request, queryset)

    @action(description="Einzug", url_path="choose", icon="login", permissions=["add"])
    def choose(self, request: HttpRequest) -> HttpResponseBase:
        return moves.choose(self, request)

    @action(description="Kündigungsfristen", url_path="deadlines", icon="event", permissions=["view"])
    def deadlines(self, request: HttpRequest) -> HttpResponseBase:
        return moves.deadlines(self, request)

    @action(description="Verträge einlesen", url_path="import", icon="upload", permissions=["add"])
    def import_table(self, request: HttpRequest) -> HttpResponseBase:
        return import_page(
            self, request, one="Vertrag", many="Verträge", columns=contract_import.COLUMNS,
            run=lambda data: openings.import_contracts(data, timezone.localdate(), moving_in=False),
        )  # fmt: skip
