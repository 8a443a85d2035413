"""The prices of a sheet: running components, one-off fees and their tiers.

Titles and descriptions are what staff read in the editor and in messages; `docs/developers/sheets.md` is the reference.
"""

from datetime import date, time
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from core.periods import Period
from core.validation import Day, Frozen, Number
from tariffs.engine.units import FEE_UNITS, METERED, ONE_OFF_ONLY, SUPPLY_UNITS, UNITS, Measure, Unit

Code = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$", max_length=50)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Text = Annotated[str, Field(max_length=4000)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]

Kind = Literal["energy", "capacity", "fixed", "meter", "emission", "levy", "other"]
VatCategory = Literal["heat", "standard", "none"]


class Printed(Frozen):
    """The same price as the sheet prints it in another unit. It is only cross-checked, never billed."""

    unit: str = Field(title="Einheit")
    net: Number | None = Field(None, title="Netto")
    gross: Number | None = Field(None, title="Brutto")


class Rate(Frozen):
    """One price: a component's only one, or that of a tier."""

    price: Number | None = Field(None, title="Preis netto")
    agreed: bool = Field(False, title="Nach Vereinbarung")
    base_price: Number | None = Field(None, title="Basispreis der Klausel (P0)")
    computed_price: Number | None = Field(None, title="Preis laut Klausel")
    gross: Number | None = Field(None, title="Brutto laut Preisblatt")
    printed: tuple[Printed, ...] = Field((), title="Andere Einheiten laut Preisblatt")

    def require_price(self) -> None:
        if self.agreed and self.price is not None:
            raise ValueError("ein Preis (price) und „nach Vereinbarung“ (agreed) schließen einander aus")
        if not self.agreed and self.price is None:
            raise ValueError("es fehlt der Preis (price) oder „nach Vereinbarung“ (agreed)")


class Tier(Rate):
    starts: NotNegative | None = Field(None, title="Von")
    up_to: Positive | None = Field(None, title="Bis einschließlich")
    flat: bool = Field(False, title="Pauschal")

    @model_validator(mode="after")
    def _priced(self) -> Self:
        self.require_price()
        return self


class Priced(Rate):
    """What components and fees share."""

    allowed_units: ClassVar[tuple[Unit, ...]]

    code: Code = Field(title="Kürzel")
    name: Name = Field(title="Bezeichnung")
    unit: str = Field(title="Einheit")
    vat: VatCategory = Field("heat", title="Umsatzsteuer")
    tiering: Literal["zones", "bands", "exact"] | None = Field(None, title="Art der Staffel")
    tier_by: Measure | None = Field(None, title="Gestaffelt nach")
    tiers: tuple[Tier, ...] = Field((), title="Stufen", max_length=50)
    of: tuple[Code, ...] = Field((), title="Bezieht sich auf")
    factor: bool = Field(False, title="Prozentsatz ist ein Faktor")
    limit: Literal["minimum", "maximum"] | None = Field(None, title="Wirkt als Grenze")
    note: Text = Field("", title="Anmerkung")

    @property
    def counted_in(self) -> Unit:
        return UNITS[self.unit]

    @property
    def tier_measure(self) -> Measure | None:
        return (self.tier_by or self.counted_in.measure) if self.tiers else None

    @property
    def rates(self) -> tuple[Rate, ...]:
        return self.tiers or (self,)

    @property
    def label(self) -> str:
        return f"{self.name} ({self.code})"

    def unit_of(self, rate: Rate) -> Unit:
        return self.counted_in.lump_sum if isinstance(rate, Tier) and rate.flat else self.counted_in

    def charged(self, price: Decimal) -> Decimal:
        """Turns a price as the sheet prints it into that of a line: a factor of 70 % takes 30 % off."""
        return price - 100 if self.factor else price

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, text: str) -> str:
        text = text.replace("EUR", "€")
        if UNITS.get(text) not in cls.allowed_units:
            raise ValueError(f"„{text}“ ist nicht möglich, nur {', '.join(map(str, cls.allowed_units))}")
        return text

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tiers:
            self._check_tiering()
        elif self.tiering or self.tier_by:
            raise ValueError("zur Staffel fehlen die Stufen (tiers)")
        else:
            self.require_price()
        if bool(self.of) != (self.counted_in.relative or bool(self.limit)):
            raise ValueError("genau Prozentsätze und Grenzen (limit) nennen, worauf sie sich beziehen (of)")
        if self.factor and not self.counted_in.relative:
            raise ValueError("ein Faktor (factor) braucht die Einheit %")
        if self.limit and self.counted_in.relative:
            raise ValueError("eine Grenze (limit) kann kein Prozentsatz sein")
        for rate in self.rates:
            for other in rate.printed:
                if other.unit not in UNITS or not self.unit_of(rate).convertible_to(UNITS[other.unit]):
                    raise ValueError(f"{self.unit_of(rate)} lässt sich nicht in „{other.unit}“ umrechnen (printed)")
        return self

    def _check_tiering(self) -> None:
        if self.price is not None or self.agreed or self.base_price is not None or self.gross is not None:
            raise ValueError("bei einer Staffel stehen die Preise in den Stufen (tiers), nicht daneben")
        if not self.tiering:
            raise ValueError("zu den Stufen fehlt die Art der Staffel (tiering)")
        if not self.tier_measure:
            raise ValueError("es fehlt, wonach gestaffelt wird (tier_by)")
        if self.tiering == "zones" and self.tier_measure != self.counted_in.measure:
            raise ValueError("Zonen teilen die berechnete Menge selbst; für eine andere Größe gibt es Stufen (bands)")
        if self.tiering == "exact" and self.tier_measure in METERED:
            raise ValueError("ein Verbrauch lässt sich nicht nach genauen Werten staffeln")
        if self.tiering == "zones" and self.counted_in.metered and any(tier.flat for tier in self.tiers[1:]):
            raise ValueError("bei Verbrauchszonen kann nur die erste pauschal (flat) sein")
        if self.counted_in.relative and any(tier.flat for tier in self.tiers):
            raise ValueError("ein Prozentsatz kann nicht pauschal (flat) sein")


