"""The statements as a bill's snapshot stores them. None stands for a figure that was not available."""

from datetime import date
from decimal import Decimal

from billing.documents.letters import Stored
from billing.networks.weather import Adjusted
from core.money import rounded, total, vat_on
from core.periods import Period


class Figure(Stored):
    year: int
    value: Decimal


class Mix(Stored):
    year: int
    shares: tuple[tuple[str, Decimal], ...]


class ContainedLevy(Stored):
    name: str
    rate: Decimal
    period: Period


class Office(Stored):
    name: str
    website: str
    address: str
    note: str


class NetworkPage(Stored):
    """The bill's last page: the same for all bills of a network, period and year of issue."""

    name: str
    year: int
    """The year that the figures should be of. One of an earlier year stands in until they are known."""
    sources: Mix | None
    technologies: Mix | None
    greenhouse_gases: Figure | None
    grams_per_kwh: Decimal | None
    primary_energy_factor: Figure | None
    renewable_share: Figure | None
    origin_proof: str
    levies: tuple[ContainedLevy, ...]
    advice: tuple[Office, ...]
    arbitration: tuple[Office, ...]
    invented: bool


class Co2Basis(Stored):
    """A network's figures for deliveries in one year, and the prices in €/t."""

    year: int
    """The year that the network's figures are of."""
    factor: Decimal
    fuel_ratio: Decimal
    ets_share: Decimal
    national_price: Decimal | None
    ets_price: Decimal | None
    invented: bool


class Co2Part(Stored):
    name: str
    kg: Decimal
    price: Decimal | None

    @property
    def net(self) -> Decimal | None:
        return None if self.price is None else rounded(self.kg * self.price / 1000)


class Co2Row(Stored):
    """Days of one calendar year and one VAT rate. Each step is rounded, so that a reader can follow it."""

    period: Period
    kwh: Decimal
    vat_rate: Decimal
    basis: Co2Basis | None
    ets_exempt: bool

    @property
    def fuel_kwh(self) -> Decimal | None:
        return rounded(self.kwh * self.basis.fuel_ratio, 0) if self.basis else None

    @property
    def kg(self) -> Decimal | None:
        return rounded((self.fuel_kwh or 0) * self.basis.factor, 0) if self.basis else None

    @property
    def parts(self) -> list[Co2Part]:
        basis, kg = self.basis, self.kg
        if not basis or not kg:
            return []
        traded = rounded(kg * basis.ets_share / 100, 0)
        parts = [
            Co2Part(name="nationaler Preis", kg=kg - traded, price=basis.national_price),
            Co2Part(name="EU-Emissionshandel", kg=Decimal(0) if self.ets_exempt else traded, price=basis.ets_price),
        ]
        return [part for part in parts if part.kg]

    @property
    def net(self) -> Decimal | None:
        nets = [part.net for part in self.parts]
        return total(filter(None, nets)) if self.basis and None not in nets else None

    @property
    def vat(self) -> Decimal | None:
        return None if (net := self.net) is None else vat_on(net, self.vat_rate)

    @property
    def gross(self) -> Decimal | None:
        return None if (net := self.net) is None else net + vat_on(net, self.vat_rate)


class Co2(Stored):
    rows: tuple[Co2Row, ...]

    @property
    def kg(self) -> Decimal | None:
        return _sum([row.kg for row in self.rows])

    @property
    def gross(self) -> Decimal | None:
        return _sum([row.gross for row in self.rows])

    @property
    def invented(self) -> bool:
        return any(row.basis and row.basis.invented for row in self.rows)

    @property
    def exempt(self) -> bool:
        return any(row.ets_exempt and row.basis and row.basis.ets_share for row in self.rows)


def _sum(values: list[Decimal | None]) -> Decimal | None:
    return None if None in values else total(filter(None, values))


class Peer(Stored):
    """The average customer of the same category, in this bill's season and in average weather."""

    category: str
    yearly: Decimal
    per: str
    units: Decimal
    kwh: Decimal
    source: str
    invented: bool


class Comparison(Stored):
    station: str
    base_share: int
    now: Adjusted | None
    before: Adjusted | None
    """Of the snapshot's `earlier`."""
    peer: Peer | None


class PriceMove(Stored):
    day: date
    name: str
    scope: str = ""
    unit: str
    old: Decimal | None
    new: Decimal | None
    reason: str = ""
    fuel_share: Decimal | None = None
    fuel_weight: Decimal | None = None


class Disclosures(Stored):
    network: NetworkPage
    co2: Co2
    comparison: Comparison
    price_moves: tuple[PriceMove, ...]
