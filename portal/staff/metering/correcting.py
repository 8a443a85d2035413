"""The page that corrects a billed reading: enter the right value, see each bill that changes, confirm."""

from collections.abc import Iterator
from datetime import date

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from billing.invoices.bills.corrections import beyond_two_years
from billing.invoices.models import Bill
from billing.metering.models import Reading
from billing.metering.typed import read_as_register
from billing.pricechanges.corrections import readings
from billing.pricechanges.corrections.readings import CorrectedReading
from core import german
from portal.staff.parts.base import Admin, admin_url
from portal.staff.parts.fields import quantity_field
from portal.staff.parts.guided import Parts, Result, guided_page

RIGHTS = ("metering.change_reading", "invoices.add_cancellation")


class CorrectionForm(forms.Form):
    value = quantity_field("Richtiger Stand")
    reason = forms.CharField(
        label="Grund",
        max_length=200,
        initial="Der Zählerstand war falsch erfasst.",
        help_text="Steht auf der Stornorechnung.",
    )


def correct(site: Admin, request: HttpRequest, pk: int) -> HttpResponseBase:
    site.require(request.user.has_perms(RIGHTS))
    reading = get_object_or_404(Reading, pk=pk)
    bills = readings.bills_of(reading)
    if not bills:
        return redirect(admin_url(reading))
    parts = Parts(request)
    form = parts.add("", CorrectionForm, "reading")
    form.fields["value"].label = f"Richtiger Stand in {reading.meter.unit}"
    read_as_register(form.fields["value"], lambda: (reading.meter, reading.day))

    def perform() -> Result:
        today = timezone.localdate()
        outcome = readings.correct(reading, **form.cleaned_data, on=today, by=request.user.pk)
        return Result(
            "Der Stand ist berichtigt.",
            admin_url(outcome.reading),
            list(_facts(outcome)),
            list(_warnings(outcome, today)),
            [new.document for _, new in outcome.bills],
        )

    return guided_page(
        site,
        parts,
        title=f"Stand berichtigen: Zähler {reading.meter}",
        intro=f"Der Stand {reading} ist mit {german.listing(map(str, bills))} abgerechnet. Ersetzt werden nur die "
        "Rechnungen, die sich mit dem richtigen Stand ändern. Was darauf gezahlt ist, wird angerechnet.",
        submit="Berichtigen und neu abrechnen",
        perform=perform,
        back=admin_url(reading),
    )


def _facts(outcome: CorrectedReading) -> Iterator[str]:
    for old, new in outcome.bills:
        yield _change(old, new)
    if not outcome.bills:
        yield "Keine Rechnung ändert sich."
    for plan in outcome.plans:
        yield f"Der Abschlag beträgt {plan}."


def _change(old: Bill, new: Bill) -> str:
    text = (
        f"Rechnung {old} an {old.contract.customer.name} ({old.period}): {german.quantity(new.kwh)} statt "
        f"{german.quantity(old.kwh)} kWh, {german.euro(new.gross)} statt {german.euro(old.gross)}. "
        f"Unterschied: {german.signed_euro(new.gross - old.gross)}."
    )
    return text if new.next_instalment is None else f"{text} Neuer Abschlag: {german.euro(new.next_instalment)}."


def _warnings(outcome: CorrectedReading, today: date) -> Iterator[str]:
    if any(beyond_two_years(old.first_day, today) for old, _ in outcome.bills):
        yield "Das reicht mehr als zwei Jahre zurück. Bitte prüfen Sie § 21 Abs. 2 AVBFernwärmeV."
