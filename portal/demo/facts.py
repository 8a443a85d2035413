"""Invented legal data for the sample utility, from 2019 through next year."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from billing.customers.models import (
    Contact,
    DegreeDays,
    Levy,
    MixShare,
    Network,
    NetworkYear,
    TypicalUse,
    UserCategory,
    WeatherStation,
)
from core.money import rounded

FIRST_YEAR = 2019
_NORMAL = (540, 470, 410, 270, 130, 30, 10, 15, 100, 260, 410, 515)


def invent_facts(networks: Sequence[Network], today: date) -> None:
    years = range(FIRST_YEAR, today.year + 2)
    rows = NetworkYear.objects.bulk_create(
        _year(network, size, year, today) for size, network in enumerate(networks, 1) for year in years
    )
    MixShare.objects.bulk_create(share for row in rows for share in _mix(row))
    Levy.objects.bulk_create(
        Levy(
            network=network,
            name="Energiesteuer",
            rate=Decimal("0.25"),
            valid_from=date(FIRST_YEAR, 1, 1),
            invented=True,
        )
        for network in networks
    )
    _weather(years)
    _categories()
    _contacts()


def _year(network: Network, size: int, year: int, today: date) -> NetworkYear:
    """A network that grows and slowly turns greener."""
    age = year - FIRST_YEAR
    renewable = min(90, 12 + 7 * size + 3 * age)
    drawn = size * (7300 + 40 * size + 125 * age + 190 * (year % 3))
    factor, ratio, over = Decimal(2 * (100 - renewable)) / 1000, Decimal("1.2"), year < today.year
    return NetworkYear(
        network=network,
        year=year,
        fed_in=size * (8400 + 130 * age + 210 * (year % 3)) if over else None,
        drawn=drawn if over else None,
        primary_energy_factor=Decimal(max(20, 85 - 6 * size - 2 * age)) / 100,
        renewable_share=renewable,
        greenhouse_gases=rounded(drawn * ratio * factor * Decimal("1.15"), 0),
        co2_factor=factor,
        fuel_ratio=ratio,
        ets_share=0,
        invented=True,
    )


def _mix(row: NetworkYear) -> list[MixShare]:
    renewable = int(row.renewable_share or 0)
    sun, coupled = renewable // 6, (100 - renewable) * 3 // 4
    shares = {
        MixShare.Kind.SOURCE: {"Erdgas": 100 - renewable, "Holzhackschnitzel": renewable - sun, "Sonne": sun},
        MixShare.Kind.TECHNOLOGY: {
            "Kraft-Wärme-Kopplung": coupled,
            "Heizkessel": 100 - coupled - sun,
            "Solarthermie": sun,
        },
    }
    return [
        MixShare(facts=row, kind=kind, name=name, percent=percent)
        for kind, parts in shares.items()
        for name, percent in parts.items()
    ]


def _weather(years: range) -> None:
    station = WeatherStation.objects.create(name="Musterstadt")
    Network.objects.update(station=station)
    DegreeDays.objects.bulk_create(
        DegreeDays(
            station=station, year=year, month=month, mean=normal, invented=True,
            value=normal * (88 + 3 * (year % 5) + (year + 5 * month) % 9) // 100,
        )
        for year in years
        for month, normal in enumerate(_NORMAL, 1)
    )  # fmt: skip


def _categories() -> None:
    for name, audience, up_to_kw, kwh in (
        ("Ein- und Zweifamilienhäuser", UserCategory.Audience.CONSUMERS, 25, 1350),
        ("Mehrfamilienhäuser", UserCategory.Audience.CONSUMERS, None, 1550),
        ("Gewerbe und öffentliche Gebäude", UserCategory.Audience.OTHERS, None, 1700),
    ):
        category = UserCategory.objects.create(name=name, audience=audience, up_to_kw=up_to_kw)
        TypicalUse.objects.create(
            category=category, year=FIRST_YEAR, kwh=kwh, source="Mittel unserer Kunden", invented=True
        )


def _contacts() -> None:
    advice, arbitration = Contact.Kind.ADVICE, Contact.Kind.ARBITRATION
    Contact.objects.bulk_create(
        Contact(kind=kind, name=name, website=f"https://{site}.example", address=address, note=note, invented=True)
        for kind, name, site, address, note in (
            (advice, "Verbraucherberatung Musterland", "verbraucherberatung", "Telefon 089 99998-200", ""),
            (advice, "Energieagentur Musterkreis", "energieagentur", "Marktplatz 2, 86999 Musterstadt", ""),
            (
                arbitration, "Schlichtungsstelle Musterland", "schlichtung", "Am Gericht 8, 86999 Musterstadt",
                "Verbraucher können sich an sie wenden, wenn wir einer Beschwerde nicht abhelfen. "
                "Wir nehmen am Verfahren teil.",
            ),
        )
    )  # fmt: skip
