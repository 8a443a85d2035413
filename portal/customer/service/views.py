"""What customers change themselves: instalment, readings, mandate and contact details."""

from typing import Any

from django import forms as plain
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from billing.customers.models import Contract, Utility
from billing.metering.models import Reading
from billing.service import debiting, details, instalments, readings
from billing.service.models import Request
from core import german
from core.numerals import parse_number
from core.periods import DAY
from portal.customer.access import login_of, own_contract
from portal.customer.service import forms
from portal.customer.service.pages import done, filed, form_page, page, posted

READINGS_SHOWN = 6


@own_contract
def change_instalment(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    try:
        suggested = parse_number(request.GET.get("betrag", ""), ",")
    except ValueError:
        suggested = None
    form = forms.InstalmentForm(posted(request), initial={"amount": suggested})

    def perform(data: dict[str, Any]) -> HttpResponse:
        try:
            made = instalments.change_instalment(contract, **data, on=today, by=request.user.pk)
        except instalments.BeyondLimits as refusal:
            form.add_error("reason", str(refusal))
            return page(request, contract, "instalment", form=form, **context)
        if isinstance(made, Request):
            return filed(request, made)
        text = f"Ihr neuer Abschlag beträgt {made}. Den Abschlagsplan finden Sie im Postfach."
        text += "" if contract.mandate_on(today) else " Bitte passen Sie Ihren Dauerauftrag an."
        return done(request, contract, text, "customer:instalments")

    context = {"limits": instalments.limits(contract, today), "obstacle": instalments.obstacle(contract, today)}
    return form_page(request, contract, "instalment", form, perform, **context)


@own_contract
def enter_reading(request: HttpRequest, contract: Contract) -> HttpResponse:
    """Two steps, the photo in the second: a browser forgets a chosen file when a page comes back."""
    today, step = timezone.localdate(), request.POST.get("schritt")
    meters, days = readings.meters(contract, today), readings.window(contract, today)
    initial = {"meter": next(iter(meters), None), "day": days and days.last_day}
    form = forms.ReadingForm(posted(request), meters=meters, initial=initial)
    context = {
        "meters": [(meter, readings.last_read(contract, meter, today + DAY)) for meter in meters],
        "recent": readings.own_readings(contract)
        .select_related("meter", "photo")
        .order_by("-day", "-pk")[:READINGS_SHOWN],
        "obstacle": "" if meters else "Für diesen Vertrag ist zurzeit kein Zähler abzulesen.",
    }
    if step == "zurueck":
        return page(request, contract, "reading", form=form, **context)

    def check(entered: dict[str, Any]) -> HttpResponse:
        found = readings.check_reading(contract, **entered, on=today)
        data = (request.POST, request.FILES) if step == "senden" else ()

        def send(more: dict[str, Any]) -> HttpResponse:
            reading = readings.enter_reading(contract, **entered, **more, on=today)
            fate = "Wir prüfen ihn noch." if reading.status == reading.Status.REVIEW else "Vielen Dank!"
            return done(request, contract, f"Der Stand {reading} ist gespeichert. {fate}", "customer:enter_reading")

        last_step = forms.SendReadingForm(*data, doubtful=bool(found.doubt))
        return form_page(request, contract, "reading_check", last_step, send, check=found, entered=form)

    return form_page(request, contract, "reading", form, check, **context)


@own_contract
def photo(request: HttpRequest, contract: Contract, reading_id: int) -> FileResponse:
    reading = get_object_or_404(Reading, pk=reading_id, photo__contract=contract)
    return FileResponse(reading.photo.file.open("rb"), filename="zaehler.jpg")


@own_contract
def mandate(request: HttpRequest, contract: Contract) -> HttpResponse:
    today, utility = timezone.localdate(), Utility.get()
    current = debiting.current_mandate(contract, today)
    initial = {"holder": current.holder if current else contract.customer.name}

    def perform(data: dict[str, Any]) -> HttpResponse:
        granted = debiting.grant_mandate(
            contract, holder=data["holder"], iban=data["iban"], bic=data["bic"], login=login_of(request).email, on=today
        )
        return done(request, contract, f"Ihr Mandat {granted} gilt. Die Bestätigung finden Sie im Postfach.")

    return form_page(
        request, contract, "mandate", forms.MandateForm(posted(request), request=request, initial=initial), perform,
        mandate=current, covered=debiting.covered(contract, today), suspended=current and current.suspended_on,
        obstacle="" if debiting.offers_debit(utility) else "Wir bieten zurzeit keine Lastschrift an.",
    )  # fmt: skip


@own_contract
def revoke_mandate(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    current = debiting.current_mandate(contract, today)

    def perform(data: dict[str, Any]) -> HttpResponse:
        debiting.revoke_mandate(contract, on=today)
        return done(
            request, contract, "Das Mandat ist widerrufen. Bitte überweisen Sie fällige Beträge künftig selbst."
        )

    return form_page(
        request, contract, "revoke", plain.Form(posted(request)), perform, mandate=current,
        numbers=german.listing(one.number for one in current.contracts.all()) if current else "",
        obstacle="" if current else "Für diesen Vertrag besteht kein Mandat.",
    )  # fmt: skip


@own_contract
def contact(request: HttpRequest, contract: Contract) -> HttpResponse:
    def perform(data: dict[str, Any]) -> HttpResponse:
        details.change_contact(contract.customer, values=data)
        return done(request, contract, "Ihre Kontaktdaten sind gespeichert.")

    form = forms.ContactForm(posted(request), instance=contract.customer)
    return form_page(request, contract, "contact", form, perform)
