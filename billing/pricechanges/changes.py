"""The steps of a price change: compute, draft, charge less, publish or waive."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.customers import alerts
from billing.pricechanges import notices, tasks
from billing.pricechanges.publishing import refuse_if_billed, refuse_unpublishable
from billing.pricechanges.watching import alert_key, before, computed, draft_of
from core import german
from core.errors import Refusal
from core.queueing import after_commit
from tariffs.drafts import locked_draft
from tariffs.engine import adjusting
from tariffs.engine.sheet import Version
from tariffs.models import PriceSheet, SheetVersion


@dataclass(frozen=True)
class Adjustment:
    before: Version
    version: Version


@transaction.atomic
def adjust_prices(sheet: PriceSheet, day: date, *, on: date, publishing: bool, adjust_instalments: bool) -> Adjustment:
    """Without `publishing` nothing is stored. A change that is published already is shown as it stands."""
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    done = sheet.versions.filter(valid_from=day, published=True).first()
    if done and done.value.reason == "clause":
        return Adjustment(before(sheet, day), done.value)
    if not publishing:
        return Adjustment(before(sheet, day), computed(sheet, day))
    stored = publish(draft_of(sheet, day), on=on, notify=True, adjust_instalments=adjust_instalments)
    return Adjustment(before(sheet, day), stored.value)


@transaction.atomic
def charge_less(stored: SheetVersion, prices: Mapping[tuple[int, int], Decimal]) -> None:
    """`prices` by the positions of component and tier. What the clause computed stays beside them."""
    stored = locked_draft(stored)
    data = stored.value.model_dump()
    for (component, tier), price in prices.items():
        entry = data["components"][component]
        rate = entry["tiers"][tier] if entry["tiers"] else entry
        if price > rate["computed_price"]:
            raise Refusal(
                f"{entry['name']}: {german.number(price)} liegt über dem Preis laut Klausel "
                f"({german.number(rate['computed_price'])})."
            )
        rate["price"] = price
    stored.set_value(Version.model_validate(data))
    stored.save()


@transaction.atomic
def publish(
    stored: SheetVersion,
    *,
    on: date,
    notify: bool,
    adjust_instalments: bool = False,
    announced_on: date | None = None,
    seen: str | None = None,
) -> SheetVersion:
    """`seen` is the revision that staff looked at; a draft that has changed since is refused."""
    stored = locked_draft(stored)
    if seen is not None and seen != revision(stored):
        raise Refusal("Der Entwurf wurde inzwischen geändert. Bitte laden Sie die Seite neu und prüfen Sie ihn.")
    version = stored.value.model_copy(
        update={"draft": False, "announced_on": announced_on or stored.value.announced_on}
    )
    refuse_unpublishable(stored.sheet, version)
    stored.set_value(version)
    stored.save()
    alerts.tell(alert_key(stored.sheet), "", "")
    if notify:
        notify_customers(stored, on=on, adjust_instalments=adjust_instalments)
    return stored


def revision(stored: SheetVersion) -> str:
    return str(stored.history.values_list("history_id", flat=True).first())


def notify_customers(stored: SheetVersion, *, on: date, adjust_instalments: bool) -> None:
    notices.order_notices(stored, on=on, adjust_instalments=adjust_instalments)
    after_commit(tasks.write_due_notices)


@transaction.atomic
def waive(sheet: PriceSheet, day: date, *, on: date, reason: str) -> SheetVersion:
    """Publish the old prices anew, so that billing goes on beyond the clause's date. A draft for it is replaced."""
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    old = before(sheet, day)
    if not adjusting.due_clauses(old, day):
        raise Refusal(f"Der {german.day(day)} ist kein Stichtag einer Klausel dieses Preisblatts.")
    stored = sheet.versions.filter(valid_from=day).first() or SheetVersion(sheet=sheet)
    if stored.published:
        raise Refusal(f"Zum {german.day(day)} ist schon eine Fassung veröffentlicht.")
    stored.set_value(adjusting.successor(old, day).model_copy(update={"reason": "waived", "reason_text": reason}))
    stored.save()
    return publish(stored, on=on, notify=False)


@transaction.atomic
def withdraw(stored: SheetVersion, *, on: date) -> SheetVersion:
    """Takes a wrong version out of force, once no live bill rests on it. Returns a draft of it to correct."""
    PriceSheet.objects.select_for_update().get(pk=stored.sheet_id)
    if not SheetVersion.objects.filter(pk=stored.pk, published=True).exists():
        raise Refusal("Zurückziehen lässt sich nur eine Fassung, die veröffentlicht ist.")
    refuse_if_billed(stored.sheet, stored.valid_from, "Stornieren Sie zuerst diese Rechnungen.")
    stored.withdrawn_on = on
    stored.save(update_fields=["withdrawn_on"])
    draft = SheetVersion(sheet=stored.sheet)
    draft.set_value(stored.value.model_copy(update={"draft": True}))
    draft.save()
    return draft
