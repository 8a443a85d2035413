"""A price sheet and its dated versions. This is also the shape of a sheet file."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import combinations
from typing import Final, Literal, Self

from pydantic import Field, field_validator, model_validator

from core import german
from core.validation import Day, Frozen
from tariffs.engine.clauses import Clause, Series
from tariffs.engine.rates import Code, Component, Fee, Name, NotNegative, Positive, Priced, Text

FORMAT: Final = 1


class Tariff(Frozen):
    code: Code = Field(title="Kürzel")
    name: Name = Field(title="Bezeichnung")
    note: Text = Field("", title="Beschreibung")


class DunningFee(Frozen):
    """The first row that fits a reminder's level and overdue principal gives its fee."""

    level: int | None = Field(None, ge=1, le=9, title="Nur Mahnstufe")
    up_to: Positive | None = Field(None, title="Bis Forderungsbetrag in €")
    amount: NotNegative = Field(title="Gebühr in €")


class Dunning(Frozen):
    levels: int = Field(3, ge=1, le=9, title="Mahnstufen")
    fees: tuple[DunningFee, ...] = Field((), title="Mahngebühren")
    interest_rate: NotNegative | None = Field(None, title="Verzugszins in %")
    statutory_interest: bool = Field(False, title="Gesetzlicher Verzugszins")
    deferral_rate: NotNegative | None = Field(None, title="Stundungszins in %")
    return_fee: NotNegative | None = Field(None, title="Bearbeitung einer Rücklastschrift in €")
    return_fee_needs_lack_of_funds: bool = Field(False, title="Nur bei fehlender Deckung")
    note: Text = Field("", title="Anmerkung")

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.statutory_interest and self.interest_rate is not None:
            raise ValueError("es gilt entweder ein eigener (interest_rate) oder der gesetzliche Verzugszins")
        return self


class Notice(Frozen):
    """When customers must hear of a change, in days before it."""

    clause_from_days: int | None = Field(None, ge=0, le=366, title="Nach Klausel: frühestens Tage vorher")
    clause_days: int | None = Field(None, ge=0, le=366, title="Nach Klausel: spätestens Tage vorher")
    levy_days: int | None = Field(None, ge=0, le=366, title="Steuern und Abgaben: spätestens Tage vorher")
    levy_objection: bool = Field(False, title="Steuern und Abgaben: Kunden können widersprechen")


Reason = Literal["clause", "waived", "levy", "other"]
REASONS: dict[str, str] = {
    "clause": "Preisänderungsklausel",
    "waived": "Preisänderung ausgesetzt",
    "levy": "Steuern und Abgaben",
    "other": "Sonstiger Anlass",
}


class Origin(Frozen):
    """The sheet to which a contract has moved, and the day on which its version began there."""

    sheet: Name
    valid_from: Day


