"""A version as a customer reads it: each price gross and net, heat in ct/kWh, and its conditions in words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core import german
from core.money import places_of, rounded, trimmed, vat_in
from tariffs.engine.rates import Component, Fee, Priced, Rate
from tariffs.engine.sheet import Dunning, Version
from tariffs.engine.tiers import tier_label
from tariffs.engine.units import MEASURES, UNITS
from tariffs.engine.vat import VatTable

_CT_PER_KWH = UNITS["ct/kWh"]
_ONLY_IF = {"customer_caused": "Nur wenn Sie den Einsatz verursacht haben", "new_customer": "Nur für Neukunden"}


@dataclass(frozen=True, slots=True)
class Row:
    """One price. Without figures it is by agreement; a percentage has no net."""

    tier: str = ""
    gross: Decimal | None = None
    net: Decimal | None = None
    unit: str = ""
    billed_as: str = ""
    """The net price in the sheet's own unit, where that is another; of a factor, what it adds or takes off."""


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    remarks: str
    rows: tuple[Row, ...]


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    note: str
    entries: tuple[Entry, ...]


def supply_sections(version: Version, vat: VatTable, day: date) -> list[Section]:
    """Each tariff with all that it always costs, heat first; then what can be booked. VAT is that of `day`."""
    ordered = sorted(version.components, key=lambda c: c.counted_in.measure != "kwh" or bool(c.limit))
    groups = [(t.name, t.note, [c for c in ordered if c.in_tariff(t.code) and not c.optional]) for t in version.tariffs]
    groups.append(("Zusatzleistungen", "Nur wenn Sie sie gebucht haben", [c for c in ordered if c.optional]))
    return [Section(title, note, priced_entries(own, version, vat, day)) for title, note, own in groups if own]


def fee_sections(version: Version, vat: VatTable, day: date) -> list[Section]:
    """One-off fees, and what late payment costs."""
    dunning = version.dunning
    sections = [
        Section("Einmalige Entgelte", "", priced_entries(version.fees, version, vat, day)),
        Section("Mahnung und Verzug", "Ohne Umsatzsteuer", tuple(_dunning(dunning))),
    ]
    return [section for section in sections if section.entries]


def heat_prices(version: Version, vat: VatTable, day: date) -> str:
    """The range of the gross heat prices, to tell versions apart in a list."""
    entries = priced_entries((c for c in version.components if c.kind == "energy" and not c.limit), version, vat, day)
    found = sorted({row.gross for e in entries for row in e.rows if row.gross and row.unit == str(_CT_PER_KWH)})
    span = " bis ".join(dict.fromkeys(map(german.number, found[:1] + found[-1:])))
    return f"Arbeitspreis brutto {span}\u00a0ct/kWh" if found else ""


def vat_sentence(version: Version, vat: VatTable, day: date) -> str:
    used = {entry.vat for entry in (*version.components, *version.fees)}
    heat, other = (german.quantity(vat.rate_on(kind, day)) if kind in used else "" for kind in ("heat", "standard"))
    if heat and other and heat != other:
        return f"Die Bruttopreise enthalten {heat}\u00a0% Umsatzsteuer, bei sonstigen Leistungen {other}\u00a0%."
    return f"Die Bruttopreise enthalten {heat or other}\u00a0% Umsatzsteuer." if heat or other else ""


def priced_entries(entries: Iterable[Priced], version: Version, vat: VatTable, day: date) -> tuple[Entry, ...]:
    found = []
    for entry in entries:
        vat_rate, remarks = vat.rate_on(entry.vat, day), conditions(entry, version)
        if entry.vat == "standard" and vat_rate != vat.rate_on("heat", day):
            remarks.append(f"Mit {german.quantity(vat_rate)}\u00a0% Umsatzsteuer")
        rows = tuple(
            _row(entry, rate, tier_label(entry, index) if entry.tiers else "", vat_rate)
            for index, rate in enumerate(entry.rates)
        )
        found.append(Entry(entry.name, " ".join([*(f"{text}." for text in remarks), entry.note]).strip(), rows))
    return tuple(found)


def _row(entry: Priced, rate: Rate, tier: str, vat_rate: Decimal) -> Row:
    net, unit, billed_as = rate.price, entry.unit_of(rate), ""
    if net is None:
        return Row(tier)
    if unit.relative:
        return Row(tier, net, None, "%", effect_of(entry, net) if entry.factor else "")
    places = max(2, places_of(net))
    if unit.measure == "kwh" and unit != _CT_PER_KWH:
        billed_as = f"{german.number(net)}\u00a0{unit}"
        net, unit = trimmed(rounded(unit.convert(net, _CT_PER_KWH), places + 2)), _CT_PER_KWH
        places = max(3, places_of(net))
    if isinstance(entry, Fee) and entry.final_price:
        return Row(tier, rounded(net, places), rounded(net - vat_in(net, vat_rate), places), str(unit))
    gross = rounded(Fraction(net) * (100 + Fraction(vat_rate)) / 100, places)
    return Row(tier, gross, rounded(net, places), str(unit), billed_as)


def effect_of(entry: Priced, percent: Decimal) -> str:
    """Says what a percentage does to the prices that it refers to."""
    step = entry.charged(percent)
    if not step:
        return "unverändert"
    return f"{german.number(abs(step))}\u00a0% {'Zuschlag' if step > 0 else 'Nachlass'}"


