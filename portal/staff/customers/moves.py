"""The pages for moving in and out, a change of occupant or of terms, and the notice dates."""

from collections.abc import Callable
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.contracts import changes, handover, moves, notice, numbers
from billing.contracts.events import EventReport
from billing.customers.models import Contract, Customer, SupplyPoint
from core.errors import Refusal
from portal.staff.customers import move_forms as forms
from portal.staff.parts.base import Admin, admin_url
from portal.staff.parts.fields import typed_day
from portal.staff.parts.guided import Parts, Result, guided_page
from portal.staff.parts.names import Names
from portal.staff.parts.pages import form_page, ids_among, page, paged, posted
from tariffs.models import PriceSheet

SPANS = (3, 6, 12, 24)


def _result(outcome: EventReport, done: str) -> Result:
    warnings = list(map(Names().only, outcome.warnings))
    return Result(done, admin_url(outcome.contract), outcome.facts, warnings, outcome.documents)


def _needs(request: HttpRequest, permission: str, what: str) -> None:
    if not request.user.has_perm(permission):
        raise Refusal(f"Ihnen fehlt das Recht, {what}.")


def choose(site: Admin, request: HttpRequest) -> HttpResponseBase:
    site.require(request.user.has_perm("customers.add_contract"))

    def perform(data: dict[str, Any]) -> HttpResponseBase:
        chosen = {name: getattr(value, "pk", value) for name, value in data.items() if value}
        return redirect(f"{reverse('admin:customers_contract_move_in')}?{urlencode(chosen)}")

    initial = {name: value for name, value in request.GET.items() if str(value).isdecimal()}
    return form_page(
        site, request, title="Einzug oder Kundenwechsel", submit="Weiter", perform=perform,
        form=forms.WhoForm(posted(request), initial=initial),
    )  # fmt: skip


def _signing(
    parts: Parts, point: SupplyPoint, customer: Customer | None, *, without: tuple[str, ...] = (), **initial: Any
) -> Callable[[], moves.Signing]:
    """Adds the parts of a new contract, and returns what reads them."""
    request = parts.request
    new_point = None if point.pk else parts.add("Neue Lieferstelle", forms.PointForm, "point", instance=point)
    person = None if customer else parts.add(
        "Neuer Kunde", forms.CustomerForm, "customer", initial={"number": numbers.next_free(Customer)},
        note="Ohne Anschrift gilt die der Lieferstelle.",
    )  # fmt: skip
    initial["number"] = numbers.next_free(Contract)
    heading = f"Neuer Vertrag mit {customer}" if customer else "Neuer Vertrag"
    contract = parts.add(heading, forms.ContractForm, "contract", without=without, initial=initial)
    previous = point.contracts.order_by("first_day").last() if point.pk else None
    known = _terms_of(previous, date.max) if previous and previous.sheet_id == point.network.sheet_id else {}
    known.pop("minimum_kwh", None)  # It was agreed with the previous customer.
    terms = parts.add("Tarif und Leistung", forms.TermsForm, "terms", sheet=point.network.sheet, initial=known)
    mail = parts.add("", forms.MailForm, "mail", ticked_by="other")
    debit = parts.add("", forms.MandateForm, "mandate", ticked_by="debit", customer=customer)

    def read() -> moves.Signing:
        if new_point:
            _needs(request, "customers.add_supplypoint", "Lieferstellen anzulegen")
        if person:
            _needs(request, "customers.add_customer", "Kunden anzulegen")
        who = person.customer_at(point) if person else customer
        if (mandate := debit.mandate(who)) and not mandate.pk:
            _needs(request, "customers.add_mandate", "Mandate anzulegen")
        new = Contract(customer=who, supply_point=point, **contract.cleaned_data, **mail.address)
        return moves.Signing(new, terms.terms(), [*terms.agreed(), *terms.options()], mandate)

    return read


def _terms_of(contract: Contract, day: date) -> dict[str, Any]:
    terms = contract.terms_on(day)
    return {name: getattr(terms, name) for name in forms.TERMS} if terms else {}


