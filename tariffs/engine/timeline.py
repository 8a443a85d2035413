"""Cuts a period wherever anything changes, and finds the components in force on each slice."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from core import german
from core.periods import Period
from tariffs.engine.contracts import agreed_price
from tariffs.engine.errors import CannotPrice, NoPrice
from tariffs.engine.rates import Component
from tariffs.engine.sheet import Sheet, Version
from tariffs.engine.supply import Supply, Terms
from tariffs.engine.vat import VatTable


@dataclass(frozen=True, slots=True)
class Charge:
    """A component on a slice of time in which nothing changes."""

    period: Period
    component: Component
    version: Version
    terms: Terms
    vat_rate: Decimal
    agreed_price: Decimal | None
    carried: bool


def charges(sheet: Sheet, supply: Supply, vat: VatTable, period: Period, *, carry_forward: bool) -> list[Charge]:
    found = []
    for part in period.split(_cuts(sheet, supply, vat, period)):
        day = part.start
        terms = supply.terms_on(day)
        if not terms:
            raise CannotPrice(f"Für den {german.day(day)} sind im Vertrag weder Tarif noch Leistung hinterlegt.")
        version = _version(sheet, terms.tariff, day)
        components = version.components_of(terms.tariff)
        booked = {option.code for option in supply.options if day in option.period}
        if unknown := booked - {component.code for component in components if component.optional}:
            raise NoPrice(_no_option_message(sheet, version, terms.tariff, min(unknown), day))
        components = [component for component in components if not component.optional or component.code in booked]
        stale = day >= (version.next_change or date.max)
        if stale and not carry_forward:
            raise NoPrice(_stale_message(sheet, version, components))
        for code, entries in _by_code(components).items():
            agreed = supply.agreed_on(code, day)
            if component := _in_force(entries, day, carry_forward=carry_forward or agreed is not None):
                rate = vat.rate_within(component.vat, day, period)
                carried = stale or (day not in component.validity and not agreed)
                price = agreed_price(sheet, agreed, terms.tariff, day) if agreed else None
                found.append(Charge(part, component, version, terms, rate, price, carried))
    return found


def _by_code(components: list[Component]) -> dict[str, list[Component]]:
    entries: dict[str, list[Component]] = {}
    for component in components:
        entries.setdefault(component.code, []).append(component)
    return entries


def _cuts(sheet: Sheet, supply: Supply, vat: VatTable, period: Period) -> Iterator[date]:
    yield date(period.start.year + 1, 1, 1)  # Peaks count per calendar year.
    yield from (change.valid_from for change in vat.changes)
    yield from (terms.valid_from for terms in supply.terms)
    spans = [meter.period for meter in supply.meters] + [option.period for option in supply.options]
    spans += [Period.of(agreed.valid_from, agreed.valid_until) for agreed in supply.agreed]
    first = sheet.version_on(period.start)
    for version in sheet.versions:
        if version is first or version.valid_from in period:
            yield from version.cuts
            if version.seasonal:
                spans += period.months()
    for span in spans:
        yield span.start
        yield span.end


def _version(sheet: Sheet, tariff: str, day: date) -> Version:
    version = sheet.version_on(day)
    if not version:
        first = next((v for v in sheet.versions if not v.draft), None)
        needed = [c.label for c in first.components_of(tariff) if not c.optional] if first else []
        raise NoPrice(
            f"Das Preisblatt „{sheet.name_on(day)}“ hat für den {german.day(day)} keinen Preis"
            + (f" für {german.listing(dict.fromkeys(needed))}" if needed else "")
            + (f": Es gilt erst ab {german.day(first.valid_from)}." if first else ": Nichts ist veröffentlicht.")
        )
    if not version.tariff(tariff):
        raise NoPrice(
            f"Das Preisblatt „{sheet.name_on(day)}“ hat am {german.day(day)} keinen Tarif „{tariff}“, "
            f"nur {german.listing(other.code for other in version.tariffs) or 'keinen'}."
        )
    return version


def _no_option_message(sheet: Sheet, version: Version, tariff: str, option: str, day: date) -> str:
    tariffs = {one.code: one.name for one in version.tariffs}
    options = {one.code: one.label for other in sheet.versions for one in other.components}
    return (
        f"Der Tarif „{tariffs[tariff]}“ hat am {german.day(day)} keinen Preis für die Option "
        f"„{options.get(option, option)}“."
    )


def _stale_message(sheet: Sheet, version: Version, components: list[Component]) -> str:
    if version.superseded_on and version.next_is_withdrawn:
        return (
            f"Die Fassung ab {german.day(version.superseded_on)} ist zurückgezogen. Bitte veröffentlichen Sie die "
            "berichtigte, oder löschen Sie ihren Entwurf."
        )
    moved = [component for component in components if component.clause] or components
    message = (
        f"Ab dem {german.day(version.next_change or version.valid_from)} fehlt der Preis für "
        f"{german.listing(dict.fromkeys(component.label for component in moved))}: Die Preisänderung des Preisblatts "
        f"„{sheet.name_on(version.valid_from)}“ zu diesem Stichtag ist weder veröffentlicht noch ausgesetzt."
    )
    if version.next_is_fixed_afterwards:
        message += " Bis sie feststeht, können Sie unter „Preisänderungen“ vorläufige Preise veröffentlichen."
    return message


def _in_force(entries: list[Component], day: date, *, carry_forward: bool) -> Component | None:
    """The entry of one code that prices `day`, or None where the component has lapsed."""
    seasonal = [entry for entry in entries if entry.in_season(day)]
    if current := next((entry for entry in seasonal if day in entry.validity), None):
        return current
    begun = [entry for entry in seasonal if entry.validity.start <= day]
    nearest = max(begun, key=lambda entry: entry.validity.end) if begun else entries[0]
    if nearest.lapses:
        return None
    if begun and carry_forward:
        return nearest
    until = f" Der letzte galt bis {german.day(nearest.validity.last_day)}." if begun else ""
    raise NoPrice(f"Für {nearest.label} gibt es am {german.day(day)} keinen Preis.{until}")
