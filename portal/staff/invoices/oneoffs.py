"""Offers and invoices for one-off items."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from unfold.decorators import action

from billing import ledger
from billing.contracts.changes import further_contribution
from billing.customers.models import Contract
from billing.documents.dispatch import departures
from billing.invoices.models import Offer, OneOffInvoice
from billing.invoices.oneoffs import charges, offers
from core import german
from core.fields import DayField
from portal.staff.invoices.oneoff_forms import add_items
from portal.staff.parts.base import ContractRowsAdmin, admin_url, may, route
from portal.staff.parts.fields import searching, typed_day
from portal.staff.parts.filters import ConditionFilter, Conditions
from portal.staff.parts.guided import Parts, Result, guided_page
from portal.staff.parts.pages import form_page, page
from tariffs.engine.fees import FeeItem

VALIDITY = timedelta(weeks=6)
INTRO = "Kreuzen Sie die Posten an. Nach einer Vorschau lässt sich jeder ein weiteres Mal wählen."


class ContractChoice(forms.Form):
    contract = forms.ModelChoiceField(Contract.objects.all(), label="Vertrag", widget=searching(Offer, "contract"))


class OfferForm(forms.Form):
    valid_until = DayField(label="Gültig bis", initial=lambda: timezone.localdate() + VALIDITY)


class InvoiceForm(forms.Form):
    performed_on = DayField(
        label="Leistung am", initial=timezone.localdate, help_text="Der Tag der Fertigstellung bestimmt die Steuer."
    )


class OfferedInvoiceForm(InvoiceForm):
    offered_prices = forms.BooleanField(
        label="Zu den Preisen des Angebots", required=False, initial=True,
        help_text="Wenn der Kunde rechtzeitig beauftragt hat; sonst gilt das Preisblatt am Tag der Leistung.",
    )  # fmt: skip


def _increase(request: HttpRequest, contract: Contract) -> list[FeeItem]:
    terms = contract.terms.last() if "erhoehung" in request.GET else None
    return further_contribution(contract, terms) if terms else []


class ChargesAdmin(ContractRowsAdmin):
    """What the two lists share."""

    search_fields = ("number", "subject", "contract__number", "contract__customer__name")
    search_help_text = "Nummer, Gegenstand, Vertrag oder Kunde"
    date_hierarchy = "issued_on"
    ordering = ("-id",)
    actions_list = ("choose",)

    @action(description="Neu erstellen", url_path="new", icon="add", permissions=["write"])
    def choose(self, request: HttpRequest) -> HttpResponseBase:
        return form_page(
            self, request, title=f"{self.opts.verbose_name} erstellen", form=ContractChoice, submit="Weiter",
            perform=lambda data: redirect(f"admin:invoices_{self.opts.model_name}_new", data["contract"].pk),
            intro="Wird der Anschluss erst gebaut, legen Sie zuvor unter „Verträge › Einzug“ nur den Vertrag an.",
        )  # fmt: skip


class OfferState(ConditionFilter):
    title, parameter_name = "Stand", "stand"

    def conditions(self) -> Conditions:
        invoiced, expired = Q(invoiced=True), Q(valid_until__lt=timezone.localdate())
        states = {"offen": ~invoiced & ~expired, "abgelaufen": ~invoiced & expired, "berechnet": invoiced}
        return {state: (state, rows) for state, rows in states.items()}


@admin.register(Offer)
class OfferAdmin(ChargesAdmin):
    list_display = ("number", "contract", "customer", "subject", "issued_on", "valid_until", "gross", "state")
    list_filter = (OfferState,)
    has_write_permission = may("invoices.add_offer")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Offer]:
        invoices = OneOffInvoice.objects.filter(offer=OuterRef("pk"), live=True)
        return super().get_queryset(request).annotate(invoiced=Exists(invoices))

    @admin.display(description="Stand")
    def state(self, offer: Any) -> str:
        return "berechnet" if offer.invoiced else "abgelaufen" if offer.valid_until < timezone.localdate() else "offen"

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        offer = self.permitted_object(request, object_id)
        return page(
            self, request, "staff/contracts/one_off.html", title=f"Angebot {offer}", row=offer,
            content=offers.letter_of(offer), invoiced=offer.invoices.filter(live=True).first(),
        )  # fmt: skip

    @route("new/<int:pk>/", "invoices_offer_new")
    def new(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.has_write_permission(request))
        contract, parts, today = get_object_or_404(Contract, pk=pk), Parts(request), timezone.localdate()
        form = parts.add("", OfferForm, "offer")
        items = add_items(parts, charges.choices(contract, today), _increase(request, contract))

        def perform() -> Result:
            offer = offers.make(contract, items(), **form.cleaned_data, on=today)
            fact = (
                f"Angebot an {contract.customer}, gültig bis zum {german.day(offer.valid_until)}. Gebucht wird nichts."
            )
            return Result(
                "Das Angebot ist erstellt.", admin_url(offer), [fact], list(_twins(offer, contract.offers.all())),
                calculation=offers.letter_of(offer).calculation,
            )  # fmt: skip

        return guided_page(
            self, parts, title=f"Angebot: Vertrag {contract}", submit="Angebot erstellen", perform=perform,
            back=admin_url(contract), intro=INTRO,
        )  # fmt: skip

    @route("<int:pk>/invoice/", "invoices_offer_invoice")
    def invoice(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        offer = get_object_or_404(Offer, pk=pk)
        return _invoice_page(self, request, offer.contract, offers.letter_of(offer).items, offer)


@admin.register(OneOffInvoice)
class OneOffInvoiceAdmin(ChargesAdmin):
    list_display = ("number", "contract", "customer", "subject", "issued_on", "due_on", "gross", "live")
    list_filter = ("live", "property_work")
    has_write_permission = may("invoices.add_oneoffinvoice")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        invoice = self.permitted_object(request, object_id)
        return page(
            self, request, "staff/contracts/one_off.html", title=f"Rechnung {invoice}", row=invoice, invoice=invoice,
            departure=departures.of_ids([invoice.document_id], timezone.localdate()).get(invoice.document_id),
            content=charges.OneOff.model_validate(invoice.document.content),
            open=ledger.read_one(invoice.contract, timezone.localdate()).open_of(invoice.entry_id),
        )  # fmt: skip

    @route("new/<int:pk>/", "invoices_oneoffinvoice_new")
    def new(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        contract = get_object_or_404(Contract, pk=pk)
        return _invoice_page(self, request, contract, _increase(request, contract), None)


def _twins(made: Offer | OneOffInvoice, others: QuerySet[Any]) -> Iterator[str]:
    """Also what keeps a form that is sent twice from counting twice."""
    for twin in others.filter(issued_on=made.issued_on, gross=made.gross).exclude(pk=made.pk):
        yield f"Heute wurde schon {twin} über denselben Betrag erstellt."


def _invoice_page(
    site: ChargesAdmin, request: HttpRequest, contract: Contract, preset: Sequence[FeeItem], offer: Offer | None
) -> HttpResponseBase:
    site.require(request.user.has_perm("invoices.add_oneoffinvoice"))
    parts, today = Parts(request), timezone.localdate()
    form = parts.add("", OfferedInvoiceForm if offer else InvoiceForm, "invoice")
    day = offer.issued_on if offer else typed_day(parts.data, "invoice-performed_on", today)
    items = add_items(parts, charges.choices(contract, day) or charges.choices(contract, today), preset)

    def perform() -> Result:
        made = charges.invoice(contract, items(), **form.cleaned_data, on=today, offer=offer, by=request.user.pk)
        facts = [f"Rechnung an {contract.customer}, fällig am {german.day(made.due_on)}."]
        warnings = list(_twins(made, contract.one_offs.filter(live=True)))
        facts += [f"Angeboten waren {german.euro(offer.gross)}."] if offer else []
        return Result(
            "Die Rechnung ist gestellt.", admin_url(made), facts, warnings,
            calculation=charges.OneOff.model_validate(made.document.content).calculation,
        )  # fmt: skip

    return guided_page(
        site, parts, title=f"Rechnung zum Angebot {offer}" if offer else f"Einmalige Rechnung: Vertrag {contract}",
        submit="Rechnung stellen", perform=perform, back=admin_url(offer or contract),
        intro="Tragen Sie die tatsächlichen Mengen ein." if offer else INTRO,
    )  # fmt: skip
