"""Customers, their supply points, and the networks."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from unfold.decorators import action

from billing.customers.models import Contract, Customer, Levy, Mandate, Network, NetworkYear, SupplyPoint
from billing.metering.models import Meter
from portal.accounts.logins import invite
from portal.staff.customers import customer_page
from portal.staff.customers.activation import PortalActions
from portal.staff.parts import counting
from portal.staff.parts.base import Admin, Inline, ReadOnlyInline, admin_url, link, may
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.pages import form_page, posted

ADDRESS = ("Anschrift", {"fields": ("street", "house_number", "postcode", "town", "country")})


class ContractInline(ReadOnlyInline):
    model = Contract
    fields = ("page", "customer", "supply_point", "first_day", "last_day")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        return super().get_queryset(request).select_related("customer", "supply_point")


class MeterInline(ReadOnlyInline):
    model = Meter
    fields = ("page", "unit", "installed_on", "removed_on")


class InvitationForm(forms.Form):
    email = forms.EmailField(label="E-Mail", max_length=254, help_text="Mit dieser Adresse meldet sich der Kunde an.")


class MemberFilter(ConditionFilter):
    title = "Mitgliedschaft"
    parameter_name = "mitglied"

    def conditions(self) -> Conditions:
        never = Q(member_number="")
        ended = Q(member_until__lt=timezone.localdate())
        return {
            "ja": ("Mitglied", ~never & ~ended),
            "ehemals": ("ausgetreten", ended),
            "nein": ("kein Mitglied", never),
        }


@admin.register(Customer)
class CustomerAdmin(PortalActions):
    list_display = ("number", "name", "address", "email", "delivery")
    list_display_links = ("number", "name")
    list_filter = ("delivery", "is_consumer", "is_business")
    search_fields = ("number", "name", "email", "street", "town", "contracts__number", "member_number")
    search_help_text = "Name, Nummer, E-Mail oder Straße"
    readonly_fields = ("portal",)
    fieldsets = (
        (None, {"fields": ("number", "name", "is_consumer", "is_business")}),
        ADDRESS,
        ("Kontakt", {"fields": ("email", "phone", "delivery", "portal")}),
        ("E-Rechnung", {"fields": ("leitweg_id", "buyer_reference", "vat_id")}),
    )
    change_form_outer_before_template = "staff/customer.html"
    actions_detail = (
        "new_contract",
        "new_mandate",
        {"title": "Portal und Daten", "items": ["create_login", "activation_letter", "export_data"]},
    )
    has_contract_permission = may("customers.add_contract")
    has_mandate_permission = may("customers.add_mandate")

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        """Membership stays folded away until the utility has a member."""
        folded = () if Customer.any_members() else ("collapse",)
        membership = {"fields": ("member_number", "member_since", "member_until"), "classes": folded}
        return (*self.fieldsets, ("Mitgliedschaft in der Genossenschaft", membership))

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        columns = super().get_list_display(request)
        return [*columns, "member_number"] if Customer.any_members() else columns

    def get_list_filter(self, request: HttpRequest) -> list[Any]:
        filters = super().get_list_filter(request)
        return [*filters, MemberFilter] if Customer.any_members() else filters

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        """A form that was refused stands alone, so that its errors are in sight."""
        if (customer := context.get("original")) and request.method != "POST" and not context.get("is_popup"):
            context["overview"] = customer_page.overview(request, customer, timezone.localdate())
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description="Anschrift", ordering="street")
    def address(self, customer: Customer) -> str:
        return customer.address_line

    @admin.display(description="Zugang zum Portal")
    def portal(self, customer: Customer) -> str:
        return ", ".join(map(str, customer.logins.all() if customer.pk else ())) or "keiner"

    @action(description="Einzug", url_path="contract", permissions=["contract"])
    def new_contract(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        return redirect(f"{admin_url(Contract, 'choose')}?customer={object_id}")

    @action(description="Neues Mandat", url_path="mandate", permissions=["mandate"])
    def new_mandate(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        return redirect(f"{admin_url(Mandate, 'add')}?customer={object_id}")

    @action(description="Ins Portal einladen", url_path="login", permissions=["change"])
    def create_login(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        customer = self.object_or_404(request, object_id)

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            login = invite(data["email"], customer)
            messages.success(request, f"Die Einladung ist an {login.email} unterwegs.")
            return redirect(admin_url(customer))

        return form_page(
            self, request, title=f"{customer.name} ins Portal einladen", submit="Einladung senden", perform=perform,
            form=InvitationForm(posted(request), initial={"email": customer.email}), back=admin_url(customer),
            intro="An diese Adresse geht ein Link, mit dem der Kunde sein Passwort festlegt. "
            "Wer ihn erhält, sieht alle Verträge und Rechnungen dieses Kunden.",
        )  # fmt: skip


@admin.register(SupplyPoint)
class SupplyPointAdmin(Admin):
    list_display = ("address", "label", "network")
    list_select_related = ("network",)
    list_filter = ("network",)
    search_fields = ("street", "house_number", "postcode", "town", "label", "meters__number")
    search_help_text = "Anschrift oder Zähler"
    fieldsets = ((None, {"fields": ("network", "label", "category", "first_connected_on")}), ADDRESS)
    inlines = (ContractInline, MeterInline)
    actions_detail = ("move_in",)
    has_contract_permission = may("customers.add_contract")

    @action(description="Einzug oder Kundenwechsel", url_path="move-in", permissions=["contract"])
    def move_in(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        return redirect(f"{admin_url(Contract, 'choose')}?point={object_id}")

    @admin.display(description="Anschrift", ordering="street")
    def address(self, point: SupplyPoint) -> str:
        return point.address_line


class NetworkYearInline(Inline):
    model = NetworkYear
    fields = ("year", "fed_in", "drawn", "primary_energy_factor", "renewable_share", "invented")
    show_change_link = True


class LevyInline(Inline):
    model = Levy
    fields = ("name", "rate", "valid_from", "valid_until", "invented")


@admin.register(Network)
class NetworkAdmin(Admin):
    list_display = ("name", "sheet", "station", "size")
    list_select_related = ("sheet", "station")
    inlines = (NetworkYearInline, LevyInline)

    def view_on_site(self, network: Network) -> str:
        return reverse("public:prices", args=[network.pk])

    def get_queryset(self, request: HttpRequest) -> QuerySet[Network]:
        points = SupplyPoint.objects.filter(network=OuterRef("pk")).values("pk")
        return super().get_queryset(request).annotate(points=counting.CappedCount(points))

    @admin.display(description="Lieferstellen")
    def size(self, network: Any) -> str:
        url = f"{admin_url(SupplyPoint, 'changelist')}?network__id__exact={network.pk}"
        return link(url, counting.shown(network.points))
