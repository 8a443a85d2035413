from decimal import Decimal
from functools import cached_property

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from core import german
from core.fields import QuantityField
from core.guards import AppendOnly
from tariffs.engine.consumption import Profile
from tariffs.engine.sheet import FORMAT, Version


class PriceSheet(models.Model):
    code = models.SlugField("Kürzel", unique=True, help_text="So nennen Importe und Befehle dieses Preisblatt.")
    name = models.CharField("Bezeichnung", max_length=200)
    source = models.TextField("Quelle", blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Preisblatt"
        verbose_name_plural = "Preisblätter"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class SheetVersion(models.Model):
    """A version is stored whole, as in a sheet file, so that copying, comparing and freezing it is one step."""

    sheet = models.ForeignKey(PriceSheet, models.PROTECT, related_name="versions", verbose_name="Preisblatt")
    valid_from = models.DateField("Gültig ab")
    published = models.BooleanField("Veröffentlicht", default=False)
    format = models.PositiveSmallIntegerField(default=FORMAT, editable=False)
    content = models.JSONField("Inhalt", default=dict)
    history = HistoricalRecords()

    guards = (AppendOnly(when="OLD.published"),)

    class Meta:
        verbose_name = "Fassung"
        verbose_name_plural = "Fassungen"
        ordering = ["sheet", "-valid_from"]
        constraints = [models.UniqueConstraint(fields=["sheet", "valid_from"], name="one_version_per_day")]

    def __str__(self) -> str:
        return f"{self.sheet} ab {german.day(self.valid_from)}"

    @cached_property
    def value(self) -> Version:
        return Version.model_validate({**self.content, "valid_from": self.valid_from, "draft": not self.published})

    def hold(self, value: Version) -> None:
        """Take over `value`; the caller saves."""
        self.valid_from, self.published = value.valid_from, not value.draft
        self.content = value.model_dump(mode="json", exclude_defaults=True, exclude={"valid_from", "draft"})
        self.__dict__.pop("value", None)


class IndexSeries(models.Model):
    class Frequency(models.TextChoices):
        MONTHLY = "monthly", "monatlich"
        QUARTERLY = "quarterly", "vierteljährlich"
        YEARLY = "yearly", "jährlich"

    code = models.SlugField("Kürzel", unique=True)
    name = models.CharField("Bezeichnung", max_length=200)
    frequency = models.CharField("Takt", max_length=10, choices=Frequency, default=Frequency.MONTHLY)
    source = models.TextField("Quelle", blank=True)
    url = models.URLField("Link zur Quelle", blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Indexreihe"
        verbose_name_plural = "Indexreihen"
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class VatRate(models.Model):
    class Category(models.TextChoices):
        HEAT = "heat", "Wärme und Hausanschluss"
        STANDARD = "standard", "Sonstige Leistungen"

    category = models.CharField("Gilt für", max_length=10, choices=Category)
    valid_from = models.DateField("Gültig ab")
    rate = QuantityField("Satz in %", validators=[MaxValueValidator(Decimal(99))])
    split = models.BooleanField(
        "Zeitraum an diesem Tag teilen",
        default=True,
        help_text="Ohne Haken gilt für Rechnungen über diesen Tag hinweg nur der neue Satz (Stichtagsmodell).",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Umsatzsteuersatz"
        verbose_name_plural = "Umsatzsteuersätze"
        ordering = ["category", "valid_from"]
        constraints = [models.UniqueConstraint(fields=["category", "valid_from"], name="one_vat_rate_per_day")]

    def __str__(self) -> str:
        return f"{self.get_category_display()}: {german.quantity(self.rate)} % ab {german.day(self.valid_from)}"


class SeasonProfile(models.Model):
    """How a customer group's consumption spreads over the year."""

    name = models.CharField("Kundengruppe", max_length=100, unique=True)
    weights = models.JSONField("Gewichte")
    is_default = models.BooleanField("Standard", default=False, help_text="Gilt für Verträge ohne Kundengruppe.")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Jahreszeitprofil"
        verbose_name_plural = "Jahreszeitprofile"
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["is_default"],
                condition=models.Q(is_default=True),
                name="one_default_profile",
                violation_error_message="Ein anderes Profil ist bereits der Standard.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.weights and (len(self.weights) != 12 or min(map(Decimal, self.weights)) <= 0):
            raise ValidationError("Ein Profil braucht für jeden der zwölf Monate ein Gewicht über 0.")

    @property
    def value(self) -> Profile:
        return Profile(tuple(map(Decimal, self.weights)))
