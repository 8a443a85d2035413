"""The changes of the prices that a bill charges, with the fuel share (§ 24 (4) AVBFernwärmeV)."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from billing.customers.models import Contract
from billing.invoices.disclosures.facts import Facts
from billing.invoices.disclosures.values import PriceMove
from core.periods import DAY
from tariffs.engine import comparing
from tariffs.engine.contracts import own_version
from tariffs.engine.explaining import explain
from tariffs.engine.lines import Line
from tariffs.engine.sheet import REASONS, Sheet, Version
from tariffs.engine.supply import Supply


def price_moves(
    contract: Contract, sheet: Sheet, supply: Supply, lines: Sequence[Line], facts: Facts
) -> tuple[PriceMove, ...]:
    """`sheet` is the contract's own. A change on the period's first day counts, unless supply began then."""
    regular = [line for line in lines if line.role in ("regular", "shortfall")]
    found: list[PriceMove] = []
    for version in sheet.versions:
        day = version.valid_from
        if version.draft or version.origin or day not in supply.period or day <= contract.first_day:
            continue
        terms = supply.terms_on(day)
        key = (tuple(contract.sheets), contract.objected, day, terms and terms.tariff, supply.agreed, supply.options)
        if key not in facts.price_moves:
            facts.price_moves[key] = list(_of_version(sheet, version, supply))
        found += [move for move in facts.price_moves[key] if any(_charges(sheet, line, move) for line in regular)]
    known = {(move.day, move.name) for move in found}
    found += [move for move in _between_lines(sheet, supply, regular) if (move.day, move.name) not in known]
    return tuple(sorted(found, key=lambda move: move.day))


def _charges(sheet: Sheet, line: Line, move: PriceMove) -> bool:
    """Whether the customer pays this price, and not just another tier's."""
    if line.name != move.name:
        return False
    price = _as_printed(sheet, line)
    before = price == move.old and line.period.end == move.day
    return before or (price == move.new and line.period.end > move.day)


def _as_printed(sheet: Sheet, line: Line) -> Decimal:
    """Gives the line's price as its sheet prints it. The line of a factor of 70 % holds −30 %."""
    version = sheet.version_on(line.period.start) if line.unit == "%" else None
    components = version.components if version else ()
    is_factor = any(one.factor and (one.code, one.name) == (line.code, line.name) for one in components)
    return line.price + 100 if is_factor else line.price


def _of_version(sheet: Sheet, version: Version, supply: Supply) -> Iterator[PriceMove]:
    day = version.valid_from
    if not (earlier := sheet.version_on(day - DAY)):
        return
    before, after = (own_version(sheet, one, supply, day) for one in (earlier, version))
    fuel = {
        (price.name, price.scope): {"fuel_share": price.fuel_share, "fuel_weight": clause.fuel_weight}
        for clause in explain(before, after)
        for price in clause.prices
    }
    for move in comparing.moves(before, after):
        if move.old_price != move.new_price:
            name, scope = move.place.component.name, move.place.scope
            by_clause = fuel.get((name, scope), {})
            reason = "clause" if by_clause else version.reason if version.reason == "levy" else ""
            yield PriceMove(
                day=day, name=name, scope=scope, unit=move.place.unit, old=move.old_price, new=move.new_price,
                reason=REASONS.get(reason, ""), **by_clause,
            )  # fmt: skip


def _between_lines(sheet: Sheet, supply: Supply, lines: Sequence[Line]) -> Iterator[PriceMove]:
    """Prices that carry their own date: agreed ones, and a version's dated components."""
    dated: set[tuple[str, date | None]] = {(agreed.code, agreed.valid_from) for agreed in supply.agreed}
    dated |= {(a.code, a.valid_until + DAY) for a in supply.agreed if a.valid_until and a.valid_until < date.max}
    dated |= {(c.code, c.valid_from) for version in sheet.versions for c in version.components if c.valid_from}
    ending = {(line.code, line.tier, line.unit, line.period.end): _as_printed(sheet, line) for line in lines}
    for line in lines:
        day = line.period.start
        new = _as_printed(sheet, line)
        old = ending.get((line.code, line.tier, line.unit, day), new)
        if (line.code, day) in dated and old != new:
            reason = "Vereinbarung" if line.agreed else ""
            yield PriceMove(day=day, name=line.name, scope=line.tier, unit=line.unit, old=old, new=new, reason=reason)