def _opening(parts: Parts, point: SupplyPoint, day: date) -> Callable[[], moves.Opening]:
    meters = [meter for meter in point.meters.all() if day < meter.period.end] if point.pk else []
    meter = None if meters else parts.add("Neuer Zähler", forms.MeterForm, "meter")
    note = "Leer, wenn der Lieferbeginn noch bevorsteht oder der Stand schon erfasst ist."
    read = parts.add(
        "Stand bei Lieferbeginn", forms.ReadingsForm, "opening", day=day, meters=meters, new=meter, note=note
    )
    plan = parts.add("Erster Abschlag", forms.PlanForm, "plan")

    def opening() -> moves.Opening:
        if new := meter and meter.instance:
            _needs(parts.request, "metering.add_meter", "Zähler anzulegen")
        return moves.Opening(read.values(new), read.cleaned_data["source"], new, **plan.cleaned_data)

    return opening


def _leaving(parts: Parts, contract: Contract) -> Callable[[], moves.Leaving]:
    request, today = parts.request, timezone.localdate()
    end = parts.add(f"Auszug von {contract.customer}", forms.EndForm, "end", initial={"last_day": contract.last_day})
    day = typed_day(parts.data, "end-last_day", contract.last_day or today)
    meters = handover.meters_on(contract.supply_point, day)
    note = "Leer, wenn der letzte Tag noch bevorsteht oder sein Stand schon erfasst ist."
    read = parts.add("Stand am letzten Tag", forms.ReadingsForm, "closing", day=day, meters=meters, note=note)
    address = parts.add("", forms.ForwardingForm, "forwarding", ticked_by="moved")
    refund = parts.add("", forms.RefundForm, "refund", ticked_by="named", initial={"holder": contract.customer.name})

    def leaving() -> moves.Leaving:
        if address.cleaned_data:
            _needs(request, "customers.change_customer", "die Anschrift eines Kunden zu ändern")
        if refund.cleaned_data:
            _needs(request, "customers.change_refundaccount", "Auszahlungskonten zu ändern")
        return moves.Leaving(
            end.cleaned_data["last_day"], read.values(), read.cleaned_data["source"], address.cleaned_data,
            refund.account(), rebill=request.user.has_perm("invoices.add_cancellation"),
        )  # fmt: skip

    return leaving


def move_in(site: Admin, request: HttpRequest) -> HttpResponseBase:
    site.require(request.user.has_perm("customers.add_contract"))
    if not (who := forms.WhoForm(request.GET)).is_valid():
        return redirect("admin:customers_contract_choose")
    chosen, parts, today = who.cleaned_data, Parts(request), timezone.localdate()
    point = chosen["point"] or SupplyPoint(network=chosen["network"])
    previous = point.contracts.order_by("first_day").last() if point.pk else None
    if previous and not previous.last_day:
        return _change_occupant(site, parts, previous, chosen["customer"])
    first_day = previous.period.end if previous else today
    title = f"{'Vertrag' if chosen['later'] else 'Einzug'}: {point if point.pk else point.network}"
    warnings = list(moves.connection_warnings(point, today)) if point.pk else []
    signing = _signing(parts, point, chosen["customer"], first_day=first_day)
    opening = None if chosen["later"] else _opening(parts, point, first_day)

    def perform() -> Result:
        outcome = moves.move_in(signing(), opening(), on=today) if opening else moves.sign(signing(), on=today)
        return _result(outcome, "Der Vertrag ist angelegt.")

    return guided_page(
        site, parts, title=title, submit="Einzug bestätigen" if opening else "Vertrag anlegen", perform=perform,
        back=admin_url(Contract, "changelist"), warnings=warnings,
    )  # fmt: skip


def _change_occupant(site: Admin, parts: Parts, contract: Contract, customer: Customer | None) -> HttpResponseBase:
    request, today, point = parts.request, timezone.localdate(), contract.supply_point
    site.require(request.user.has_perms(["customers.change_contract", "invoices.add_bill"]))
    leaving = _leaving(parts, contract)
    signing = _signing(parts, point, customer, without=("first_day",), year_starts=contract.year_starts)
    plan = parts.add("Erster Abschlag", forms.PlanForm, "plan")

    def perform() -> Result:
        opening = moves.Opening(**plan.cleaned_data)
        outcome = moves.change_occupant(contract, leaving(), signing(), opening, on=today, by=request.user.pk)
        return _result(outcome, "Der Kundenwechsel ist gebucht.")

    return guided_page(
        site, parts, title=f"Kundenwechsel: {point}", submit="Wechsel bestätigen", perform=perform,
        back=admin_url(contract), warnings=list(moves.connection_warnings(point, today)),
        intro="Der neue Vertrag beginnt am Tag nach dem Auszug, mit demselben Zählerstand.",
    )  # fmt: skip


