"""Reads the dated legal data. A figure comes from its own year, else the latest earlier one, else not at all."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache, cached_property

from django.db.models import prefetch_related_objects

from billing.customers.models import Co2Price, Contact, Levy, MixShare, Network, NetworkYear, TypicalUse, UserCategory
from billing.invoices.disclosures.values import Co2Basis, ContainedLevy, Figure, Mix, NetworkPage, Office, PriceMove
from billing.networks.weather import Weather
from core.money import rounded
from core.periods import Period


def _facts_year(period: Period, on: date) -> int:
    """The year in which the period ends; while that still runs, the one before."""
    return min(period.last_day.year, on.year - 1)


class Facts:
    """Everything is read once, when it is first needed. Make a new one for each request or chunk."""

    def __init__(self) -> None:
        self.weather = Weather()
        self.page = cache(self._page)
        self.co2_basis = cache(self._co2_basis)
        self.typical_use = cache(self._typical_use)
        self.price_moves: dict[object, list[PriceMove]] = {}

    @cached_property
    def networks(self) -> dict[int, Network]:
        networks = self.weather.networks
        prefetch_related_objects(networks, "years__shares", "levies")
        return {network.pk: network for network in networks}

    @cached_property
    def categories(self) -> dict[int, UserCategory]:
        return UserCategory.objects.prefetch_related("uses").in_bulk()

    @cached_property
    def contacts(self) -> defaultdict[str, list[Contact]]:
        found = defaultdict(list)
        for contact in Contact.objects.all():
            found[contact.kind].append(contact)
        return found

    @cached_property
    def _prices(self) -> dict[int, Co2Price]:
        return {price.year: price for price in Co2Price.objects.all()}

    def co2_price(self, year: int) -> Co2Price:
        return self._prices.get(year) or Co2Price(year=year)

    def _typical_use(self, category: UserCategory, year: int) -> TypicalUse | None:
        return max((use for use in category.uses.all() if use.year <= year), key=lambda use: use.year, default=None)

    def _latest(self, network_id: int, year: int, has: Callable[[NetworkYear], bool]) -> NetworkYear | None:
        rows = (row for row in self.networks[network_id].years.all() if row.year <= year and has(row))
        return max(rows, key=lambda row: row.year, default=None)

    def _co2_basis(self, network_id: int, year: int, invoice_year: int) -> Co2Basis | None:
        row = self._latest(network_id, year, lambda row: row.co2_factor is not None)
        if not row:
            return None
        return Co2Basis.model_validate(
            {
                "year": row.year,
                "factor": row.co2_factor,
                "fuel_ratio": row.fuel_ratio,
                "ets_share": row.ets_share,
                "national_price": self.co2_price(year).national,
                "ets_price": self.co2_price(invoice_year).ets if row.ets_share else None,
                "invented": row.invented,
            }
        )

    def _page(self, network_id: int, period: Period, on: date) -> NetworkPage:
        network, year = self.networks[network_id], _facts_year(period, on)
        used: list[NetworkYear] = []

        def latest(has: Callable[[NetworkYear], bool]) -> NetworkYear | None:
            row = self._latest(network_id, year, has)
            used.extend([row] if row else [])
            return row

        def figure(field: str) -> Figure | None:
            row = latest(lambda row: getattr(row, field) is not None)
            return Figure(year=row.year, value=getattr(row, field)) if row else None

        def mix(kind: str) -> Mix | None:
            row = latest(lambda row: bool(_shares(row, kind)))
            return Mix(year=row.year, shares=_shares(row, kind)) if row else None

        gases = latest(lambda row: row.greenhouse_gases is not None)
        own = next((row for row in network.years.all() if row.year == year), None)
        levies = _levies(network, period)
        advice, arbitration = self.contacts[Contact.Kind.ADVICE], self.contacts[Contact.Kind.ARBITRATION]
        return NetworkPage(
            name=network.name,
            year=year,
            sources=mix(MixShare.Kind.SOURCE),
            technologies=mix(MixShare.Kind.TECHNOLOGY),
            greenhouse_gases=figure("greenhouse_gases"),
            grams_per_kwh=rounded((gases.greenhouse_gases or Decimal(0)) * 1000 / gases.drawn, 0)
            if gases and gases.drawn
            else None,
            primary_energy_factor=figure("primary_energy_factor"),
            renewable_share=figure("renewable_share"),
            origin_proof=own.origin_proof if own else "",
            levies=tuple(ContainedLevy(name=levy.name, rate=levy.rate, period=days) for levy, days in levies),
            advice=tuple(map(Office.model_validate, advice)),
            arbitration=tuple(map(Office.model_validate, arbitration)),
            invented=any(row.invented for rows in (used, advice, arbitration, dict(levies)) for row in rows),
        )


def _shares(row: NetworkYear, kind: str) -> tuple[tuple[str, Decimal], ...]:
    return tuple((share.name, share.percent) for share in row.shares.all() if share.kind == kind)


def _levies(network: Network, period: Period) -> list[tuple[Levy, Period]]:
    """Each rate with its days in the period. It ends at the latest where the next of its name begins."""
    rows, found = list(network.levies.all()), []
    for levy in rows:
        later = (other.valid_from for other in rows if other.name == levy.name and other.valid_from > levy.valid_from)
        if days := period.overlap(Period(levy.valid_from, min([levy.period.end, *later]))):
            found.append((levy, days))
    return found