def _derivation(entry: Priced) -> str:
    """Names what a percentage or a limit is to the prices that it refers to."""
    if entry.limit:
        return "Untergrenze für" if entry.limit == "minimum" else "Obergrenze für"
    if entry.factor:
        return "Faktor (100\u00a0% ist der volle Preis) für"
    prices = [rate.price for rate in entry.rates if rate.price]
    if prices and all(price > 0 for price in prices):
        return "Zuschlag auf"
    return "Nachlass auf" if prices and all(price < 0 for price in prices) else "Zuschlag oder Nachlass auf"


def conditions(entry: Priced, version: Version) -> list[str]:
    """The small print of a price, as sentences without their full stop."""
    names = {other.code: other.name for other in (version.fees if isinstance(entry, Fee) else version.components)}
    found = []
    if measure := entry.tier_measure:
        by = MEASURES[measure][0]
        zones = entry.tiering == "zones"
        found.append(f"Zonen nach {by}: Jeder Preis gilt für die Menge in seiner Zone" if zones else f"Nach {by}")
    if entry.of:
        found.append(f"{_derivation(entry)}: {german.listing(names[code] for code in entry.of)}")
    if isinstance(entry, Component):
        found += [*_quantity_rules(entry), *_scope(entry, version)]
    elif isinstance(entry, Fee):
        if entry.part_of and not entry.of:
            found.append(f"Zusätzlich zu „{names[entry.part_of]}“")
        if entry.office_from and entry.office_until:
            hours = f"{entry.office_from:%H:%M} bis {entry.office_until:%H:%M} Uhr"
            found.append(f"Nur außerhalb der Geschäftszeit (Montag bis Freitag, {hours}) und an Feiertagen")
        if entry.only_if:
            found.append(_ONLY_IF[entry.only_if])
    return [*found, "Ohne Umsatzsteuer"] if entry.vat == "none" else found


def _quantity_rules(component: Component) -> Iterator[str]:
    measure = component.counted_in.measure
    unit = MEASURES[measure][1] if measure else ""
    if component.per_meter:
        yield "Je Zähler"
    if component.peaks:
        peaks = "die höchste Leistungsspitze"
        if component.peaks > 1:
            peaks = f"das Mittel der {component.peaks} höchsten Leistungsspitzen"
        yield f"Es zählt {peaks} im Kalenderjahr"
    if component.round_up_to:
        yield f"Aufgerundet auf volle {german.quantity(component.round_up_to)}\u00a0{unit}"
    if component.minimum:
        yearly = " im Jahr" if component.counted_in.metered else ""
        yield f"Berechnet werden mindestens {german.quantity(component.minimum)}\u00a0{unit}{yearly}"
    if component.minimum_hours:
        hours = german.quantity(component.minimum_hours)
        yield f"Berechnet werden im Jahr mindestens {hours}\u00a0kWh je kW Anschlussleistung"


def _scope(component: Component, version: Version) -> Iterator[str]:
    if component.optional and 0 < len(component.tariffs) < len(version.tariffs):
        yield f"Für {german.listing(t.name for t in version.tariffs if t.code in component.tariffs)}"
    if component.months:
        yield f"Im {german.listing(german.MONTHS[month - 1] for month in component.months)}"
    bounds = [(word, day) for word, day in (("ab", component.valid_from), ("bis", component.valid_until)) if day]
    if bounds:
        yield "Gilt " + " ".join(f"{word} {german.day(day)}" for word, day in bounds)
    namesakes = (c for c in version.components if (c.code, c.tariffs) == (component.code, component.tariffs))
    if component.valid_until and all(other.validity.end <= component.validity.end for other in namesakes):
        yield "Entfällt danach" if component.lapses else "Für die Zeit danach nennt dieses Preisblatt keinen Preis"


def _dunning(dunning: Dunning) -> Iterator[Entry]:
    def untaxed(amount: Decimal, tier: str = "") -> Row:
        return Row(tier, rounded(amount), rounded(amount), "€")

    rows: list[Row] = []
    for fee in dunning.fees:
        level = f"{fee.level}. Mahnung" if fee.level else ""
        amount = f"Forderung bis {german.euro(fee.up_to)}" if fee.up_to else ""
        rest = "in allen anderen Fällen" if rows else ""
        rows.append(untaxed(fee.amount, ", ".join(filter(None, [level, amount])) or rest))
    if rows:
        yield Entry("Mahngebühr", "Je Mahnung.", tuple(rows))
    if dunning.return_fee is not None:
        funds = "Nur bei fehlender Deckung." if dunning.return_fee_needs_lack_of_funds else ""
        yield Entry("Bearbeitung einer Rücklastschrift", funds, (untaxed(dunning.return_fee),))
    if dunning.statutory_interest:
        yield Entry("Verzugszinsen", "In gesetzlicher Höhe (§\u00a0288 BGB).", ())
    for name, rate in (("Verzugszinsen", dunning.interest_rate), ("Stundungszinsen", dunning.deferral_rate)):
        if rate is not None:
            yield Entry(name, "", (Row(gross=rate, unit="% im Jahr"),))
    if dunning.note:
        yield Entry("Hinweis", dunning.note, ())
