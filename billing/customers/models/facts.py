from decimal import Decimal
from fractions import Fraction

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.parties import Network
from core import german
from core.fields import QuantityField
from core.money import rounded


class NetworkYear(models.Model):
    """What the utility must publish about a network's calendar year. A figure that is not known yet stays empty."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="years", verbose_name="Wärmenetz")
    year = models.PositiveSmallIntegerField(
        "Jahr", validators=[MinValueValidator(german.YEARS[0]), MaxValueValidator(german.YEARS[-1])]
    )
    fed_in = QuantityField("Eingespeist in MWh", null=True, blank=True)
    drawn = QuantityField(
        "Entnommen in MWh", null=True, blank=True, help_text="Von Kunden und von eigenen Einrichtungen."
    )
    primary_energy_factor = QuantityField("Primärenergiefaktor", null=True, blank=True)
    renewable_share = QuantityField("Erneuerbare Energien in %", null=True, blank=True)
    invented = models.BooleanField("Erfunden", default=False, help_text="Beispielwerte, überall so gekennzeichnet.")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Netzdaten eines Jahres"
        verbose_name_plural = "Netzdaten"
        ordering = ["network", "-year"]
        constraints = [
            models.UniqueConstraint(fields=["network", "year"], name="one_row_per_network_year"),
            models.CheckConstraint(
                condition=models.Q(fed_in=None, drawn=None) | models.Q(fed_in__isnull=False, drawn__isnull=False),
                name="heat_fed_in_and_drawn_together",
                violation_error_message="Für die Netzverluste braucht es die eingespeiste und die entnommene Wärme.",
            ),
            models.CheckConstraint(
                condition=models.Q(drawn__gte=0, drawn__lte=models.F("fed_in")),
                name="heat_drawn_within_fed_in",
                violation_error_message="Es kann nicht mehr Wärme entnommen als eingespeist worden sein.",
            ),
            models.CheckConstraint(
                condition=models.Q(primary_energy_factor__range=(0, 10)),
                name="primary_energy_factor_in_range",
                violation_error_message="Der Primärenergiefaktor muss zwischen 0 und 10 liegen, zum Beispiel 0,45.",
            ),
            models.CheckConstraint(
                condition=models.Q(renewable_share__range=(0, 100)),
                name="renewable_share_in_percent",
                violation_error_message="Der Anteil erneuerbarer Energien muss zwischen 0 und 100 Prozent liegen.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.network} {self.year}"

    @property
    def losses(self) -> Decimal | None:
        """In MWh (§ 1a (2) AVBFernwärmeV)."""
        return None if self.fed_in is None or self.drawn is None else self.fed_in - self.drawn

    @property
    def loss_percent(self) -> Decimal | None:
        """Of the heat fed in."""
        losses = self.losses
        return (
            rounded(Fraction(losses) * 100 / Fraction(self.fed_in), 1) if self.fed_in and losses is not None else None
        )
