"""What moves an applied clause: its whole factor, the fuel share, and the weights of its indices."""

from decimal import Decimal
from fractions import Fraction

from core.money import rounded
from tariffs.engine.clauses import Clause
from tariffs.engine.formula import BASE, PREVIOUS, FormulaError


def _yardstick(clause: Clause) -> Decimal:
    return (clause.applied and clause.applied.price) or Decimal(100)


def _before_and_after(
    clause: Clause, base_price: Decimal | None, old_price: Decimal
) -> tuple[dict[str, Decimal | Fraction], dict[str, Decimal | Fraction]]:
    """The formula's values with the old means and with the new. The first lacks an old mean that is unknown."""
    new = clause.exact_values(base_price, old_price)
    symbols = {mean.symbol for mean in clause.means}
    old = {name: value for name, value in new.items() if name not in symbols}
    return old | {symbol: new[symbol + PREVIOUS] for symbol in symbols if symbol + PREVIOUS in new}, new


def _move(clause: Clause) -> Fraction | None:
    try:
        old, new = map(clause.parsed.unrounded, _before_and_after(clause, _yardstick(clause), _yardstick(clause)))
        return (new / old - 1) * 100
    except FormulaError, ZeroDivisionError:
        return None


def move_in_percent(clause: Clause) -> Decimal | None:
    """How far the clause's whole factor has moved since the revision before."""
    move = _move(clause)
    return None if move is None else rounded(move, 4)


def allows_review(clause: Clause) -> bool:
    move = _move(clause)
    return bool(clause.review_percent and move and abs(move) > clause.review_percent)


def fuel_share(clause: Clause, base_price: Decimal | None, old_price: Decimal) -> Decimal | None:
    """The fuel terms' part of the change, in percent (§ 24 (4) AVBFernwärmeV). It may be negative or above 100."""
    old, new = _before_and_after(clause, base_price, old_price)
    fuel = {term.symbol for term in clause.terms if term.role == "fuel"}
    try:
        before, partly, after = map(clause.parsed.compute, (old, old | {s: new[s] for s in fuel & set(new)}, new))
    except FormulaError:
        return None
    return rounded((partly - before) / (after - before) * 100, 1) if after != before else None


def weight_of(clause: Clause, symbols: set[str]) -> Fraction | None:
    """By how much of itself a price grows with these indices, per 1 that they grow: their weight in the formula."""
    rest = at_rest(clause, _yardstick(clause))
    step = Decimal("0.001")  # Small, so that it does not run into a cap.
    try:
        raised = clause.parsed.unrounded(rest | {symbol: rest[symbol] * (1 + step) for symbol in symbols})
        return (raised / clause.parsed.unrounded(rest) - 1) / Fraction(step)
    except FormulaError, ZeroDivisionError:
        return None


def reads_ratios(clause: Clause, symbol: str) -> bool:
    """Tells whether only ratios of the index count, so that the formula means the same on every base year."""
    rest = at_rest(clause, _yardstick(clause))
    moved = rest | {symbol: rest[symbol] * Decimal("1.001")}
    doubled = moved | {name: moved[name] * 2 for name in (symbol, symbol + BASE, symbol + PREVIOUS)}
    try:
        return clause.parsed.unrounded(moved) == clause.parsed.unrounded(doubled)
    except FormulaError:
        return False


def at_rest(clause: Clause, price: Decimal) -> dict[str, Decimal]:
    """Values at which a sound clause leaves the price as it is: every index at its base value, or its old mean."""
    values = {"P" + BASE: price, "P" + PREVIOUS: price}
    known = {mean.symbol: mean.previous or mean.value for mean in clause.means}
    for term in clause.terms:
        value = term.base_value or known.get(term.symbol) or Decimal(100)
        values |= dict.fromkeys((term.symbol, term.symbol + BASE, term.symbol + PREVIOUS), value)
    return values