def start(site: Admin, request: HttpRequest, pk: int) -> HttpResponseBase:
    site.require(request.user.has_perm("customers.change_contract"))
    contract, parts, today = get_object_or_404(Contract, pk=pk), Parts(request), timezone.localdate()
    day = parts.add("Beginn", forms.StartForm, "start", initial={"first_day": contract.first_day})
    opening = _opening(parts, contract.supply_point, contract.first_day)

    def perform() -> Result:
        outcome = moves.start_supply(contract, opening(), **day.cleaned_data, on=today)
        return _result(outcome, "Die Lieferung ist aufgenommen.")

    return guided_page(
        site, parts, title=f"Lieferung aufnehmen: Vertrag {contract}", submit="Lieferung aufnehmen", perform=perform,
        back=admin_url(contract), warnings=list(moves.connection_warnings(contract.supply_point, today)),
    )  # fmt: skip


def move_out(site: Admin, request: HttpRequest, pk: int) -> HttpResponseBase:
    site.require(request.user.has_perms(["customers.change_contract", "invoices.add_bill"]))
    contract, parts = get_object_or_404(Contract, pk=pk), Parts(request)
    leaving = _leaving(parts, contract)

    def perform() -> Result:
        outcome = moves.move_out(contract, leaving(), on=timezone.localdate(), by=request.user.pk)
        return _result(outcome, "Der Auszug ist gebucht.")

    return guided_page(
        site, parts, title=f"Auszug: Vertrag {contract}", submit="Auszug bestätigen", perform=perform,
        back=admin_url(contract), intro=str(contract.supply_point),
    )  # fmt: skip


def change_terms(site: Admin, request: HttpRequest, pk: int) -> HttpResponseBase:
    site.require(request.user.has_perm("customers.change_contract"))
    contract, parts, today = get_object_or_404(Contract, pk=pk), Parts(request), timezone.localdate()
    day = max(changes.earliest_change(today), contract.first_day)
    when = parts.add("Zeitpunkt", forms.ChangeForm, "change", initial={"valid_from": day})
    other = PriceSheet.objects.filter(pk__in=ids_among(request.GET.getlist("preisblatt"))).first()
    sheet = other or contract.sheet_on(typed_day(parts.data, "change-valid_from", day))
    terms = parts.add(
        f"Tarif und Leistung nach „{sheet}“", forms.TermsForm, "terms", sheet=sheet, options=False,
        initial=_terms_of(contract, day),
    )  # fmt: skip
    plan = parts.add("", forms.NewPlanForm, "plan", ticked_by="new_plan")

    def perform() -> Result:
        new = terms.terms(valid_from=when.cleaned_data["valid_from"])
        requested_on = when.cleaned_data["requested_on"]
        change = changes.Change(new, requested_on, terms.agreed(), sheet=other, **plan.cleaned_data)
        return _result(changes.change_terms(contract, change, on=today), "Die Änderung ist gespeichert.")

    return guided_page(
        site, parts, title=f"{'Preisblatt wechseln' if other else 'Leistung oder Tarif ändern'}: Vertrag {contract}",
        submit="Änderung bestätigen", perform=perform, back=admin_url(contract),
    )  # fmt: skip


def deadlines(site: Admin, request: HttpRequest) -> HttpResponseBase:
    months = next((span for span in SPANS if str(span) == request.GET.get("monate")), 6)
    found = paged(request, notice.near_deadline(timezone.localdate(), months), 50)
    contracts = Contract.objects.select_related("customer", "supply_point").in_bulk([pk for _, pk in found])
    return page(
        site, request, "staff/contracts/deadlines.html", title="Kündigungsfristen", months=months, spans=SPANS,
        found=found, rows=[(deadline, contracts[pk]) for deadline, pk in found],
        without_term=Contract.objects.filter(last_day=None, term_ends=None).count(),
    )  # fmt: skip
