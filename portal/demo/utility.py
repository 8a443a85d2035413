"""The invented utility, with a network for each sample sheet as printed."""

from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.accounting.models import DatevSettings
from billing.customers.models import Customer, Network, NetworkYear, Utility
from billing.pricechanges.publishing import store_sheet
from core.errors import Refusal
from tariffs import sheetfile
from tariffs.models import PriceSheet


def refuse_real_data() -> None:
    utility = Utility.objects.first()
    if not utility.is_sample if utility else Customer.objects.exists() or PriceSheet.objects.exists():
        raise Refusal(
            "Diese Datenbank enthält echte Daten, deshalb legt die Demo nichts an. "
            "Wählen Sie mit DATA_DIR oder DATABASE_URL eine leere Datenbank."
        )


def _invent_years(network: Network, size: int) -> None:
    """From 2019 through last year: a network that grows and slowly turns greener."""
    NetworkYear.objects.bulk_create(
        NetworkYear(
            network=network,
            year=year,
            fed_in=size * (8400 + 130 * age + 210 * (year % 3)),
            drawn=size * (7300 + 40 * size + 125 * age + 190 * (year % 3)),
            primary_energy_factor=Decimal(max(20, 85 - 6 * size - 2 * age)) / 100,
            renewable_share=min(100, 12 + 7 * size + 3 * age),
            invented=True,
        )
        for age, year in enumerate(range(2019, timezone.localdate().year))
    )


@transaction.atomic
def create_utility() -> Utility:
    refuse_real_data()
    if utility := Utility.objects.first():
        return utility
    for size, sheet in enumerate(sheetfile.samples(), 1):
        name = sheet.name.replace("Fernwärme", "Wärmenetz")
        _invent_years(Network.objects.create(name=name, sheet=store_sheet(sheet).sheet), size)
    DatevSettings.objects.get_or_create(defaults={"consultant": 1001, "client": 99999})
    return Utility.objects.create(
        name="Stadtwerke Musterstadt GmbH",
        street="Am Heizwerk",
        house_number="1",
        postcode="86999",
        town="Musterstadt",
        state="BY",
        email="waerme@stadtwerke.example",
        phone="089 99998-100",
        website="https://stadtwerke.example",
        legal_line="Amtsgericht Musterstadt, HRB 0000",
        vat_id="DE123456789",
        iban="DE02120300000000202051",
        bic="BYLADEM1001",
        creditor_id="DE98ZZZ09999999999",
        is_sample=True,
    )
