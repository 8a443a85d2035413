"""The prices of one contract through time: its tariff, tiers and options, with agreed prices and objections."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from billing.customers.models import Contract
from billing.invoices.bills.consumption import contract_supply
from billing.invoices.bills.inputs import load_dossiers
from core.errors import Refusal
from core.periods import DAY, Period
from tariffs import wording
from tariffs.catalog import Catalog
from tariffs.engine import quantities, timeline
from tariffs.engine.contracts import own_version
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply
from tariffs.engine.units import METERED
from tariffs.engine.vat import VatTable


@dataclass(frozen=True, slots=True)
class Step:
    """One gross price against the time before."""

    name: str
    old: wording.Row | None
    new: wording.Row | None


@dataclass(frozen=True, slots=True)
class OwnPrices:
    period: Period
    section: wording.Section
    vat_sentence: str
    next_change: date | None
    """The clause date from which these prices need renewing."""
    invented: bool
    provisional: bool
    steps: tuple[Step, ...] = ()

    @property
    def last_day(self) -> date | None:
        return self.period.last_day if self.period.end < date.max else None

    @property
    def rows(self) -> dict[str, wording.Row]:
        found: dict[str, wording.Row] = {}
        for entry in self.section.entries:
            for row in entry.rows:
                name = f"{entry.name}, {row.tier}" if len(entry.rows) > 1 else entry.name
                found[f"{name} ({entry.remarks})" if name in found else name] = row
        return found


def own_prices(contract: Contract, *, on: date) -> list[OwnPrices]:
    """In order of date, announced ones too. Days without a published price are left out."""
    (dossier,) = load_dossiers([contract.pk], on)
    contract, catalog, whole = dossier.contract, Catalog(), dossier.contract.period
    sheet = contract.prices(catalog)
    supply = contract_supply(dossier, period=whole, year=whole, supplied=whole, tracks=())
    found: list[OwnPrices] = []
    for part in whole.split(_cuts(sheet, supply, catalog.vat)):
        with suppress(Refusal):
            if prices := _prices(sheet, supply, catalog.vat, part):
                _append(found, prices)
    return found


def _append(found: list[OwnPrices], prices: OwnPrices) -> None:
    if not found:
        found.append(prices)
        return
    last = found[-1]
    old, new = last.rows, prices.rows
    if last.period.end == prices.period.start and (old, last.section.title) == (new, prices.section.title):
        found[-1] = replace(prices, period=Period(last.period.start, prices.period.end), steps=last.steps)
    else:
        steps = (Step(name, old.get(name), new.get(name)) for name in new | old if old.get(name) != new.get(name))
        found.append(replace(prices, steps=tuple(steps)))


def _cuts(sheet: Sheet, supply: Supply, vat: VatTable) -> Iterator[date]:
    yield from (one.valid_from for one in sheet.versions)
    yield from (one.valid_from for one in vat.changes)
    yield from (one.valid_from for one in supply.terms)
    spans = [one.period for one in supply.meters] + [one.period for one in supply.options]
    spans += [Period.of(agreed.valid_from, agreed.valid_until) for agreed in supply.agreed]
    spans += [component.validity for version in sheet.versions for component in version.components]
    yield from (day for span in spans for day in (span.start, span.end))


def _prices(sheet: Sheet, supply: Supply, vat: VatTable, period: Period) -> OwnPrices | None:
    day = period.start
    version, terms = sheet.version_on(day), supply.terms_on(day)
    if not version or not terms or not (tariff := version.tariff(terms.tariff)):
        return None
    own = own_version(sheet, version, supply, day)
    booked = {option.code for option in supply.options if day in option.period}
    reached, entries = _reached_tiers(sheet, supply, vat, day), []
    for component in sorted(own.components, key=lambda one: not one.counted_in.metered or bool(one.limit)):
        if day not in component.validity or (component.optional and component.code not in booked):
            continue
        (entry,) = wording.priced_entries([component], version, vat, day)
        if rows := tuple(row for row in entry.rows if row.tier in reached.get(component.code, ())):
            entry = replace(entry, rows=rows)
        if supply.agreed_on(component.code, day):
            entry = replace(entry, remarks=f"Mit Ihnen vereinbart. {entry.remarks}".strip())
        entries.append(entry)
    section = wording.Section(f"Tarif „{tariff.name}“", "", tuple(entries))
    sentence = wording.vat_sentence(own.model_copy(update={"fees": ()}), vat, day)
    return OwnPrices(period, section, sentence, version.next_change, version.invented, version.provisional)


def _reached_tiers(sheet: Sheet, supply: Supply, vat: VatTable, day: date) -> dict[str, set[str]]:
    """By component, the tiers that the contract's kW or meter fall in. Tiers by consumption or peaks all stay."""
    found: dict[str, set[str]] = {}
    with suppress(Refusal):
        for charge in timeline.charges(sheet, supply, vat, Period(day, day + DAY), carry_forward=True):
            component = charge.component
            if component.tiers and component.tier_measure not in METERED and not component.peaks:
                with suppress(Refusal):
                    found[component.code] = {
                        step.label
                        for _, qn in quantities.instances(charge, supply)
                        for step in quantities.steps(charge, supply, qn)[0]
                        if step.quantity
                    }
    return found
