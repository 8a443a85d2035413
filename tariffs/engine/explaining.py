"""The whole working of a price change, as staff, letters and the public pages show it."""

import re
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from core import german
from core.money import places_of, rounded
from tariffs.engine import comparing, weighing
from tariffs.engine.clauses import Clause, Mean, Observed, Term, rounding_text
from tariffs.engine.comparing import Move
from tariffs.engine.sheet import Version

_WHOLE_PLACES = 4
"""A mean that the clause does not round is printed whole if it has no more decimals than these."""


def mean_text(value: Decimal | None, decimals: int | None = None) -> str:
    """Prints a mean with the `decimals` that its clause rounds to. Without any, a long one is about two decimals."""
    if value is None:
        return "–"
    if places_of(value) <= max(_WHOLE_PLACES, decimals or 0):
        return german.number(value)
    return f"rund\u00a0{german.number(value, 2)}"


def _quotient(observed: tuple[Observed, ...]) -> str:
    """Writes a mean exactly, as the sum of its values over their number or weight."""
    weights = [Decimal(1) if one.weight is None else one.weight for one in observed]
    summed = sum(one.value * weight for one, weight in zip(observed, weights, strict=True))
    return f"{german.quantity(summed)}/{german.quantity(sum(weights))}"


@dataclass(frozen=True, slots=True)
class TermWorking:
    term: Term
    mean: Mean

    @property
    def base(self) -> str:
        value = german.number(self.term.base_value) if self.term.base_value else ""
        return f"{value} ({self.term.base_year} = 100)".strip() if self.term.base_year else value

    @property
    def now(self) -> str:
        return mean_text(self.mean.value, self.term.decimals)

    @property
    def previous(self) -> str:
        return mean_text(self.mean.previous, self.term.decimals)

    @property
    def quotients(self) -> dict[Decimal, str]:
        """The unrounded means that are too long to print, each with the division that gives it exactly."""
        if self.term.decimals is not None:
            return {}
        means = ((self.mean.previous, self.mean.observed_before), (self.mean.value, self.mean.observed))
        return {
            value: _quotient(observed)
            for value, observed in means
            if value and observed and places_of(value) > _WHOLE_PLACES
        }

    @property
    def values(self) -> str:
        """Each index value, with its conversion and weight where it has them; and their mean, if that is not exact."""
        listed = " · ".join(
            f"{one.period}:\u00a0{german.number(one.value)}"
            + (f" (verkettet: {one.linked})" if one.linked else "")
            + (f" (Gewicht {german.quantity(one.weight)})" if one.weight is not None else "")
            for one in self.mean.observed
        )
        if quotient := self.quotients.get(self.mean.value):
            return f"{listed}; gerechnet wird mit dem ungerundeten Mittel {quotient}"
        return listed

    @property
    def rounding(self) -> str:
        return rounding_text(self.term.decimals, self.term.rounding)


@dataclass(frozen=True, slots=True)
class PriceWorking:
    name: str
    scope: str
    unit: str
    old: Decimal | None
    calculation: str
    computed: Decimal
    charged: Decimal
    fuel_share: Decimal | None
    """In percent of the change; None without a change."""


@dataclass(frozen=True, slots=True)
class ClauseWorking:
    name: str
    formula: str
    rounding: str
    since: date | None
    """The change that shares and the move compare with; None for the base values."""
    terms: tuple[TermWorking, ...]
    prices: tuple[PriceWorking, ...]
    fuel_weight: Decimal | None
    """The fuel terms' weight in the formula, in percent; None without any."""
    move: Decimal | None
    review_above: Decimal | None
    """The percentage that the move has passed, where that allows an extra revision."""

    @property
    def invented(self) -> bool:
        return any(one.invented for term in self.terms for one in term.mean.observed)

    @property
    def printed_prices(self) -> tuple[PriceWorking, ...]:
        """The prices, with a division in place of each long mean. Stored letters may hold its digits instead."""
        quotients = {german.number(mean): f"({text})" for term in self.terms for mean, text in term.quotients.items()}

        def printed(calculation: str) -> str:
            return re.sub(r"[\d.]+,\d+", lambda number: quotients.get(number[0], number[0]), calculation)

        return tuple(replace(price, calculation=printed(price.calculation)) for price in self.prices)


def scope_of(move: Move, version: Version) -> str:
    """Tariffs and tier of a price, as far as they tell it from others."""
    tariffs = [tariff.name for code in move.place.component.tariffs if (tariff := version.tariff(code))]
    return ", ".join(filter(None, [german.listing(tariffs) if len(version.tariffs) > 1 else "", move.place.scope]))


def explain(before: Version | None, version: Version) -> list[ClauseWorking]:
    """The clauses that were applied on the version's first day."""
    moves = comparing.moves(before, version)
    return [
        _clause(clause, [move for move in moves if move.new and move.new.component.clause == clause.code], version)
        for clause in version.used_clauses
        if clause.applied_on(version.valid_from)
    ]


def _clause(clause: Clause, moves: list[Move], version: Version) -> ClauseWorking:
    fuel = {term.symbol for term in clause.terms if term.role == "fuel"}
    weight, move = weighing.weight_of(clause, fuel) if fuel else None, weighing.move_in_percent(clause)
    working = ClauseWorking(
        name=clause.name,
        formula=clause.formula.replace("*", "×"),
        rounding=rounding_text(clause.decimals, clause.rounding)
        or "auf die Nachkommastellen des Ausgangspreises gerundet",
        since=clause.applied.since if clause.applied else None,
        terms=tuple(TermWorking(term, mean) for mean in clause.means if (term := clause.term(mean.symbol))),
        prices=tuple(price for one in moves if (price := _price(clause, one, version, bool(fuel)))),
        fuel_weight=None if weight is None else rounded(weight * 100, 1),
        move=None if move is None else rounded(move, 2),
        review_above=clause.review_percent if weighing.allows_review(clause) else None,
    )
    return replace(working, prices=working.printed_prices)


def _price(clause: Clause, move: Move, version: Version, has_fuel: bool) -> PriceWorking | None:
    rate = move.place.rate
    if rate.price is None or rate.computed_price is None:
        return None
    old = rate.price if move.old_price is None else move.old_price
    values = clause.values(rate.base_price, old)
    if clause.parsed.names - set(values):  # The draft was edited after the clause was applied.
        return None
    return PriceWorking(
        name=move.place.component.name,
        scope=scope_of(move, version),
        unit=move.place.unit,
        old=move.old_price,
        calculation=clause.parsed.filled(values),
        computed=rate.computed_price,
        charged=rate.price,
        fuel_share=weighing.fuel_share(clause, rate.base_price, old) if has_fuel else None,
    )
