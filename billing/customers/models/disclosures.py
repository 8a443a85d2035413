"""What bills must state beyond a network's own figures: CO2 prices, levies and contacts."""

from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.parties import Network
from billing.customers.models.shared import ends_after_start, invented_field, year_field
from core import german
from core.fields import MoneyField, QuantityField
from core.periods import Period


class Co2Price(models.Model):
    """A price that is not published yet stays empty."""

    year = year_field(unique=True)
    national = MoneyField(
        "Nationaler Preis in €/t",
        null=True,
        blank=True,
        help_text="Für Lieferungen in diesem Jahr (§ 4 CO2KostAufG). Ab 2027 nennt ihn das Umweltbundesamt.",
    )
    ets = MoneyField(
        "Preis im EU-Emissionshandel in €/t",
        null=True,
        blank=True,
        help_text="Für Rechnungen mit Datum in diesem Jahr: das Mittel der Versteigerungen des Jahres davor. "
        "Das Umweltbundesamt nennt es bis zum 31. März.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "CO₂-Preis"
        verbose_name_plural = "CO₂-Preise"
        ordering = ["-year"]
        constraints = [
            models.CheckConstraint(
                condition=(models.Q(national=None) | models.Q(national__gt=0))
                & (models.Q(ets=None) | models.Q(ets__gt=0)),
                name="co2_price_positive",
                violation_error_message="Ein Preis muss größer als 0 sein. Lassen Sie ihn leer, solange er fehlt.",
            )
        ]

    def __str__(self) -> str:
        return f"CO₂-Preis {self.year}"


class Levy(models.Model):
    """A tax or levy that the prices contain. One that a sheet charges as its own component needs no row."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="levies", verbose_name="Wärmenetz")
    name = models.CharField("Bezeichnung", max_length=60)
    rate = QuantityField("ct je kWh Wärme, netto")
    valid_from = models.DateField("Gültig ab")
    valid_until = models.DateField("Gültig bis", null=True, blank=True, help_text="Sonst bis zum nächsten Satz.")
    invented = invented_field()
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Im Preis enthaltene Abgabe"
        verbose_name_plural = "Im Preis enthaltene Steuern und Abgaben"
        ordering = ["name", "valid_from"]
        constraints = [
            models.UniqueConstraint(fields=["network", "name", "valid_from"], name="one_levy_rate_per_day"),
            ends_after_start("levy", "valid_from", "valid_until"),
        ]

    def __str__(self) -> str:
        return f"{self.name} ab {german.day(self.valid_from)}"

    @property
    def period(self) -> Period:
        return Period.of(self.valid_from, self.valid_until)


class Contact(models.Model):
    class Kind(models.TextChoices):
        ADVICE = "advice", "Energieberatung"
        ARBITRATION = "arbitration", "Beschwerde und Schlichtung"

    kind = models.CharField("Für", max_length=12, choices=Kind)
    name = models.CharField("Name", max_length=140)
    website = models.URLField("Website", max_length=100)
    address = models.CharField("Anschrift und Telefon", max_length=140, blank=True)
    note = models.CharField(
        "Hinweis", max_length=300, blank=True, help_text="Etwa, ob Sie an einer Schlichtung teilnehmen (§ 36 VSBG)."
    )
    invented = invented_field()
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Anlaufstelle"
        verbose_name_plural = "Anlaufstellen"
        ordering = ["kind", "name"]

    def __str__(self) -> str:
        return self.name
