"""The invented utility, with a network for each sample sheet as printed."""

from django.db import transaction
from django.utils import timezone

from billing.accounting.models import DatevSettings
from billing.customers.models import Customer, Network, Utility
from billing.pricechanges.loading import store_sheet
from core.errors import Refusal
from portal.demo.facts import invent_facts
from portal.demo.legal import invent_legal_texts
from tariffs import sheetfile
from tariffs.models import PriceSheet


def _refuse_real_data() -> None:
    utility = Utility.objects.first()
    if not utility.is_sample if utility else Customer.objects.exists() or PriceSheet.objects.exists():
        raise Refusal(
            "Diese Datenbank enthält echte Daten, deshalb legt die Demo nichts an. "
            "Wählen Sie mit DATA_DIR oder DATABASE_URL eine leere Datenbank."
        )


@transaction.atomic
def create_utility() -> Utility:
    _refuse_real_data()
    if utility := Utility.objects.first():
        return utility
    networks = [
        Network.objects.create(name=sheet.name.replace("Fernwärme", "Wärmenetz"), sheet=store_sheet(sheet).sheet)
        for sheet in sheetfile.samples()
    ]
    invent_facts(networks, timezone.localdate())
    invent_legal_texts()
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
