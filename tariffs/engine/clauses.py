"""Price clauses as data: a formula, the dates on which it applies, and the indices it reads."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from core import german
from core.validation import Frozen
from tariffs.engine.rates import Code, Name, NotNegative, Positive, Text

Rounding = Literal["half_up", "cut"]
Places = Annotated[int, Field(ge=0, le=10)]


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
    base_year: int | None = Field(None, ge=1950, le=2199, title="Basisjahr (= 100)")
    months: int = Field(ge=1, le=60, title="Mittel über Monate")
    lag: int = Field(0, ge=-12, le=60, title="Abstand zum Stichtag in Monaten")
    weights: tuple[NotNegative, ...] = Field((), title="Gewichte")
    decimals: Places | None = Field(None, title="Nachkommastellen des Mittels")
    rounding: Rounding = Field("half_up", title="Rundung des Mittels")


class Clause(Frozen):
    code: Code = Field(title="Kürzel")
    name: Name = Field(title="Bezeichnung")
    formula: str = Field(min_length=1, title="Formel")
    change_dates: tuple[str, ...] = Field(min_length=1, max_length=12, title="Stichtage")
    decimals: Places | None = Field(None, title="Nachkommastellen des Preises")
    rounding: Rounding = Field("half_up", title="Rundung des Preises")
    review_percent: Positive | None = Field(None, title="Zusätzliche Revision ab Prozent")
    terms: tuple[Term, ...] = Field((), max_length=20, title="Indizes")

    def next_change(self, after: date) -> date:
        days = [german.parse_day_of_year(text) for text in self.change_dates]
        candidates = (date(year, *day) for year in (after.year, after.year + 1) for day in days)
        return min(day for day in candidates if day > after)

    @field_validator("change_dates")
    @classmethod
    def _days_of_year(cls, texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{month:02}-{day:02}" for month, day in sorted(set(map(german.parse_day_of_year, texts))))

    @model_validator(mode="after")
    def _distinct_symbols(self) -> Self:
        symbols = [term.symbol for term in self.terms]
        if len(set(symbols)) < len(symbols):
            raise ValueError("ein Formelzeichen (symbol) kommt doppelt vor")
        return self
