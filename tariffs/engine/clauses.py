"""Price clauses as data: a formula, the dates on which it applies, and the indices it reads."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from core import german
from core.money import places_of, rounded
from core.validation import MAX_MAGNITUDE, Day, Frozen, Number
from tariffs.engine.formula import BASE, FUNCTIONS, PREVIOUS, Formula, FormulaError, parse
from tariffs.engine.rates import Code, Name, NotNegative, Positive, Text

Rounding = Literal["half_up", "cut"]
Places = Annotated[int, Field(ge=0, le=10)]


def rounding_text(places: int | None, rounding: Rounding) -> str:
    if places is None:
        return ""
    decimals = german.counted(places, "Nachkommastelle", "Nachkommastellen")
    return f"auf {decimals} {'abgeschnitten' if rounding == 'cut' else 'gerundet'}"


class Series(Frozen):
    """An index series that a sheet's clauses read. Its values live apart from the sheet."""

    code: Code = Field(title="Kürzel")
    name: Name = Field(title="Bezeichnung")
    frequency: Literal["monthly", "quarterly", "yearly"] = Field("monthly", title="Takt")
    source: Text = Field("", title="Quelle")
    url: str = Field("", pattern=r"^(https?://\S+)?$", max_length=200, title="Link zur Quelle")


class Term(Frozen):
    """One index of a formula, and how its mean is taken."""

    symbol: str = Field(pattern=r"^[A-Za-zÄÖÜäöü][A-Za-zÄÖÜäöü0-9]*$", max_length=20, title="Formelzeichen")
    series: Code = Field(title="Indexreihe")
    role: Literal["cost", "fuel", "market"] = Field("cost", title="Rolle")
    base_value: Positive | None = Field(None, title="Basiswert")
    base_year: int | None = Field(None, ge=german.YEARS[0], le=german.YEARS[-1], title="Basisjahr (= 100)")
    months: int = Field(ge=1, le=60, title="Mittel über Monate")
    lag: int = Field(0, ge=-12, le=60, title="Abstand zum Stichtag in Monaten")
    weights: tuple[NotNegative, ...] = Field((), title="Gewichte")
    decimals: Places | None = Field(None, title="Nachkommastellen des Mittels")
    rounding: Rounding = Field("half_up", title="Rundung des Mittels")

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.symbol in ("P", "P" + BASE) or self.symbol.lower() in FUNCTIONS:
            raise ValueError(f"„{self.symbol}“ ist als Formelzeichen (symbol) schon vergeben")
        if self.weights and not sum(self.weights):
            raise ValueError("mindestens ein Gewicht (weights) muss größer als 0 sein")
        return self


class Observed(Frozen):
    """An index value as it stood when a clause was applied. Later revisions do not reach it."""

    period: str
    value: Number
    weight: Number | None = None
    linked: str = ""
    """How it was converted from another base year: `170 (2021 = 100) × 1,2`."""
    invented: bool = False

    @property
    def origin(self) -> tuple[int, Decimal] | None:
        """The base year and the published value that it was converted from."""
        match = re.match(r"([\d.]+(?:,\d+)?) \((\d{4}) = 100\)", self.linked)
        return (int(match[2]), Decimal(match[1].replace(".", "").replace(",", "."))) if match else None


class Mean(Frozen):
    symbol: str
    name: str
    value: Number
    previous: Number | None = None
    observed: tuple[Observed, ...] = ()
    observed_before: tuple[Observed, ...] = ()
    """The values behind `previous`, unless that is the base value."""


def average(observed: tuple[Observed, ...]) -> Fraction:
    weights = [Fraction(1 if one.weight is None else one.weight) for one in observed]
    return sum(Fraction(one.value) * weight for one, weight in zip(observed, weights, strict=True)) / sum(
        weights, Fraction(0)
    )


class Applied(Frozen):
    """The last application of a clause."""

    on: Day
    since: Day | None = None
    """The change that the `previous` means belong to; without one they are the base values."""
    means: tuple[Mean, ...] = ()
    price: Number | None = None
    """One of the prices that it started from, with the fewest decimals. Weights and moves are measured on it."""


