from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.shared import invented_field, year_field
from core import german
from core.fields import QuantityField

MAX_DEGREE_DAYS = 1500
"""A month at -28 °C."""


class WeatherStation(models.Model):
    name = models.CharField("Name", max_length=100, unique=True)
    dwd_id = models.PositiveIntegerField(
        "Stations-ID des DWD",
        null=True,
        blank=True,
        unique=True,
        help_text="Mit ihr wird die Station in den Dateien des Deutschen Wetterdienstes gefunden.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Wetterstation"
        verbose_name_plural = "Wetterstationen"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class DegreeDays(models.Model):
    station = models.ForeignKey(WeatherStation, models.CASCADE, related_name="months", verbose_name="Wetterstation")
    year = year_field()
    month = models.PositiveSmallIntegerField("Monat", choices=list(enumerate(german.MONTHS, 1)))
    value = QuantityField("Gradtagzahl", help_text="Nach VDI 3807: 20 °C innen, Heizgrenze 15 °C.")
    mean = QuantityField(
        "Langjähriges Mittel",
        null=True,
        blank=True,
        help_text="Für diesen Kalendermonat; die jüngste Angabe gilt. Ohne eine zählt das Mittel der erfassten Jahre.",
    )
    invented = invented_field()
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Gradtagzahl"
        verbose_name_plural = "Gradtagzahlen"
        ordering = ["station", "-year", "-month"]
        constraints = [
            models.UniqueConstraint(fields=["station", "year", "month"], name="one_degree_days_per_month"),
            models.CheckConstraint(
                condition=models.Q(value__range=(0, MAX_DEGREE_DAYS))
                & (models.Q(mean=None) | models.Q(mean__range=(0, MAX_DEGREE_DAYS))),
                name="degree_days_in_range",
                violation_error_message=f"Die Gradtagzahl eines Monats liegt zwischen 0 und {MAX_DEGREE_DAYS}.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.station}, {self.get_month_display()} {self.year}"
