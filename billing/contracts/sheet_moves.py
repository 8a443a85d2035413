"""Takes a contract from one price sheet to another on a day."""

from collections.abc import Iterator
from datetime import date

from billing.contracts.events import store
from billing.customers.models import AgreedPrice, Contract, ContractOption
from core import german
from core.errors import Refusal
from core.periods import DAY
from tariffs import catalog
from tariffs.engine.rates import Component
from tariffs.engine.sheet import Version
from tariffs.models import PriceSheet


def move(contract: Contract, sheet: PriceSheet, tariff: str, day: date) -> list[str]:
    """Puts a locked contract on the sheet from an unbilled day, and returns what staff should know of it.

    A second move on the same day replaces the first, so moving back undoes it.
    """
    if later := contract.terms.filter(valid_from__gt=day).first():
        raise Refusal(
            f"Ab dem {german.day(later.valid_from)} ist für den Vertrag {contract} schon eine Änderung eingetragen. "
            "Wechseln Sie das Preisblatt an diesem Tag oder später, oder entfernen Sie zuerst die Änderung."
        )
    if contract.sheet_since and day < contract.sheet_since:
        raise Refusal(f"Der Vertrag {contract} wechselt schon am {german.day(contract.sheet_since)} das Preisblatt.")
    version = catalog.published(sheet).version_on(day)
    if not version:
        raise Refusal(f"Das Preisblatt „{sheet}“ hat für den {german.day(day)} keine veröffentlichten Preise.")
    if not version.tariff(tariff):
        offered = german.listing(one.name for one in version.tariffs)
        raise Refusal(f"Das Preisblatt „{sheet}“ hat den Tarif „{tariff}“ nicht, nur {offered}.")

    left = catalog.published(contract.sheet).version_on(day)
    warnings = list(_end_what_does_not_fit(contract, left or Version(valid_from=day), version, tariff, day))
    if version.next_change and version.next_change <= day:
        warnings.append(
            f"Die Preise von „{sheet}“ ab dem {german.day(version.next_change)} sind noch nicht veröffentlicht. Die "
            "Bestätigung nennt deshalb die bisherigen."
        )
    passed = contract.sheet.versions.filter(published=True, valid_from__gte=day, change__notices__contract=contract)
    if notified := passed.last():
        warnings.append(
            f"Die mitgeteilte Preisänderung zum {german.day(notified.valid_from)} gilt für diesen Vertrag nicht mehr. "
            "Bitte prüfen Sie den Abschlag, und ob ihr Brief noch im Postausgang wartet."
        )
    if day == contract.sheet_since:
        warnings.append("Was der erste Wechsel an Optionen und vereinbarten Preisen beendet hat, bleibt beendet.")
    _record(contract, sheet, day)
    return warnings


def _record(contract: Contract, sheet: PriceSheet, day: date) -> None:
    before = contract.sheet_on(day - DAY)
    for replaced in contract.former_sheets.filter(last_day=day - DAY):
        replaced.delete()
    if before != sheet and day > contract.first_day:
        contract.former_sheets.create(sheet=before, last_day=day - DAY)
    last = contract.former_sheets.last()
    contract.sheet = sheet
    contract.sheet_since = last.last_day + DAY if last else None
    contract.save()


def _end_what_does_not_fit(contract: Contract, old: Version, new: Version, tariff: str, day: date) -> Iterator[str]:
    """Ends each option that the new tariff lacks, and each agreed price that would mean something else there."""
    names = {component.code: component.name for component in old.components}
    offered = new.components_of(tariff)
    options = {component.code for component in offered if component.optional}
    terms = contract.terms_on(day)
    had = old.components_of(terms.tariff) if terms and old.tariff(terms.tariff) else old.components
    pairs = [(was, now) for was in had for now in offered if (was.code, was.unit) == (now.code, now.unit)]
    same_unit = {was.code for was, _ in pairs}
    same_clause = {was.code for was, now in pairs if _arithmetic(old, was) == _arithmetic(new, now)}
    agreed = contract.agreed_prices.exclude(valid_until__lt=day)
    rows: list[ContractOption | AgreedPrice] = [
        *contract.options.exclude(valid_until__lt=day).exclude(code__in=options),
        *(row for row in agreed if row.code not in (same_unit if row.base_price is None else same_clause)),
    ]
    for row in rows:
        if row.valid_from >= day:
            row.delete()
        else:
            row.valid_until = day - DAY
            store(row)
        name = names.get(row.code, row.code)
        yield f"{row._meta.verbose_name} „{name}“ passt nicht zum neuen Preisblatt und endet mit dem Wechsel."


def _arithmetic(version: Version, component: Component) -> object:
    """Returns what decides how the component's clause turns a base price into a price."""
    clause = version.clause(component.clause)
    return clause and (clause.formula, clause.terms)