class Clause(Frozen):
    code: Code = Field(title="Kürzel")
    name: Name = Field(title="Bezeichnung")
    formula: str = Field(min_length=1, title="Formel")
    change_dates: tuple[str, ...] = Field(min_length=1, max_length=12, title="Stichtage")
    decimals: Places | None = Field(None, title="Nachkommastellen des Preises")
    rounding: Rounding = Field("half_up", title="Rundung des Preises")
    review_percent: Positive | None = Field(None, title="Zusätzliche Revision ab Prozent")
    terms: tuple[Term, ...] = Field((), max_length=20, title="Indizes")
    applied: Applied | None = Field(None, title="Letzte Anwendung")

    @property
    def parsed(self) -> Formula:
        return parse(self.formula)

    @property
    def chained(self) -> bool:
        return any(name.endswith(PREVIOUS) for name in self.parsed.names)

    @property
    def means(self) -> tuple[Mean, ...]:
        return self.applied.means if self.applied else ()

    def term(self, symbol: str) -> Term | None:
        return next((term for term in self.terms if term.symbol == symbol), None)

    def mean(self, symbol: str) -> Mean | None:
        return next((mean for mean in self.means if mean.symbol == symbol), None)

    def _dates_around(self, day: date) -> tuple[date, ...]:
        return _dates_of_three_years(self.change_dates, day.year)

    def applied_on(self, day: date) -> bool:
        return self.applied is not None and self.applied.on == day

    def changes_on(self, day: date) -> bool:
        return day in self._dates_around(day)

    def next_change(self, after: date) -> date:
        return min(day for day in self._dates_around(after) if day > after)

    def last_change(self, by: date) -> date:
        return max(day for day in self._dates_around(by) if day <= by)

    def values(self, base_price: Decimal | None, old_price: Decimal) -> dict[str, Decimal]:
        """What the formula's names stood for when the clause was applied."""
        values = {"P" + BASE: base_price, "P" + PREVIOUS: old_price}
        values |= {term.symbol + BASE: term.base_value for term in self.terms}
        for mean in self.means:
            values |= {mean.symbol: mean.value, mean.symbol + PREVIOUS: mean.previous}
        return {name: value for name, value in values.items() if value is not None}

    def exact_values(self, base_price: Decimal | None, old_price: Decimal) -> dict[str, Decimal | Fraction]:
        """As `values`, but a mean that the clause does not round is the fraction itself, not its printed digits."""
        values: dict[str, Decimal | Fraction] = dict(self.values(base_price, old_price))
        for mean in self.means:
            if (term := self.term(mean.symbol)) and term.decimals is None:
                behind = {mean.symbol: mean.observed, mean.symbol + PREVIOUS: mean.observed_before}
                values |= {name: average(observed) for name, observed in behind.items() if observed}
        return values

    def price(self, base_price: Decimal | None, old_price: Decimal) -> Decimal:
        """Where the clause names no rounding, the price keeps the decimals of the base price.

        A contract stores its own without trailing zeros, so it gets at least as many as the sheet prints.
        """
        printed = self.applied.price if self.applied and self.applied.price is not None else Decimal(0)
        own = max(places_of(old_price if base_price is None else base_price), places_of(printed))
        places = own if self.decimals is None else self.decimals
        exact = self.parsed.compute(self.exact_values(base_price, old_price))
        price = rounded(exact, places, cut=self.rounding == "cut")
        if abs(price) >= MAX_MAGNITUDE:
            raise FormulaError(self.formula, 0, "das Ergebnis ist zu groß")
        return rounded(price, max(places, places_of(old_price)))  # 12.3 prints as 12,30 beside 11,40.

    @field_validator("formula")
    @classmethod
    def _readable(cls, text: str) -> str:
        return parse(text).text

    @field_validator("change_dates")
    @classmethod
    def _days_of_year(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{month:02}-{day:02}" for month, day in sorted(set(map(german.parse_day_of_year, texts))))

    @model_validator(mode="after")
    def _sound(self) -> Self:
        symbols = [term.symbol for term in self.terms]
        if len(set(symbols)) < len(symbols):
            raise ValueError("ein Formelzeichen (symbol) kommt doppelt vor")
        if self.parsed.result in symbols:
            raise ValueError(f"„{self.parsed.result}“ wäre zugleich der Preis und ein Index")
        names = ["P" + BASE, "P" + PREVIOUS]
        for term in self.terms:
            names += [term.symbol, *([term.symbol + BASE] if term.base_value else []), term.symbol + PREVIOUS]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"„{twice}“ wäre zugleich ein Index und der Basiswert eines anderen")
        self.parsed.require_known(names)
        return self


@lru_cache(maxsize=1024)
def _dates_of_three_years(texts: tuple[str, ...], middle: int) -> tuple[date, ...]:
    return tuple(
        date(year, *german.parse_day_of_year(text)) for year in range(middle - 1, middle + 2) for text in texts
    )
