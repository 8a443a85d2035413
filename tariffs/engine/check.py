"""The check of a version before it is published. What would leave a bill without a price blocks; all else warns."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

from core import german
from core.periods import Period
from tariffs.engine import clausecheck, plausibility
from tariffs.engine.comparing import moves
from tariffs.engine.crosscheck import misprints
from tariffs.engine.errors import CannotPrice
from tariffs.engine.rates import Component, Priced, Rate
from tariffs.engine.sheet import Dunning, Version
from tariffs.engine.tiers import tier_faults, tier_label
from tariffs.engine.vat import VatTable

ALLOWED_DUNNING_FEE = Decimal("0.76")
"""Printing, envelope and postage, as the BGH allowed them on 26 June 2019 (VIII ZR 95/18)."""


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
        *_dropped(version, before),
        *_unlikely(version, before),
        *_prices(version, vat),
        *_moved_prices(version, before),
        *(Finding(place, message) for place, message in clausecheck.doubts(version, before)),
        *_announcement(version, before),
        *_dunning(version),
    ]
    return list(dict.fromkeys(found))


def place_of(version: Version, entry: Priced, index: int | None = None) -> str:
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
        yield from (Finding(place_of(version, entry), fault, blocking=True) for fault in tier_faults(entry))
    yield from (Finding("Mahngebühren", fault, blocking=True) for fault in _dunning_tier_faults(version.dunning))


def _dunning_tier_faults(dunning: Dunning) -> Iterator[str]:
    """The first row that fits gives the fee, so for each level the limits must rise, and end open."""
    fitting: set[int] = set()
    for level in range(1, dunning.levels + 1):
        reached: Decimal | None = Decimal(0)
        for number, fee in enumerate(dunning.fees, 1):
            if fee.level in (None, level) and reached is not None and (fee.up_to is None or fee.up_to > reached):
                fitting.add(number)
                reached = fee.up_to
        if reached:
            yield f"Über {german.euro(reached)} bleibt eine Lücke. Ergänzen Sie eine Zeile ohne Obergrenze."
    for number, fee in enumerate(dunning.fees, 1):
        if fee.level and fee.level > dunning.levels:
            yield f"Zeile {number} gilt für die Mahnstufe {fee.level}, die letzte ist aber die {dunning.levels}."
        elif number not in fitting:
            yield f"Zeile {number} überschneidet sich mit den Zeilen davor und gilt deshalb nie."


def _gaps(version: Version) -> Iterator[Finding]:
    for tariff in version.tariffs:
        components = version.components_of(tariff.code)
        for code in dict.fromkeys(component.code for component in components):
            entries = [component for component in components if component.code == code]
            for gap in _unpriced(entries, version):
                yield Finding(entries[0].label, f"{gap} fehlt ein Preis. Diese Zeit lässt sich nicht abrechnen.")


def _unpriced(entries: list[Component], version: Version) -> Iterator[str]:
    """The times before and between the entries of one code, unless the component lapses then."""
    start = version.valid_from
    last = max(entries, key=lambda entry: entry.validity.end)
    if last.ended_before(start) and not last.lapses:
        yield f"Ab dem {german.day(start)}"
    by_month = {month: [e for e in entries if not e.months or month in e.months] for month in range(1, 13)}
    if not entries[0].lapses and (bare := [german.MONTHS[month - 1] for month, own in by_month.items() if not own]):
        yield f"Im {german.listing(bare)}"
    for month, own in by_month.items():
        own.sort(key=lambda entry: entry.validity.start)
        gaps = [Period(start, own[0].validity.start)] if own and not entries[0].lapses else []
        gaps += [Period(max(a.validity.end, start), b.validity.start) for a, b in pairwise(own) if not a.lapses]
        for gap in gaps:
            if any(part.start.month == month for part in gap.months()):
                yield f"Vom {german.day(gap.start)} bis {german.day(gap.last_day)}"


def _dropped(version: Version, before: Version | None) -> Iterator[Finding]:
    """Contracts name their tariff and options by code."""
    if not before:
        return
    options = {component.code for component in version.components if component.optional}
    gone = [f"Der Tarif „{t.name}“ ({t.code})" for t in before.tariffs if not version.tariff(t.code)]
    gone += [f"Die Option „{c.name}“ ({c.code})" for c in before.components if c.optional and c.code not in options]
    for what in gone:
        yield Finding(
            "Tarife",
            f"{what} der Fassung davor fehlt. Verträge, die dieses Kürzel am {german.day(version.valid_from)} noch "
            "nennen, lassen sich nicht abrechnen.",
        )


def _unlikely(version: Version, before: Version | None) -> Iterator[Finding]:
    for doubt in plausibility.doubts(version, before):
        yield Finding(place_of(version, doubt.entry, doubt.index), doubt.message)


def _prices(version: Version, vat: VatTable) -> Iterator[Finding]:
    for entry in (*version.components, *version.fees):
        for index, rate in enumerate(entry.rates):
            messages = _against_print(version, entry, rate, vat)
            yield from (Finding(place_of(version, entry, index), message) for message in messages)


def _against_print(version: Version, entry: Priced, rate: Rate, vat: VatTable) -> Iterator[str]:
    if rate.gross is None and not rate.printed:
        return
    first_day = max(version.valid_from, entry.validity.start) if isinstance(entry, Component) else version.valid_from
    try:
        yield from misprints(entry, rate, vat.rate_on(entry.vat, first_day))
    except CannotPrice as error:
        yield f"Die Preise laut Preisblatt lassen sich nicht prüfen. {error}"


def _moved_prices(version: Version, before: Version | None) -> Iterator[Finding]:
    for move in moves(before, version):
        if move.new and not move.new.component.ended_before(version.valid_from):
            place = place_of(version, move.new.component, move.new.index)
            yield from (Finding(place, message) for message in clausecheck.price_doubts(version, move))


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
