"""The actions that resolve a customer's request, as links that fill them in from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils import timezone

from billing import ledger
from billing.invoices.models import Bill
from billing.service import paying_in_parts
from billing.service.models import Kind, Request
from portal.staff.parts.base import admin_url
from portal.staff.parts.presets import preset_url

MOVING_OUT = ("customers.change_contract", "invoices.add_bill")


@dataclass(frozen=True, slots=True)
class Step:
    title: str
    url: str
    needs: tuple[str, ...]


def steps_for(wish: Request, done: bool | None) -> Iterator[Step]:
    contract, back = wish.contract, admin_url(wish)
    values: dict[str, Any]

    def url(view: str, pk: int, values: dict[str, Any]) -> str:
        return preset_url(reverse(f"admin:{view}", args=[pk]), values, back=back)

    if wish.bill:
        yield from _bill_steps(wish, wish.bill, back)
    elif done or not wish.is_open:
        return
    elif wish.kind == Kind.INSTALMENT:
        values = {"amount": wish.amount, "reason": f"Damit folgen wir Ihrer Anfrage {wish.number}."}
        yield Step("Abschlag festlegen", url("ledger_plan", contract.pk, values), ("invoices.add_instalmentplan",))
    elif wish.kind == Kind.CAPACITY:
        values = {"terms-kw": wish.kw, "change-valid_from": wish.day, "change-requested_on": wish.received_on}
        target = url("customers_contract_change_terms", contract.pk, values)
        yield Step("Leistung ändern", target, ("customers.change_contract",))
    elif wish.kind == Kind.MOVE:
        values = {"end-last_day": wish.day, **{f"forwarding-{name}": text for name, text in wish.address.items()}}
        values |= {"forwarding-moved": "on"} if wish.address else {}
        yield Step("Auszug buchen", url("customers_contract_move_out", contract.pk, values), MOVING_OUT)
        change = f"{reverse('admin:customers_contract_move_in')}?point={contract.supply_point_id}"
        yield Step(
            "Kundenwechsel buchen", preset_url(change, values, back=back), (*MOVING_OUT, "customers.add_contract")
        )
    elif wish.kind == Kind.PARTS:
        if proposal := paying_in_parts.proposal(wish, timezone.localdate()):
            values = {"first_due": proposal.first_due, "parts": proposal.parts}
            defer = f"{reverse('admin:dunning_defer', args=[contract.pk])}?rueckstand=1"
            yield Step("Ratenplan vereinbaren", preset_url(defer, values, back=back), ("dunning.add_deferral",))
        yield Step("Konto ansehen", reverse("admin:ledger_account", args=[contract.pk]), ("ledger.view_entry",))
    elif wish.version_id:
        if done is False:
            values = {"contract": contract.number, "received_on": wish.received_on}
            target = url("pricechanges_objection", wish.version_id, values)
            yield Step("Widerspruch erfassen", target, ("customers.add_objection",))
        review = reverse("admin:pricechanges_review", args=[wish.version_id])
        yield Step("Preisänderung ansehen", review, ("tariffs.view_pricesheet",))


def _bill_steps(wish: Request, bill: Bill, back: str) -> Iterator[Step]:
    """A hold outlasts the request, so the way to lift it stays."""
    claims = ledger.read_one(wish.contract, timezone.localdate()).open_claims()
    claim = next((claim for claim in claims if claim.entry.pk == bill.entry_id), None)
    reason = {"reason": f"Einwand des Kunden, {wish}"}
    if claim and claim.hold:
        release = preset_url(reverse("admin:ledger_release", args=[bill.entry_id]), {}, back=back)
        yield Step("Mahnsperre aufheben", release, ("dunning.add_contracthold",))
    elif claim and wish.is_open:
        hold = reverse("admin:ledger_hold", args=[wish.contract_id])
        values = reason | {"claim": claim.key}
        yield Step("Mahnsperre setzen", preset_url(hold, values, back=back), ("dunning.add_contracthold",))
    if bill.live and wish.is_open:
        cancel = preset_url(reverse("admin:invoices_cancel_bill", args=[bill.pk]), reason)
        yield Step("Rechnung stornieren", cancel, ("invoices.add_cancellation",))
    yield Step("Rechnung ansehen", admin_url(bill), ("invoices.view_bill",))