class Version(Frozen):
    """All prices and rules from one day until the next version."""

    valid_from: Day = Field(title="Gültig ab")
    draft: bool = Field(False, title="Entwurf")
    announced_on: Day | None = Field(None, title="Öffentlich bekannt gegeben am")
    reason: Reason = Field("other", title="Anlass")
    reason_text: Text = Field("", title="Begründung für die Kunden")
    provisional: bool = Field(False, title="Vorläufige Preise")
    invented: bool = Field(False, title="Erfundene Beispielpreise")
    proration: Literal["days", "twelfths"] = Field("days", title="Jahrespreise anteilig nach")
    note: Text = Field("", title="Anmerkung")
    bill_notice: Text = Field("", title="Hinweis auf jeder Rechnung")
    tariffs: tuple[Tariff, ...] = Field((), max_length=50, title="Tarife")
    components: tuple[Component, ...] = Field((), max_length=200, title="Preisbestandteile")
    clauses: tuple[Clause, ...] = Field((), max_length=20, title="Preisänderungsklauseln")
    fees: tuple[Fee, ...] = Field((), max_length=200, title="Einmalige Entgelte")
    dunning: Dunning = Field(Dunning(), title="Mahnung und Verzug")
    notice: Notice = Field(Notice(), title="Mitteilung von Preisänderungen")
    origin: Origin | None = Field(None, title="Übernommen aus")
    """Only in a contract's own sheet, on the version with which it enters another sheet. See `contracts.joined`."""
    superseded_on: Day | None = Field(None, title="Abgelöst am")
    """Only while the next version is withdrawn and not yet corrected: its first day. This one does not stand in."""

    @property
    def used_clauses(self) -> list[Clause]:
        return self.clauses_on(self.valid_from)

    def clauses_on(self, day: date) -> list[Clause]:
        """The clauses that still have a price to move. That of an expired levy has none."""
        used = {component.clause for component in self.components if not component.ended_before(day)}
        return [clause for clause in self.clauses if clause.code in used]

    @property
    def pending(self) -> list[tuple[Clause, date]]:
        """Each clause that will apply again, with its first date after this version's start."""
        since = self.origin.valid_from if self.origin else self.valid_from
        dates = [(clause, clause.next_change(since)) for clause in self.used_clauses]
        return [(clause, day) for clause, day in dates if clause in self.clauses_on(day)]

    @property
    def next_is_fixed_afterwards(self) -> bool:
        """Whether the next change reads index values of months after its own date."""
        due = (clause for clause, day in self.pending if day == self.next_change)
        return any(term.lag < 0 for clause in due for term in clause.terms)

    @property
    def next_is_withdrawn(self) -> bool:
        """Whether its prices end because of a version that is withdrawn and not yet corrected."""
        return self.superseded_on is not None and self.superseded_on == self.next_change

    @cached_property
    def next_change(self) -> date | None:
        """The day from which its prices are stale: the next clause date, or the start of a withdrawn version."""
        days = [day for _, day in self.pending]
        return min(filter(None, [*days, self.superseded_on]), default=None)

    @cached_property
    def cuts(self) -> frozenset[date]:
        """The days on which the version or one of its prices begins or ends."""
        spans = [component.validity for component in self.components]
        days = {day for span in spans for day in (span.start, span.end)}
        return frozenset({self.valid_from, self.next_change or date.max, *days})

    @cached_property
    def seasonal(self) -> bool:
        return any(component.months for component in self.components)

    def clause(self, code: str | None) -> Clause | None:
        return next((clause for clause in self.clauses if clause.code == code), None)

    def tariff(self, code: str) -> Tariff | None:
        return next((tariff for tariff in self.tariffs if tariff.code == code), None)

    def components_of(self, tariff: str) -> list[Component]:
        return [component for component in self.components if component.in_tariff(tariff)]

    @model_validator(mode="after")
    def _references_hold(self) -> Self:
        if found := list(self._reference_faults()):
            raise ValueError("; ".join(found))
        return self

    def _reference_faults(self) -> Iterator[str]:
        for entries in (self.tariffs, self.clauses, self.fees):
            yield from _repeated(entry.code for entry in entries)
        for component in self.components:
            for code in component.tariffs:
                if not self.tariff(code):
                    yield f"{component.label} nennt den Tarif „{code}“, den es nicht gibt"
            if component.clause and component.clause not in {clause.code for clause in self.clauses}:
                yield f"{component.label} nennt die Klausel „{component.clause}“, die es nicht gibt"
            yield from _bad_bases(component, self.components)
        for fee in self.fees:
            if fee.part_of and fee.part_of not in {other.code for other in self.fees if not other.part_of}:
                yield f"{fee.label} gehört zu „{fee.part_of}“, das kein eigenständiges Entgelt ist"
            yield from _bad_bases(fee, self.fees)
        for one, other in combinations(self.components, 2):
            if one.code == other.code and _coincide(one, other):
                yield f"{one.label} hat für denselben Tarif und dieselbe Zeit zwei Preise"


DERIVED = ("origin", "superseded_on")
"""The fields of a version that are worked out when a sheet is read for pricing. No stored version has them."""


class Sheet(Frozen):
    format: Literal[1] = Field(title="Format")
    code: Code = Field(title="Kürzel")
    name: Name = Field(title="Bezeichnung")
    source: Text = Field("", title="Quelle")
    series: tuple[Series, ...] = Field((), title="Indexreihen")
    versions: tuple[Version, ...] = Field((), title="Fassungen")

    def version_on(self, day: date) -> Version | None:
        return next((v for v in reversed(self.versions) if v.valid_from <= day and not v.draft), None)

    def name_on(self, day: date) -> str:
        """Returns the name of the sheet that a contract is on that day, if this is its own."""
        entered = [v.origin.sheet for v in self.versions if v.origin and v.valid_from <= day]
        return entered[-1] if entered else self.name

    @field_validator("versions")
    @classmethod
    def _in_order(cls, versions: tuple[Version, ...]) -> tuple[Version, ...]:
        if found := list(_repeated(german.day(version.valid_from) for version in versions)):
            raise ValueError("; ".join(found))
        return tuple(sorted(versions, key=lambda version: version.valid_from))


def _repeated(keys: Iterable[str]) -> Iterator[str]:
    seen: set[str] = set()
    for key in keys:
        if key in seen:
            yield f"„{key}“ kommt doppelt vor"
        seen.add(key)


def _bad_bases(entry: Priced, siblings: Iterable[Priced]) -> Iterator[str]:
    """Percentages build on plain prices, and limits on both, so references never form a circle."""
    for code in entry.of:
        bases = [other for other in siblings if other.code == code]
        if not bases:
            yield f"{entry.label} bezieht sich auf „{code}“, das es nicht gibt"
        elif any(base.limit or (base.of and not entry.limit) for base in bases):
            yield f"{entry.label} kann sich nicht auf „{code}“ beziehen, das selbst abgeleitet ist"


def _coincide(one: Component, other: Component) -> bool:
    def meet(a: tuple[object, ...], b: tuple[object, ...]) -> bool:
        return not a or not b or bool(set(a) & set(b))

    in_time = bool(one.validity.overlap(other.validity)) and meet(one.months, other.months)
    return in_time and meet(one.tariffs, other.tariffs)
