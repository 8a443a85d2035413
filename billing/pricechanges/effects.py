"""What a new version costs each contract, and brings the utility, in its first twelve months."""

import hashlib
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet

from billing.contracts.expecting import ASSUMED_HOURS, agreed_kw, billed_ahead, year_of_supply
from billing.customers.models import Contract
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.pricechanges.models import Effect, PriceChange
from core.batching import in_batches
from core.errors import Refusal
from core.money import rounded
from tariffs.catalog import Catalog
from tariffs.engine.contracts import without_changes
from tariffs.engine.pricing import price_supply
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply
from tariffs.models import SheetVersion


@dataclass(frozen=True)
class Compared:
    effect: Effect
    supply: Supply
    sheet: Sheet
    """As it holds for this contract, ending with the new version."""


def affected(version: SheetVersion) -> QuerySet[Contract]:
    return Contract.objects.filter(Q(last_day=None) | Q(last_day__gte=version.valid_from), sheet=version.sheet_id)


def through(version: SheetVersion, catalog: Catalog) -> Sheet:
    """The published sheet up to this version, which counts as published."""
    sheet = catalog.sheet(version.sheet)
    earlier = (other for other in sheet.versions if other.valid_from < version.valid_from)
    return sheet.model_copy(update={"versions": (*earlier, version.value.model_copy(update={"draft": False}))})


def _year_from(dossier: Dossier, day: date, catalog: Catalog) -> Supply:
    contract = dossier.contract
    start = max(day, contract.first_day)
    amounts = {"kwh": agreed_kw(contract, start) * ASSUMED_HOURS}
    if ahead := billed_ahead(dossier):
        amounts = {track.measure: ahead.consumed(ahead.period, track.measure) for track in ahead.tracks}
    elif dossier.past and (kwh := dossier.past.yearly_kwh(catalog.profile(contract.profile_id))):
        amounts = {"kwh": rounded(kwh, 0)}
    return year_of_supply(dossier, start, amounts, catalog)


def compare(dossier: Dossier, sheet: Sheet, catalog: Catalog) -> Compared:
    """`sheet` ends with the new version."""
    sheet = without_changes(sheet, dossier.contract.objected)
    supply = _year_from(dossier, sheet.versions[-1].valid_from, catalog)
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
        effects = [compare(dossier, sheet, catalog).effect for dossier in load_dossiers(batch, on)]
        for effect in effects:
            effect.change = change
        Effect.objects.bulk_create(effects)
    change.effects_of = fingerprint(change.version)
    change.save(update_fields=["effects_of"])
