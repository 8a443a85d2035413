"""What a contract's page shows above its form: warnings, state and figures, and the actions that it offers."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.db.models import Prefetch
from django.http import HttpRequest
from django.urls import reverse

from billing import ledger
from billing.contracts.changes import further_contribution
from billing.contracts.moves import awaits_start, final_bill
from billing.contracts.notice import next_deadline
from billing.customers.models import Contract
from billing.dunning.models import ContractHold
from billing.invoices.models import Bill, HeldContract
from billing.ledger.models import Entry
from billing.metering.models import Meter, Reading
from billing.service.models import OPEN, Request
from portal.staff.parts.base import can
from portal.staff.parts.measures import measures_of
from portal.staff.parts.presets import preset_url
from tariffs.models import PriceSheet

EVERYDAY = ""
CONTRACT, METERS, BILLING, ONE_OFFS = "Vertrag", "Zähler", "Abrechnung", "Einmalige Entgelte"


@dataclass(frozen=True, slots=True)
class Action:
    group: str
    title: str
    url: str
    needs: tuple[str, ...]


def summary(request: HttpRequest, contract: Contract, today: date) -> dict[str, Any]:
    """Collects the page's facts. Each is there only for those who may see its rows."""
    standing = ledger.standing_of(ledger.read_one(contract, today), today)
    closed = final_bill(contract)
    waiting = awaits_start(contract)
    meters = _meters(contract, today) if can(request, Meter) else []
    last_bill = contract.bills.filter(live=True).order_by("last_day").last()

    groups: dict[str, list[Action]] = {name: [] for name in (EVERYDAY, CONTRACT, METERS, BILLING, ONE_OFFS)}
    for action in _actions(contract, [] if closed else meters, closed=bool(closed), waiting=waiting):
        if request.user.has_perms(action.needs):
            groups[action.group].append(action)
    return {
        "contract": contract,
        "state": _state(contract, today, closed=bool(closed), waiting=waiting and not _has_readings(meters)),
        "terms": contract.terms_on(min(max(today, contract.first_day), contract.period.last_day)),
        "deadline": None if contract.last_day else next_deadline(contract, today),
        "standing": standing if can(request, Entry) else None,
        "next_instalment": ledger.next_instalment(standing),
        "billed_until": last_bill.last_day if last_bill else contract.old_billed_until,
        "last_bill": last_bill if can(request, Bill) else None,
        "closed": bool(closed),
        "meters": meters,
        "measures": measures_of(request, [standing])[contract.pk],
        "held": _visible(request, HeldContract, contract).filter(current=True).first(),
        "dunning_hold": _visible(request, ContractHold, contract).first(),
        "requests": _visible(request, Request, contract).filter(state__in=OPEN).select_related("bill", "version"),
        "everyday": groups.pop(EVERYDAY),
        "more": {name: actions for name, actions in groups.items() if actions},
    }


def _visible(request: HttpRequest, model: Any, contract: Contract) -> Any:
    return model.objects.filter(contract=contract) if can(request, model) else model.objects.none()


def _meters(contract: Contract, today: date) -> list[Meter]:
    """Lists the meters of today, or of the last day of supply, each with the `last` reading until that day."""
    day = min(today, contract.period.last_day)
    readings = Reading.objects.filter(day__lte=day).exclude(status=Reading.Status.REJECTED)
    last = Prefetch("readings", readings.order_by("-day", "opening")[:1], "last")
    meters = contract.supply_point.meters.exclude(removed_on__lt=day).exclude(installed_on__gt=contract.period.last_day)
    return list(meters.prefetch_related(last))


def _has_readings(meters: list[Any]) -> bool:
    return any(meter.last for meter in meters)


def _state(contract: Contract, today: date, *, closed: bool, waiting: bool) -> tuple[str, str]:
    """Returns the state in words, and the tone of its badge."""
    if closed:
        return "beendet und abgerechnet", ""
    if contract.period.end <= today:
        return "beendet, Schlussrechnung fehlt", "warn"
    if contract.awaits_takeover:
        return "wartet auf die Anfangsbestände", "warn"
    if contract.first_day > today:
        return "beginnt erst", ""
    if waiting:
        return "Lieferung noch nicht aufgenommen", "warn"
    return ("läuft, Ende steht fest", "warn") if contract.last_day else ("läuft", "good")