class Component(Priced):
    """A running price. Several entries may share a code if their tariffs, dates or months differ."""

    allowed_units = SUPPLY_UNITS

    kind: Kind = Field(title="Art")
    tariffs: tuple[Code, ...] = Field((), title="Gilt für Tarife")
    optional: bool = Field(False, title="Nur wenn gebucht")
    per_meter: bool = Field(False, title="Je Zähler")
    valid_from: Day | None = Field(None, title="Gilt ab")
    valid_until: Day | None = Field(None, title="Gilt bis")
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field((), title="Nur in den Monaten")
    lapses: bool = Field(False, title="Entfällt außerhalb dieser Zeit")
    round_up_to: Positive | None = Field(None, title="Menge aufrunden auf")
    minimum: Positive | None = Field(None, title="Mindestmenge")
    minimum_hours: Positive | None = Field(None, title="Mindestbenutzungsstunden")
    peaks: int | None = Field(None, ge=1, le=12, title="Mittel der höchsten Leistungsspitzen")
    clause: Code | None = Field(None, title="Preisänderungsklausel")

    @property
    def validity(self) -> Period:
        return Period.of(self.valid_from, self.valid_until)

    @property
    def identity(self) -> tuple[object, ...]:
        """What tells this entry from the others, in this version and the next."""
        return self.code, frozenset(self.tariffs), self.valid_from, frozenset(self.months)

    @property
    def measures(self) -> set[Measure]:
        found: list[Measure | None] = [self.counted_in.measure, self.tier_measure, "kw" if self.minimum_hours else None]
        return {measure for measure in found if measure}

    def in_tariff(self, tariff: str) -> bool:
        return not self.tariffs or tariff in self.tariffs

    def ended_before(self, day: date) -> bool:
        return self.valid_until is not None and self.valid_until < day

    def in_season(self, day: date) -> bool:
        return not self.months or day.month in self.months

    @model_validator(mode="after")
    def _fits_supply(self) -> Self:
        if self.validity.days <= 0:
            raise ValueError("das Ende (valid_until) liegt vor dem Beginn (valid_from)")
        if self.tier_measure in ONE_OFF_ONLY:
            raise ValueError(f"nach „{self.tier_measure}“ lassen sich nur einmalige Entgelte staffeln")
        if self.minimum_hours and self.counted_in.measure != "kwh":
            raise ValueError("Mindestbenutzungsstunden (minimum_hours) gibt es nur bei Preisen je kWh, MWh oder GJ")
        if self.peaks and "kw" not in self.measures:
            raise ValueError("Leistungsspitzen (peaks) gibt es nur bei Preisen nach kW")
        if (self.round_up_to or self.minimum) and not self.counted_in.measure:
            raise ValueError("Aufrunden (round_up_to) und Mindestmenge (minimum) brauchen einen Preis je Menge")
        if self.counted_in.metered and self.round_up_to:
            raise ValueError("ein Verbrauch wird nicht aufgerundet (round_up_to)")
        if (self.counted_in.metered or self.counted_in.relative) and self.per_meter:
            raise ValueError("je Zähler (per_meter) gibt es nur Preise je Monat oder Jahr")
        return self


class Fee(Priced):
    """A one-off price. Entries that are `part_of` another are charged together with it."""

    allowed_units = FEE_UNITS

    vat: VatCategory = Field("standard", title="Umsatzsteuer")
    part_of: Code | None = Field(None, title="Gehört zu")
    final_price: bool = Field(False, title="Endpreis")
    office_from: time | None = Field(None, title="Geschäftszeit von")
    office_until: time | None = Field(None, title="Geschäftszeit bis")
    only_if: Literal["customer_caused", "new_customer"] | None = Field(None, title="Nur wenn")

    @field_validator("office_from", "office_until")
    @classmethod
    def _local_time(cls, value: time | None) -> time | None:
        if value and value.tzinfo:  # A bare number arrives here as seconds after midnight, in UTC.
            raise ValueError("erwartet wird eine Uhrzeit wie 07:00:00")
        return value

    @model_validator(mode="after")
    def _office_hours(self) -> Self:
        hours = (self.office_from, self.office_until)
        if hours != (None, None) and (hours[0] is None or hours[1] is None or hours[0] >= hours[1]):
            raise ValueError("die Geschäftszeit braucht einen Beginn (office_from) vor ihrem Ende (office_until)")
        return self
