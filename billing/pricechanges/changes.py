"""The steps of a price change: compute, draft, charge less, publish or waive."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.customers import alerts
from billing.pricechanges import notices, publishing, tasks
from billing.pricechanges.corrections import steps
from billing.pricechanges.drafting import before, computed, draft_of, refuse_while_withdrawn
from billing.pricechanges.watching import alert_key
from core import german, queueing
from core.errors import Refusal
from tariffs import freshness
from tariffs.drafts import locked_draft
from tariffs.engine import adjusting
from tariffs.engine.sheet import Version
from tariffs.models import PriceSheet, SheetVersion


@dataclass(frozen=True)
class Adjustment:
    before: Version
    version: Version
    notes: tuple[str, ...] = ()
    """What has become of prices that staff had lowered in the draft."""

    @property
    def warnings(self) -> list[str]:
        return [*self.notes, *map(str, publishing.warnings_of(self.version, self.before))]


@transaction.atomic
def adjust_prices(sheet: PriceSheet, day: date, *, on: date, for_real: bool, adjust_instalments: bool) -> Adjustment:
    """Unless it is `for_real`, nothing is stored. A change that is published already is shown as it stands."""
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    done = sheet.versions.filter(valid_from=day, published=True).first()
    if done and not done.value.provisional:
        if done.value.reason != "clause":
            raise Refusal(f"Zum {german.day(day)} ist für „{sheet.code}“ schon eine Fassung veröffentlicht.")
        return Adjustment(before(sheet, day), done.value)
    fresh = computed(sheet, day)
    if not for_real:
        return Adjustment(before(sheet, day), fresh.version, fresh.notes)
    stored = publish(draft_of(sheet, day), on=on, notify=True, adjust_instalments=adjust_instalments)
    return Adjustment(before(sheet, day), stored.value, fresh.notes)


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
    version = stored.value.model_copy(update={"announced_on": announced_on or stored.value.announced_on})
    if stored.replaces_id:
        stored.set_value(version)
        stored.save()
        steps.publish_unseen(stored, on=on)
        stored = SheetVersion.objects.get(pk=stored.pk)
    else:
        refuse_while_withdrawn(stored.sheet, stored.valid_from)
        freshness.refuse_stale(stored)
        publishing.refuse_withheld_cut(stored)
        publishing.put_in_force(stored, version.model_copy(update={"draft": False}))
    alerts.tell(alert_key(stored.sheet), "", "")
    if notify:
        notify_customers(stored, on=on, adjust_instalments=adjust_instalments)
    return stored


def revision(stored: SheetVersion) -> str:
    return str(stored.history.values_list("history_id", flat=True).first())


def notify_customers(stored: SheetVersion, *, on: date, adjust_instalments: bool) -> None:
    notices.order_notices(stored, on=on, adjust_instalments=adjust_instalments)
    queueing.order(tasks.write_due_notices)


@transaction.atomic
def waive(sheet: PriceSheet, day: date, *, on: date, reason: str) -> SheetVersion:
    """Publishes the old prices anew, so that billing goes on beyond the clause's date. A draft for it is replaced.

    A cut that the stored index values show is refused.
    """
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    old = before(sheet, day)
    if not adjusting.due_clauses(old, day):
        raise Refusal(f"Der {german.day(day)} ist kein Stichtag einer Klausel dieses Preisblatts.")
    stored = sheet.versions.filter(valid_from=day).order_by("published").last() or SheetVersion(sheet=sheet)
    if stored.published:
        raise Refusal(f"Zum {german.day(day)} ist schon eine Fassung veröffentlicht.")
    stored.set_value(adjusting.successor(old, day).model_copy(update={"reason": "waived", "reason_text": reason}))
    stored.follows = stored.predecessor()
    stored.save()
    return publish(stored, on=on, notify=False)