def _actions(contract: Contract, meters: list[Meter], *, closed: bool, waiting: bool) -> Iterator[Action]:
    def own(view: str) -> str:
        return reverse(f"admin:{view}", args=[contract.pk])

    def listed(model: str) -> str:
        return f"{reverse(f'admin:invoices_{model}_changelist')}?contract__id__exact={contract.pk}"

    changing = ("customers.change_contract",)
    fitting = ("metering.add_meter", "metering.change_meter", "metering.add_reading")
    if waiting and not closed:
        yield Action(EVERYDAY, "Lieferung aufnehmen", own("customers_contract_start"), changing)
    yield Action(EVERYDAY, "Konto und Zahlungen", own("ledger_account"), ("ledger.view_entry",))
    yield Action(EVERYDAY, "Rechnungen", listed("bill"), ("invoices.view_bill",))
    for meter in (meter for meter in meters if not meter.removed_on):
        which = f" ({meter})" if len(meters) > 1 else ""
        enter = f"{reverse('admin:metering_reading_add')}?meter={meter.pk}"
        back = reverse("admin:customers_contract_change", args=[contract.pk])
        yield Action(EVERYDAY, f"Stand erfassen{which}", preset_url(enter, {}, back=back), ("metering.add_reading",))
        exchange = reverse("admin:metering_meter_exchange", args=[meter.pk])
        yield Action(METERS, f"Zähler wechseln{which}", exchange, fitting)
    if not closed:
        if contract.pays_instalments:
            yield Action(EVERYDAY, "Abschlag festlegen", own("ledger_plan"), ("invoices.add_instalmentplan",))
        move_out = own("customers_contract_move_out")
        yield Action(EVERYDAY, "Auszug und Schlussrechnung", move_out, (*changing, "invoices.add_bill"))
        yield Action(CONTRACT, "Leistung oder Tarif ändern", own("customers_contract_change_terms"), changing)
        if PriceSheet.objects.exclude(pk=contract.sheet_id).exists():
            yield Action(CONTRACT, "Preisblatt wechseln", own("customers_contract_choose_sheet"), changing)
        yield Action(BILLING, "Zwischenrechnung erstellen", own("customers_contract_interim"), ("invoices.add_bill",))
        yield Action(BILLING, "Rhythmus ändern", own("customers_contract_rhythm"), changing)

    successor = f"{reverse('admin:customers_contract_choose')}?point={contract.supply_point_id}"
    title = "Einzug des Nachfolgers" if contract.last_day else "Kundenwechsel"
    yield Action(CONTRACT, title, successor, ("customers.add_contract",))
    yield Action(METERS, "Zähler einbauen", own("metering_meter_install"), fitting)
    outage = f"{reverse('admin:invoices_outage_record')}?{urlencode({'contracts': contract.number})}"
    yield Action(BILLING, "Grundpreis wegen Ausfalls mindern", outage, ("invoices.add_outage",))

    offering = ("invoices.add_offer",)
    terms = contract.terms.last()
    if terms and terms.valid_from > contract.first_day and further_contribution(contract, terms):
        increase = f"{own('invoices_offer_new')}?erhoehung"
        yield Action(ONE_OFFS, "Baukostenzuschuss für die Erhöhung anbieten", increase, offering)
    yield Action(ONE_OFFS, "Neues Angebot", own("invoices_offer_new"), offering)
    yield Action(ONE_OFFS, f"Angebote ({contract.offers.count()})", listed("offer"), ("invoices.view_offer",))
    new_invoice = own("invoices_oneoffinvoice_new")
    yield Action(ONE_OFFS, "Neue einmalige Rechnung", new_invoice, ("invoices.add_oneoffinvoice",))
    invoices = f"Einmalige Rechnungen ({contract.one_offs.count()})"
    yield Action(ONE_OFFS, invoices, listed("oneoffinvoice"), ("invoices.view_oneoffinvoice",))
