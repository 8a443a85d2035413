"""Granting, showing and cancelling single credit notes."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from unfold.decorators import action

from billing import ledger
from billing.invoices.credits import cancelling, single
from billing.invoices.credits.amounts import PERCENT_PLACES
from billing.invoices.credits.letters import CREDIT_CANCELLATION, CREDIT_NOTE
from billing.invoices.models import Bill, CreditedBill, CreditNote, CreditUse
from billing.invoices.models.credits import CREDIT_KINDS, CREDIT_TITLE_LENGTH
from billing.ledger.models import Kind
from core import german
from portal.staff.parts.base import ContractRowsAdmin, admin_url, may, route
from portal.staff.parts.fields import amount_field, quantity_field, searching
from portal.staff.parts.guided import Parts, Result, guided_page
from portal.staff.parts.pages import form_page, page

INTRO = (
    "Ein Nachlass gibt Geld auf eine Rechnung zurück, die richtig ist. Ist sie falsch, stornieren Sie sie und rechnen "
    "neu ab."
)


def kind_field(initial: Kind) -> forms.Field:
    return forms.TypedChoiceField(
        label="Art", choices=CREDIT_KINDS, coerce=Kind, initial=initial, help_text="Bestimmt das Konto für DATEV."
    )


def use_field() -> forms.Field:
    return forms.TypedChoiceField(
        label="Verwendung",
        choices=CreditUse.choices,
        coerce=CreditUse,
        initial=CreditUse.SET_OFF,
        widget=forms.RadioSelect,
    )


class BillChoice(forms.Form):
    bill = forms.ModelChoiceField(
        Bill.objects.all(),
        label="Rechnung",
        widget=searching(CreditedBill, "bill"),
        help_text="Suchen Sie nach Rechnungsnummer, Vertrag oder Kunde.",
    )


class NoteForm(forms.Form):
    gross = amount_field("Betrag in €, brutto", required=False)
    percent = quantity_field("oder Prozent der Rechnung", PERCENT_PLACES, required=False)
    reason = forms.CharField(label="Grund", max_length=200, help_text="Steht im Brief an den Kunden.")
    kind = kind_field(Kind.GOODWILL)
    title = forms.CharField(
        label="Titel",
        max_length=CREDIT_TITLE_LENGTH,
        required=False,
        help_text="Ohne Angabe heißt der Brief wie die Art.",
    )
    use = use_field()


class CancelForm(forms.Form):
    reason = forms.CharField(label="Grund", max_length=200, help_text="Steht im Brief an den Kunden.")


@admin.register(CreditNote)
class CreditNoteAdmin(ContractRowsAdmin):
    list_display = ("number", "contract", "customer", "title", "issued_on", "net", "gross", "live")
    list_filter = ("live", "kind")
    search_fields = ("number", "title", "contract__number", "contract__customer__name")
    search_help_text = "Nummer, Titel, Vertrag oder Kunde"
    date_hierarchy = "issued_on"
    actions_list = ("choose",)
    has_write_permission = may("invoices.add_creditnote")

    @action(description="Nachlass gewähren", url_path="new", icon="add", permissions=["write"])
    def choose(self, request: HttpRequest) -> HttpResponseBase:
        return form_page(
            self,
            request,
            title="Nachlass gewähren",
            form=BillChoice,
            submit="Weiter",
            perform=lambda data: redirect("admin:invoices_creditnote_grant", data["bill"].pk),
            intro=f"{INTRO}\n\nAllen Kunden oder Mitgliedern zugleich gewähren Sie ihn unter „Rückvergütungen“.",
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        note = self.permitted_object(request, object_id)
        account = ledger.read_one(note.contract, timezone.localdate())
        return page(
            self,
            request,
            "staff/credits/note.html",
            title=f"{note.title} {note}",
            note=note,
            letter=CREDIT_NOTE.read(note.document.content),
            bills=[row.bill for row in note.credited.select_related("bill")],
            credit=account.item(note.entry_id),
        )

    @route("bill/<int:pk>/", "invoices_creditnote_grant")
    def grant(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        self.require(self.has_write_permission(request))
        bill = get_object_or_404(Bill, pk=pk)
        parts = Parts(request)
        form = parts.add("", NoteForm, "note")

        def perform() -> Result:
            note = single.grant_note(bill, **form.cleaned_data, on=timezone.localdate(), by=request.user.pk)
            letter = CREDIT_NOTE.read(note.document.content)
            return Result(
                done=f"{german.euro(note.gross)} sind gewährt.",
                next_url=admin_url(note),
                facts=[f"{bill.contract.customer} erhält {german.euro(note.gross)}. Im Brief steht:", *letter.uses],
                warnings=list(_earlier_notes(note)),
                calculation=letter.calculation,
            )

        about = f"Die Rechnung an {bill.contract.customer} lautet auf {german.euro(bill.gross)} für {bill.period}."
        return guided_page(
            self,
            parts,
            title=f"Nachlass auf die Rechnung {bill}",
            submit="Nachlass gewähren",
            perform=perform,
            back=admin_url(bill),
            intro=f"{about}\n\n{INTRO}",
        )

    @route("<int:object_id>/cancel/", "invoices_creditnote_cancel")
    def cancel(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        self.require(request.user.has_perm("invoices.add_creditcancellation"))
        note = self.object_or_404(request, str(object_id))
        parts = Parts(request)
        form = parts.add("", CancelForm, "cancel")

        def perform() -> Result:
            made = cancelling.cancel_note(note, **form.cleaned_data, on=timezone.localdate(), by=request.user.pk)
            letter = CREDIT_CANCELLATION.read(made.document.content)
            charged = f"Das Konto von {note.contract.customer} wird wieder mit {german.euro(note.gross)} belastet."
            return Result(
                done=f"{note} ist storniert.",
                next_url=admin_url(note),
                facts=[f"{charged} Im Brief steht:", *letter.effects],
                documents=[made.document],
            )

        return guided_page(
            self,
            parts,
            title=f"{note.title} {note} stornieren",
            submit="Stornieren",
            perform=perform,
            back=admin_url(note),
            intro="Was schon verrechnet oder ausgezahlt ist, schuldet der Kunde danach wieder, mit einer neuen Frist.",
        )


def _earlier_notes(note: CreditNote) -> Iterator[str]:
    """Names the other live notes for the same days, so that nobody grants one twice unawares."""
    others = note.contract.credit_notes.filter(live=True, first_day__lte=note.last_day, last_day__gte=note.first_day)
    for other in others.exclude(pk=note.pk):
        yield (
            f"Für diese Zeit wurden am {german.day(other.issued_on)} schon {german.euro(other.gross)} gewährt "
            f"({other.title} {other})."
        )
