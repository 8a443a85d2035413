"""What a new installation still needs for its first bill."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db.models import Exists

from billing.customers.models import Contract, Network, Utility
from billing.invoices.models import Bill, RunChunk
from billing.metering.models import Reading
from tariffs.models import PriceSheet, SheetVersion


def questions() -> dict[str, Exists]:
    """Return what `steps` needs to know, to be asked in one query with the page's other questions."""
    return {
        "has_bill": Exists(Bill.objects.all()),
        "has_utility": Exists(Utility.objects.all()),
        "has_sheet": Exists(PriceSheet.objects.all()),
        "has_prices": Exists(SheetVersion.objects.filter(published=True)),
        "has_network": Exists(Network.objects.all()),
        "has_contract": Exists(Contract.objects.all()),
        "has_reading": Exists(Reading.objects.filter(opening=False)),
        "has_tried": Exists(RunChunk.objects.filter(bills__gt=0)),
    }


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    done: bool
    links: tuple[tuple[str, str, str], ...]
    """Label, view, and the permission that it takes."""
    ready: bool = True
    """The steps that it builds on are done."""


def steps(answers: Mapping[str, bool], *, lacks_legal_data: bool) -> list[Step]:
    """Return the steps from the utility's details to the first bill."""
    utility = answers["has_utility"]
    published = answers["has_prices"]
    networks = answers["has_network"]
    contracts = answers["has_contract"]
    tried = answers["has_tried"]
    return [
        Step(
            "Versorger", "Name, Anschrift, Steuernummer und Konto stehen auf jeder Rechnung.", utility,
            (("Angaben eintragen", "admin:customers_utility_changelist", "customers.change_utility"),),
        ),
        Step(
            "Preisblatt", "Tragen Sie Tarife und Preise ein und veröffentlichen Sie die Fassung.",
            published,
            (("Entwurf fertigstellen", "admin:tariffs_pricesheet_changelist", "tariffs.change_pricesheet"),)
            if answers["has_sheet"] else (
                ("Preisblatt anlegen", "admin:tariffs_pricesheet_add", "tariffs.add_pricesheet"),
                ("Datei hochladen", "admin:tariffs_pricesheet_upload", "tariffs.change_pricesheet"),
            ),
        ),
        Step(
            "Wärmenetz", "Jede Lieferstelle gehört zu einem Netz, und jedes Netz hat ein Preisblatt.", networks,
            (("Wärmenetz anlegen", "admin:customers_network_add", "customers.add_network"),), published,
        ),
        Step(
            "Verträge", "Lesen Sie Kunden, Verträge und Zähler aus einer Tabelle ein, oder erfassen Sie sie einzeln.",
            contracts,
            (
                ("Tabelle einlesen", "admin:customers_contract_import_table", "customers.add_contract"),
                ("Einzug erfassen", "admin:customers_contract_choose", "customers.add_contract"),
            ),
            networks and utility,
        ),
        Step(
            "Zählerstände", "Für eine Rechnung braucht jeder Zähler einen Stand vom Ende des Zeitraums.",
            answers["has_reading"],
            (
                ("Tabelle einlesen", "admin:metering_reading_import_table", "metering.add_reading"),
                ("Stand erfassen", "admin:metering_reading_add", "metering.add_reading"),
            ),
            contracts,
        ),
        Step(
            "Pflichtangaben",
            "Energieträger, CO₂-Kosten, Vergleichswerte und Anlaufstellen gehören auf jede Rechnung.",
            networks and not lacks_legal_data,
            (("Zeigen, was fehlt", "admin:staff_legal_data", "customers.view_networkyear"),), networks,
        ),
        Step(
            "Probelauf", "Er rechnet alle Verträge durch, bucht aber nichts.", tried,
            (("Probelauf starten", "admin:invoices_billrun_start", "invoices.add_billrun"),), contracts and utility,
        ),
        Step(
            "Erste Rechnung", "Prüfen Sie den Probelauf und wählen Sie „Rechnungen jetzt erstellen“.", False,
            (("Zu den Läufen", "admin:invoices_billrun_changelist", "invoices.view_billrun"),), tried,
        ),
    ]  # fmt: skip
