"""Tells staff which legal data bills will lack. Nothing here holds a bill."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from billing.customers.models import Contact, UserCategory
from billing.invoices.bills.inputs import Dossier
from billing.invoices.bills.snapshot import Snapshot
from billing.invoices.disclosures import carbon, comparing
from billing.invoices.disclosures.facts import Facts
from core import german
from core.periods import Period


class Planned(NamedTuple):
    """A bill to come."""

    network_id: int
    period: Period
    supplied_since: date


def missing(bills: Iterable[tuple[Planned, date]]) -> list[str]:
    """Each bill comes with its date. One sentence for each network and year, then those that concern all networks."""
    planned, facts = set(bills), Facts()
    gaps: defaultdict[tuple[str, int], dict[str, None]] = defaultdict(dict)
    months: defaultdict[tuple[str, int], set[int]] = defaultdict(set)
    general: set[str] = set()
    for bill, on in sorted(planned):
        name = facts.networks[bill.network_id].name
        for year, what in _of_network(bill, on, facts):
            gaps[name, year][what] = None
        climate = facts.weather.climate(bill.network_id)
        start = max(bill.period.shifted(-12).start, bill.supplied_since)
        for month in climate.missing(Period(start, bill.period.end)) if climate.station else ():
            months[name, month.year].add(month.month)
        general.update(_of_all(bill, on, facts))
    for key, numbers in months.items():
        names = "das ganze Jahr" if len(numbers) == 12 else ", ".join(german.MONTHS[n - 1] for n in sorted(numbers))
        gaps[key][f"Gradtagzahlen für {names}"] = None
    return [f"{name}, {year}: {'; '.join(what)}." for (name, year), what in sorted(gaps.items())] + sorted(general)


def _of_network(bill: Planned, on: date, facts: Facts) -> Iterator[tuple[int, str]]:
    page = facts.page(bill.network_id, bill.period, on)
    wanted = [
        (page.year, "Energieträger", page.sources),
        (page.year, "Erzeugungstechnik", page.technologies),
        (page.year, "Treibhausgase", page.greenhouse_gases),
        (page.year, "Primärenergiefaktor", page.primary_energy_factor),
        (page.year, "Anteil erneuerbarer Energien", page.renewable_share),
        *(
            (year, "Angaben für die CO₂-Kosten", facts.co2_basis(bill.network_id, year, on.year))
            for year in _priced(bill)
        ),
    ]
    for year, name, found in wanted:
        if not found:
            yield year, name
        elif found.year != year:
            yield year, f"{name} (ersatzweise {found.year})"
    climate = facts.weather.climate(bill.network_id)
    if not climate.station:
        yield bill.period.last_day.year, "Wetterstation"
    elif not climate.has_normal_year and not climate.missing(bill.period):
        yield bill.period.last_day.year, "Gradtagzahlen aller zwölf Kalendermonate für das Mittel"


def _priced(bill: Planned) -> list[int]:
    return [part.start.year for part in carbon.priced_years(bill.period)]


def _of_all(bill: Planned, on: date, facts: Facts) -> Iterator[str]:
    for year in _priced(bill):
        basis = facts.co2_basis(bill.network_id, year, on.year)
        if facts.co2_price(year).national is None and not (basis and (basis.ets_share == 100 or not basis.factor)):
            yield f"CO₂-Preise, {year}: der nationale Preis."
        if basis and basis.ets_share and basis.ets_price is None:
            yield f"CO₂-Preise, {on.year}: der Preis im EU-Emissionshandel."
    if not facts.categories:
        yield "Nutzerkategorien: mindestens eine, mit Vergleichswert."
    for category in facts.categories.values():
        if not facts.typical_use(category, year := bill.period.last_day.year):
            yield f"Nutzerkategorie „{category}“, {year}: der Vergleichswert."
    for kind in Contact.Kind:
        if not facts.contacts[kind]:
            yield f"Anlaufstellen: eine für {kind.label}."


def warnings(dossier: Dossier, bill: Snapshot, facts: Facts) -> Iterator[str]:
    """What only this contract lacks."""
    contract, stated = dossier.contract, bill.disclosures
    for meter in dossier.meters:
        used, ends = meter.period.overlap(bill.supply.period), meter.calibration_ends
        if used and ends and ends < used.last_day:
            yield (
                f"Die Eichfrist des Zählers {meter} ist am {german.day(ends)} abgelaufen; "
                "spätere Messwerte dürfen nicht verwendet werden (§ 33 MessEG)."
            )
    if not stated:
        return
    traded = any(row.basis and row.basis.ets_share for row in stated.co2.rows)
    if traded and carbon.connected_late(contract) is None:
        yield (
            "An der Lieferstelle fehlt, wann das Gebäude erstmals angeschlossen wurde. "
            "Die CO₂-Kosten schließen deshalb den EU-Emissionshandel ein."
        )
    if facts.categories and not stated.comparison.peer:
        category = comparing.category_of(contract, bill.supply, facts)
        if not category:
            yield "Keine Nutzerkategorie passt zu diesem Vertrag. Bitte wählen Sie eine an der Lieferstelle."
        elif facts.typical_use(category, bill.supply.period.last_day.year):
            basis = UserCategory.Basis(category.basis).label
            yield f"Die Nutzerkategorie „{category}“ vergleicht je {basis}; im Vertrag fehlt diese Angabe."
