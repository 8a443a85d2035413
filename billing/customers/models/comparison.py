"""What similar customers consume (§ 5 (1) Nr. 6 FFVAV)."""

from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.shared import invented_field, year_field
from core.fields import QuantityField


class UserCategory(models.Model):
    class Audience(models.TextChoices):
        ALL = "all", "alle Kunden"
        CONSUMERS = "consumers", "Verbraucher"
        OTHERS = "others", "Kunden, die keine Verbraucher sind"
        CHOSEN = "chosen", "niemanden; nur wo sie an der Lieferstelle gewählt ist"

    class Basis(models.TextChoices):
        CONNECTION = "connection", "Anschluss"
        KW = "kw", "kW Anschlussleistung"
        AREA = "area", "m² Wohnfläche"
        DWELLINGS = "dwellings", "Wohneinheit"

    name = models.CharField("Name", max_length=60, unique=True, help_text="So steht er auf der Rechnung.")
    audience = models.CharField("Gilt von selbst für", max_length=10, choices=Audience, default=Audience.ALL)
    up_to_kw = QuantityField(
        "Bis Anschlussleistung in kW",
        unit="kW",
        null=True,
        blank=True,
        help_text="Passen mehrere, gilt die kleinste Grenze.",
    )
    basis = models.CharField("Vergleichswert je", max_length=10, choices=Basis, default=Basis.KW)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Nutzerkategorie"
        verbose_name_plural = "Nutzerkategorien"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class TypicalUse(models.Model):
    category = models.ForeignKey(UserCategory, models.CASCADE, related_name="uses", verbose_name="Nutzerkategorie")
    year = year_field("Ab Jahr")
    kwh = QuantityField("kWh im Jahr", unit="kWh", help_text="Bei durchschnittlichem Wetter.")
    source = models.CharField("Quelle", max_length=100, help_text="Etwa „Mittel unserer Kunden“.")
    invented = invented_field()
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Vergleichswert"
        verbose_name_plural = "Vergleichswerte"
        ordering = ["category", "-year"]
        constraints = [
            models.UniqueConstraint(fields=["category", "year"], name="one_typical_use_per_year"),
            models.CheckConstraint(
                condition=models.Q(kwh__gt=0),
                name="typical_use_positive",
                violation_error_message="Der Vergleichswert muss größer als 0 sein.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.category} ab {self.year}"
