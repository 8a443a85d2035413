"""The check of a version before it is published. What would leave a bill without a price blocks; all else warns."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from core import german
from core.money import rounded
from core.periods import Period
from tariffs.engine.adjusting import at_rest
from tariffs.engine.clauses import Clause
from tariffs.engine.crosscheck import misprints
from tariffs.engine.errors import CannotPrice
from tariffs.engine.formula import BASE, PREVIOUS, FormulaError
from tariffs.engine.rates import Component, Priced, Rate
from tariffs.engine.sheet import Version
from tariffs.engine.tiers import tier_faults, tier_label
from tariffs.engine.vat import VatTable

ALLOWED_DUNNING_FEE = Decimal("0.76")
"""Printing, envelope and postage, as the BGH allowed them on 26 June 2019 (VIII ZR 95/18)."""

_PRICE_NAMES = {"P" + BASE, "P" + PREVIOUS}


@dataclass(frozen=True, slots=True)
class Finding:
    place: str
    message: str
    blocking: bool = False

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


def check(version: Version, before: Version | None, vat: VatTable) -> list[Finding]:
    """Blocking findings come first. `before` is the published version that this one follows."""
    found = [
        *_blocking(version),
        *_gaps(version),
        *_prices(version, vat),
        *_clauses(version),
        *(_clause_dates(version, before) if before else ()),
        *_announcement(version, before),
        *_dunning(version),
    ]
    return list(dict.fromkeys(found))


def _place(version: Version, entry: Priced, index: int | None = None) -> str:
    """The entry, with what tells it from its namesakes."""
    steps = [entry.label]
    if isinstance(entry, Component):
        steps.append(german.listing(tariff.name for tariff in version.tariffs if tariff.code in entry.tariffs))
        steps.append(german.listing(german.MONTHS[month - 1][:3] for month in entry.months))
        steps.append(f"ab {german.day(entry.valid_from)}" if entry.valid_from else "")
    if entry.tiers and index is not None:
        steps.append(tier_label(entry, index))
    return " › ".join(filter(None, steps))


def _blocking(version: Version) -> Iterator[Finding]:
    if not version.tariffs:
        yield Finding("Tarife", "Die Fassung hat keinen Tarif.", blocking=True)
    for tariff in version.tariffs:
        if all(component.optional or component.of for component in version.components_of(tariff.code)):
            yield Finding(f"{tariff.name} ({tariff.code})", "Der Tarif hat keinen Preis.", blocking=True)
    for entry in (*version.components, *version.fees):
        yield from (Finding(_place(version, entry), fault, blocking=True) for fault in tier_faults(entry))


def _gaps(version: Version) -> Iterator[Finding]:
    for tariff in version.tariffs:
        components = version.components_of(tariff.code)
        for code in dict.fromkeys(component.code for component in components):
            entries = [component for component in components if component.code == code]
            for gap in _unpriced(entries, version):
                yield Finding(entries[0].label, f"{gap} fehlt ein Preis. Diese Zeit lässt sich nicht abrechnen.")


def _unpriced(entries: list[Component], version: Version) -> Iterator[str]:
    """The times between the entries of one code, unless the component lapses then."""
    by_month = {month: [e for e in entries if not e.months or month in e.months] for month in range(1, 13)}
    if not entries[0].lapses and (bare := [german.MONTHS[month - 1] for month, own in by_month.items() if not own]):
        yield f"Im {german.listing(bare)}"
    for month, own in by_month.items():
        for one, other in pairwise(sorted(own, key=lambda entry: entry.validity.start)):
            gap = Period(max(one.validity.end, version.valid_from), other.validity.start)
            if gap.days > 0 and not one.lapses and any(part.start.month == month for part in gap.months()):
                yield f"Vom {german.day(gap.start)} bis {german.day(gap.last_day)}"


def _prices(version: Version, vat: VatTable) -> Iterator[Finding]:
    for entry in (*version.components, *version.fees):
        for index, rate in enumerate(entry.rates):
            messages = [*_against_print(version, entry, rate, vat), *_against_clause(version, entry, rate)]
            yield from (Finding(_place(version, entry, index), message) for message in messages)


def _against_print(version: Version, entry: Priced, rate: Rate, vat: VatTable) -> Iterator[str]:
    if rate.gross is None and not rate.printed:
        return
    first_day = max(version.valid_from, entry.validity.start) if isinstance(entry, Component) else version.valid_from
    try:
        yield from misprints(entry, rate, vat.rate_on(entry.vat, first_day))
    except CannotPrice as error:
        yield f"Die Preise laut Preisblatt lassen sich nicht prüfen. {error}"


def _against_clause(version: Version, entry: Priced, rate: Rate) -> Iterator[str]:
    if rate.price is None or not isinstance(entry, Component):
        return
    clause = version.clause(entry.clause)
    if clause and rate.base_price is None and "P" + BASE in clause.parsed.names:
        yield "Es fehlt der Basispreis (P0), mit dem die Klausel rechnet."
    if rate.computed_price is not None and rate.price > rate.computed_price:
        price, computed = (f"{german.number(p)}\u00a0{entry.unit_of(rate)}" for p in (rate.price, rate.computed_price))
        yield f"Der Preis von {price} liegt über den {computed}, die sich aus der Klausel ergeben."


def _clauses(version: Version) -> Iterator[Finding]:
    for clause in version.clauses:
        for term in clause.terms:
            if term.symbol not in clause.parsed.names:
                yield Finding(clause.name, f"Der Index {term.symbol} ist angelegt, kommt aber in der Formel nicht vor.")
        if clause.parsed.names & _PRICE_NAMES and (fault := _imbalance(clause, _start_price(version, clause))):
            yield Finding(clause.name, fault)
    # A formula without a price in it passes on a levy. The market element is asked of the price clauses as a whole.
    moving = [clause for clause in version.used_clauses if clause.parsed.names & _PRICE_NAMES]
    if moving and not any(t.role == "market" and t.symbol in c.parsed.names for c in moving for t in c.terms):
        yield Finding(
            "Preisänderungsklauseln",
            "Kein Index ist als Marktelement gekennzeichnet. Eine Klausel muss neben den Kosten auch den Wärmemarkt "
            "berücksichtigen (§ 24 Abs. 4 AVBFernwärmeV).",
        )


def _start_price(version: Version, clause: Clause) -> Decimal:
    """A real price, so that floors and caps within the formula act as they will."""
    rates = (rate for component in version.components if component.clause == clause.code for rate in component.rates)
    return next(filter(None, (rate.base_price or rate.price for rate in rates)), Decimal(100))


def _imbalance(clause: Clause, price: Decimal) -> str | None:
    """With every index at its base value, the formula must give back the price that it starts from."""
    compute, rest = clause.parsed.compute, at_rest(clause, price)
    # An index with neither base value nor value before is an amount on top, such as a CO2 price, and is left out.
    on_top = {
        term.symbol: Decimal(0)
        for term in clause.terms
        if not term.base_value and term.symbol + PREVIOUS not in clause.parsed.names
    }
    try:
        result = compute(rest | on_top)
        if on_top:
            free = at_rest(clause, Decimal(0))
            if compute(rest) - result != compute(free) - compute(free | on_top):
                return None  # It scales the price instead: its base value is a bare number in the formula.
    except FormulaError as error:
        return None if on_top else f"Mit den Basiswerten lässt sich die Formel nicht berechnen. {error}."
    if result == Fraction(price):
        return None
    return (
        f"Die Gewichte ergeben {german.quantity(rounded(result / Fraction(price), 6))} statt 1: Bei unveränderten "
        f"Indizes würde aus dem Preis {german.number(price)} der Preis {german.quantity(rounded(result, 6))}."
    )


def _clause_dates(version: Version, before: Version) -> Iterator[Finding]:
    start = version.valid_from
    for clause in before.used_clauses:
        if (missed := clause.next_change(before.valid_from)) < start:
            yield Finding(
                clause.name,
                f"Die Änderung zum {german.day(missed)} ist weder veröffentlicht noch ausgesetzt. Von da an bis zum "
                "Beginn dieser Fassung lässt sich nicht abrechnen.",
            )
        own = version.clause(clause.code)
        applied = own and own.applied and own.applied.on == start
        if own in version.used_clauses and clause.changes_on(start) and not applied and version.reason != "waived":
            yield Finding(
                clause.name,
                f"Der {german.day(start)} ist ein Stichtag, aber die Klausel ist weder angewendet noch ausgesetzt. "
                "Mit dieser Fassung gelten die eingetragenen Preise bis zum nächsten Stichtag.",
            )


def _announcement(version: Version, before: Version | None) -> Iterator[Finding]:
    place, announced, notice = "Bekanntgabe", version.announced_on, version.notice
    law = "Änderungen gelten erst nach der öffentlichen Bekanntgabe (§ 4 Abs. 2 AVBFernwärmeV)."
    if not announced:
        if before and version.reason != "waived":
            yield Finding(place, f"Der Tag der Bekanntgabe fehlt. {law}")
        return
    day, start = german.day(announced), version.valid_from
    least = {"clause": notice.clause_days, "levy": notice.levy_days}.get(version.reason)
    most = notice.clause_from_days if version.reason == "clause" else None
    if announced > start:
        yield Finding(place, f"Der {day} liegt nach dem Beginn am {german.day(start)}. {law}")
    elif least is not None and announced > (latest := start - timedelta(least)):
        yield Finding(place, f"Der {day} ist zu spät: Das Preisblatt verlangt sie bis zum {german.day(latest)}.")
    elif most is not None and announced < (earliest := start - timedelta(most)):
        yield Finding(place, f"Der {day} ist zu früh: Das Preisblatt sieht sie ab dem {german.day(earliest)} vor.")


def _dunning(version: Version) -> Iterator[Finding]:
    if high := sorted({fee.amount for fee in version.dunning.fees if fee.amount > ALLOWED_DUNNING_FEE}):
        yield Finding(
            "Mahngebühren",
            f"{german.listing(map(german.euro, high))} sind mehr, als der BGH gegenüber Verbrauchern zugelassen hat: "
            f"nur Druck, Umschlag und Porto, damals {german.euro(ALLOWED_DUNNING_FEE)}. Eine Pauschale von "
            "2,50\u00a0€ war unwirksam (VIII ZR 95/18).",
        )
