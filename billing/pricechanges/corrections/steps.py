"""The steps of a correction: enter prices, preview and confirm; and withdrawing a version."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing.customers import alerts
from billing.customers.models import Objection
from billing.pricechanges import drafting, publishing, tasks, watching
from billing.pricechanges.corrections import bills, reach, recalling
from billing.pricechanges.corrections.reach import Reach
from billing.pricechanges.models import Correction, Notice, PriceChange
from core import german, queueing
from core.errors import Faults, Refusal
from tariffs import drafts, freshness
from tariffs.engine.recomputing import is_computed
from tariffs.engine.sheet import Version
from tariffs.models import PriceSheet, SheetVersion

Position = tuple[str, int, int, str]
"""`components` or `fees`, the positions of entry and tier, and `price` or `base_price`."""


def _locked_in_force(stored: SheetVersion) -> SheetVersion:
    PriceSheet.objects.select_for_update().get(pk=stored.sheet_id)
    if fresh := SheetVersion.objects.filter(pk=stored.pk, published=True).first():
        return fresh
    raise Refusal("Diese Fassung ist nicht veröffentlicht, oder sie wurde inzwischen berichtigt oder zurückgezogen.")


def starting_point(stored: SheetVersion) -> Version:
    """Returns what a correction of the version goes on from: its draft if one is begun, or else a copy."""
    begun = SheetVersion.objects.filter(replaces=stored).first()
    return (begun or stored).value.model_copy(update={"draft": True})


@transaction.atomic
def enter_prices(
    stored: SheetVersion, prices: Mapping[Position, Decimal], *, final: bool = False, seen: str | None = None
) -> SheetVersion:
    """Writes prices into the draft that corrects a published version. A new base price goes through its clause.

    With `final` they end its being provisional. `seen` is the fingerprint of the `starting_point` that staff saw.
    """
    draft = drafting.correction_draft(_locked_in_force(stored))
    if seen not in (None, drafts.fingerprint(draft.value)):
        raise Refusal("Die Berichtigung wurde inzwischen geändert. Bitte laden Sie die Seite neu.")
    data = draft.value.model_dump()
    data["provisional"] &= not final
    for (section, entry, tier, field), price in prices.items():
        owner = data[section][entry]
        rate = owner["tiers"][tier] if owner["tiers"] else owner
        rate[field] = price
        if field == "price":
            rate["gross"], rate["printed"] = None, ()  # They were printed beside the wrong price.
    draft.set_value(Version.model_validate(data))
    before = draft.predecessor()
    if before and is_computed(draft.value) and any(field == "base_price" for *_, field in prices):
        draft.set_value(freshness.with_same_indices(draft.value, before.value))
    draft.save()
    return draft


def correction_of(draft: SheetVersion) -> Correction:
    """Returns the correction that would put the draft in force. It changes nothing until it is confirmed."""
    drafts.require_draft(draft)
    return Correction.objects.get_or_create(version=draft, sheet=draft.sheet)[0]


def is_final(draft: SheetVersion) -> bool:
    """Says whether the draft puts final prices in the place of provisional ones."""
    return bool(draft.replaces and draft.replaces.value.provisional and not draft.value.provisional)


def usual_reason(draft: SheetVersion) -> str:
    return "Die endgültigen Preise stehen fest." if is_final(draft) else "Ein Preis war falsch angegeben."


def refresh_preview(correction: Correction, found: Reach) -> bool:
    """Says whether the preview is current. If not, a worker is asked for it, which in process it is at once."""
    current = bills.fingerprint(found)
    if correction.previewed != current:
        queueing.after_commit(tasks.preview_correction, correction.pk)
        correction.refresh_from_db(fields=["previewed"])
    return correction.previewed == current


def refuse_unready(found: Reach) -> None:
    """Refuses a correction that cannot be confirmed, whatever it does to the bills."""
    draft = found.draft
    if draft.replaces and not draft.replaces.withdrawn_on and draft.replaces.value == _as_published(draft):
        raise Refusal("Der Entwurf gleicht der veröffentlichten Fassung. Es gibt nichts zu berichtigen.")
    drafting.refuse_while_withdrawn(draft.sheet, found.since)
    freshness.refuse_stale(draft)
    for version in (draft.value, *(heir.corrected for heir in found.heirs)):
        publishing.refuse_faulty(version)
    publishing.refuse_withheld_cut(draft)
    _refuse_while_telling(draft.sheet)


def _refuse_while_telling(sheet: PriceSheet) -> None:
    if sheet.corrections.filter(confirmed_on__isnull=False, told=False).exists():
        raise Refusal("Die Briefe der vorigen Berichtigung werden noch geschrieben. Bitte warten Sie das ab.")


def _as_published(draft: SheetVersion) -> Version:
    return draft.value.model_copy(update={"draft": False})


@transaction.atomic
def confirm(correction: Correction, *, seen: str, reason: str, on: date, by: int | None = None) -> Correction:
    """Puts the draft and its heirs in force. `seen` is the preview that staff confirm; a worker does what it showed."""
    PriceSheet.objects.select_for_update().get(pk=correction.sheet_id)
    fresh = Correction.objects.select_for_update().filter(pk=correction.pk, confirmed_on=None).first()
    if not fresh:
        raise Refusal("Diese Berichtigung ist schon bestätigt oder wurde verworfen.")
    publishing.wait_for_runs(fresh.sheet)
    found = reach.of(fresh)
    refuse_unready(found)
    if not seen == fresh.previewed == bills.fingerprint(found):
        raise Refusal("Seit der Vorschau haben sich Preise oder Rechnungen geändert. Bitte prüfen Sie sie noch einmal.")
    if unpriced := list(fresh.bills.filter(new_gross=None).values_list("problem", flat=True)[:10]):
        raise Faults("Mit diesen Preisen lassen sich nicht alle Rechnungen neu berechnen.", unpriced)

    wrong = found.draft.replaces
    fresh.after_pause = bool(wrong and wrong.withdrawn_on)
    _put_in_force(fresh, found.draft, wrong, on)
    for heir in found.heirs:
        draft = drafting.correction_draft(heir.stored, fresh_start=True)
        draft.set_value(heir.corrected)
        _put_in_force(fresh, draft, heir.stored, on)
    fresh.reason = reason
    fresh.confirmed_on = on
    fresh.confirmed_by_id = by
    fresh.save()
    alerts.tell(watching.alert_key(fresh.sheet), "", "")
    queueing.order(tasks.write_due_notices)
    return fresh


def _put_in_force(correction: Correction, draft: SheetVersion, wrong: SheetVersion | None, on: date) -> None:
    """Publishes the draft as if it had been published when the wrong version was, or else on time."""
    PriceChange.objects.filter(version=draft).delete()
    if wrong:
        if not wrong.withdrawn_on:
            wrong.withdrawn_on = on
            wrong.save(update_fields=["withdrawn_on"])
        PriceChange.objects.filter(version=wrong).update(version=draft, effects_of="", notified=False)
        objections = Objection.objects.filter(contract__sheet=draft.sheet, change_on=wrong.valid_from)
        for objection in objections.exclude(change_on=draft.valid_from):
            objection.change_on = draft.valid_from
            objection.save()
        correction.withdrawn_ids.append(wrong.pk)
    draft.set_value(_as_published(draft))
    draft.save()
    correction.published_ids.append(draft.pk)


@transaction.atomic
def publish_unseen(draft: SheetVersion, *, on: date) -> Correction:
    """Confirms a correction for a caller that has no preview. Only provisional bills may change without one."""
    correction = correction_of(draft)
    refuse_unready(reach.of(correction))
    bills.preview(correction.pk, on)
    correction.refresh_from_db()
    if not is_final(draft) and (count := correction.bills.count()):
        raise Refusal(
            f"Die berichtigte Fassung ab {german.day(draft.valid_from)} ändert "
            f"{german.counted(count, 'Rechnung', 'Rechnungen')}. Bitte prüfen und bestätigen Sie das unter "
            "„Preisänderungen“."
        )
    return confirm(correction, seen=correction.previewed, reason=usual_reason(draft), on=on)


@transaction.atomic
def withdraw(stored: SheetVersion, *, on: date) -> SheetVersion:
    """Takes a version out of force at once, before the right prices are known. Returns the draft that corrects it."""
    stored = _locked_in_force(stored)
    _refuse_while_telling(stored.sheet)
    publishing.refuse_if_billed(
        stored.sheet, stored.valid_from, "Wählen Sie „Preise berichtigen“: Das ersetzt nur, was sich ändert."
    )
    draft = drafting.correction_draft(stored)
    stored.withdrawn_on = on
    stored.save(update_fields=["withdrawn_on"])
    recalling.recall(Notice.objects.filter(change__version=stored), on)
    return draft


@transaction.atomic
def discard(draft: SheetVersion, *, seen: str, on: date, by: int | None = None) -> None:
    """Deletes a draft. If it stood for a withdrawn version, customers are told that the earlier prices go on."""
    draft = drafts.locked_draft(draft)
    wrong = draft.replaces
    drafts.delete_draft(draft, seen=seen)
    if not wrong or not wrong.withdrawn_on:
        return
    _refuse_while_telling(wrong.sheet)
    Correction.objects.create(
        sheet=wrong.sheet,
        reason=f"Wir nehmen die Preisänderung zum {german.day(wrong.valid_from)} zurück.",
        confirmed_on=on,
        confirmed_by_id=by,
        withdrawn_ids=[wrong.pk],
        after_pause=True,
    )
    queueing.order(tasks.write_due_notices)
