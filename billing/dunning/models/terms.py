"""What dunning needs besides the sheet: the utility's settings and the statutory base rate."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models import Singleton
from core import german
from core.fields import MoneyField, QuantityField
from core.periods import Period, add_months


class DunningSettings(Singleton):
    grace_days = models.PositiveSmallIntegerField(
        "Wartezeit in Tagen",
        default=7,
        validators=[MaxValueValidator(365)],
        help_text="Gemahnt wird, wenn Fälligkeit oder letzte Mahnfrist um mehr als diese Tage überschritten sind.",
    )
    minimum = MoneyField(
        "Mindestbetrag in €",
        default=Decimal("5.00"),
        validators=[MinValueValidator(Decimal(0))],
        help_text="Kleinere Rückstände werden nicht gemahnt. Gebühren und Zinsen zählen dabei nicht mit.",
    )
    disconnection_minimum = MoneyField(
        "Mindestrückstand für eine Sperrung in €",
        default=Decimal("100.00"),
        validators=[MinValueValidator(Decimal(0))],
        help_text="Wegen weniger wird eine Sperrung weder angedroht noch ausgeführt. "
        "Gebühren und Zinsen zählen dabei nicht mit.",
    )
    statement_age = models.PositiveSmallIntegerField(
        "Kontoauszüge höchstens Tage alt",
        default=5,
        validators=[MaxValueValidator(365)],
        help_text="Bei älteren Auszügen wartet der tägliche Mahnlauf, damit niemand gemahnt wird, der bezahlt hat.",
    )
    business_flat = models.BooleanField(
        "Verzugspauschale von 40 € berechnen",
        default=False,
        help_text="Einmal je Forderung und statt der Mahngebühren, nie bei Verbrauchern (§ 288 Abs. 5 BGB).",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Mahneinstellungen"
        verbose_name_plural = "Mahneinstellungen"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_dunning_settings")]

    def __str__(self) -> str:
        return "Mahneinstellungen"

    @property
    def grace(self) -> timedelta:
        return timedelta(days=self.grace_days)


def validate_half_year(day: date) -> None:
    if (day.month, day.day) not in ((1, 1), (7, 1)):
        raise ValidationError("Der Basiszinssatz gilt immer ab dem 1. Januar oder dem 1. Juli.")


class SignedRateField(QuantityField):
    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**{"min_value": None, **kwargs})


class BaseRate(models.Model):
    """The rate of § 247 BGB. A row holds for its half-year only, so that a missing one is noticed."""

    valid_from = models.DateField("Halbjahr ab", unique=True, validators=[validate_half_year])
    rate = SignedRateField(
        "Basiszinssatz in %",
        validators=[MinValueValidator(Decimal(-5)), MaxValueValidator(Decimal(20))],
        help_text="Wie von der Deutschen Bundesbank bekannt gegeben, ohne Aufschlag.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Basiszinssatz"
        verbose_name_plural = "Basiszinssätze"
        ordering = ["-valid_from"]

    def __str__(self) -> str:
        return f"{german.quantity(self.rate)} % ab {german.day(self.valid_from)}"

    @property
    def period(self) -> Period:
        return Period(self.valid_from, add_months(self.valid_from, 6))
