"""What the engine needs to know about one contract in one billing period."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from core.periods import ALWAYS, Period
from tariffs.engine.consumption import DEGREE_DAYS, Profile, Track, consumed
from tariffs.engine.lines import Line


@dataclass(frozen=True, slots=True)
class Terms:
    """Tariff and agreed figures (kw, area, ...) from one day until the next terms."""

    valid_from: date
    tariff: str
    measures: dict[str, Decimal] = field(default_factory=dict)
    minimum_kwh: Decimal | None = None
    """The contract's own minimum take in a year. It replaces the sheet's."""


@dataclass(frozen=True, slots=True)
class Installed:
    """A meter for which rent is due."""

    qn: Decimal | None = None
    period: Period = ALWAYS


@dataclass(frozen=True, slots=True)
class Option:
    code: str
    quantity: Decimal = Decimal(1)
    qn: Decimal | None = None
    period: Period = ALWAYS


@dataclass(frozen=True, slots=True)
class Agreed:
    """A net price in the component's own unit. It replaces the sheet's price and tiers."""

    code: str
    price: Decimal
    valid_from: date = date.min
    valid_until: date | None = None
    base_price: Decimal | None = None
    """With one, the component's clause moves the price."""


@dataclass(frozen=True, slots=True)
class Peak:
    day: date
    kw: Decimal


@dataclass(frozen=True, slots=True)
class Supply:
    period: Period
    """The days to price."""
    year: Period
    """The billing year that holds them."""
    supplied: Period
    """All days of that year on which the contract supplies heat, billed or not."""
    terms: tuple[Terms, ...]
    tracks: tuple[Track, ...]
    """From the start of `supplied` through `period`."""
    meters: tuple[Installed, ...] = (Installed(),)
    options: tuple[Option, ...] = ()
    agreed: tuple[Agreed, ...] = ()
    peaks: tuple[Peak, ...] = ()
    profile: Profile = DEGREE_DAYS
    earlier: tuple[Line, ...] = ()
    """What earlier bills of this billing year charged."""

    @property
    def so_far(self) -> Period:
        return Period(self.supplied.start, self.period.end)

    @property
    def is_final(self) -> bool:
        """Whether this is the billing year's last bill."""
        return self.period.end >= self.supplied.end

    def terms_on(self, day: date) -> Terms | None:
        return max((t for t in self.terms if t.valid_from <= day), key=lambda t: t.valid_from, default=None)

    def agreed_on(self, code: str, day: date) -> Agreed | None:
        found = (a for a in self.agreed if a.code == code and day in Period.of(a.valid_from, a.valid_until))
        return max(found, key=lambda agreed: agreed.valid_from, default=None)

    def consumed(self, period: Period, measure: str = "kwh") -> Decimal:
        return consumed(self.tracks, period, self.profile, measure)
