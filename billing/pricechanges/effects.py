"""What a new version costs each contract, and brings the utility, in its first twelve months."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from billing.contracts.expecting import ASSUMED_HOURS, agreed_kw, billed_ahead, year_of_supply
from billing.customers.models import Contract, ever_on
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.pricechanges.models import Effect, PriceChange
from core.batching import in_batches
from core.errors import Refusal
from core.money import rounded
from core.periods import Period
from tariffs.catalog import Catalog
from tariffs.engine.contracts import without_changes
from tariffs.engine.pricing import price_supply
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply
from tariffs.models import PriceSheet, SheetVersion


@dataclass(frozen=True)
class Compared:
    effect: Effect
    supply: Supply
    sheet: Sheet
    """As it holds for this contract, ending with the new version."""


def affected(version: SheetVersion) -> QuerySet[Contract]:
    return Contract.objects.filter(ever_on(version.sheet, version.valid_from))


def time_on(contract: Contract, sheet: PriceSheet, since: date) -> Period | None:
    """Returns the first stretch from that day on in which the contract is supplied at this sheet's prices."""
    wanted = contract.period.overlap(Period(since, date.max))
    parts = (wanted and period.overlap(wanted) for period, own in contract.sheets if own == sheet)
    return next(filter(None, parts), None)


def until(sheet: Sheet, day: date) -> Sheet:
    """Returns the sheet without the versions that start after that day."""
    return sheet.model_copy(update={"versions": tuple(v for v in sheet.versions if v.valid_from <= day)})


def through(version: SheetVersion, catalog: Catalog) -> Sheet:
    """The published sheet up to this version, which counts as published."""
    sheet = catalog.sheet(version.sheet)
    earlier = (other for other in sheet.versions if other.valid_from < version.valid_from)
    return sheet.model_copy(update={"versions": (*earlier, version.value.model_copy(update={"draft": False}))})


def _year_from(dossier: Dossier, time: Period, catalog: Catalog) -> Supply:
    """Returns twelve months from the start of `time`, as if the contract did not leave the sheet at its end."""
    contract, start = dossier.contract, time.start
    amounts = {"kwh": agreed_kw(contract, start) * ASSUMED_HOURS}
    if ahead := billed_ahead(dossier):
        amounts = {track.measure: ahead.consumed(ahead.period, track.measure) for track in ahead.tracks}
    elif dossier.past and (kwh := dossier.past.yearly_kwh(catalog.profile(contract.profile_id))):
        amounts = {"kwh": rounded(kwh, 0)}
    supply = year_of_supply(dossier, start, amounts, catalog)
    return replace(supply, terms=tuple(terms for terms in supply.terms if terms.valid_from < time.end))


def compare(dossier: Dossier, sheet: Sheet, time: Period, catalog: Catalog) -> Compared:
    """Prices a year with and without the version that `sheet` ends with. `time` is what `time_on` gives for it."""
    sheet = without_changes(sheet, dossier.contract.objected)
    supply = _year_from(dossier, time, catalog)
    known = dossier.bills or (dossier.past and dossier.past.yearly_kwh(supply.profile))
    effect = Effect(contract=dossier.contract, kwh=supply.consumed(supply.period), assumed=not known)
    try:
        new = price_supply(sheet, supply, catalog.vat, carry_forward=True)
        effect.new_gross = new.gross
        old_sheet = sheet.model_copy(update={"versions": sheet.versions[:-1]})
        old = price_supply(old_sheet, supply, catalog.vat, carry_forward=True)
    except Refusal as refusal:
        effect.problem = str(refusal)
    else:
        effect.old_gross, effect.net_difference = old.gross, new.net - old.net
        effect.percent = rounded((new.gross - old.gross) * 100 / old.gross, 2) if old.gross else None
    return Compared(effect, supply, sheet)


def fingerprint(version: SheetVersion) -> str:
    text = version.value.model_dump_json(include={"valid_from", "components", "clauses", "proration"})
    return hashlib.sha256(text.encode()).hexdigest()


@transaction.atomic
def compute_effects(change_id: int, on: date) -> None:
    """Does nothing where the stored effects belong to these prices."""
    change = PriceChange.objects.select_for_update().filter(pk=change_id).first()
    if not change or change.effects_of == fingerprint(change.version):
        return
    change.effects.all().delete()
    catalog = Catalog()
    sheet = through(change.version, catalog)
    for batch in in_batches(affected(change.version).values_list("pk", flat=True)):
        effects = [
            compare(dossier, sheet, time, catalog).effect
            for dossier in load_dossiers(batch, on)
            if (time := time_on(dossier.contract, change.version.sheet, change.version.valid_from))
        ]
        for effect in effects:
            effect.change = change
        Effect.objects.bulk_create(effects)
    change.effects_of = fingerprint(change.version)
    change.save(update_fields=["effects_of"])
