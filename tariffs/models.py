import json
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from core import german
from core.fields import QuantityField
from core.guards import AppendOnly
from tariffs.engine.consumption import Profile
from tariffs.engine.indices import Link, label
from tariffs.engine.sheet import DERIVED, FORMAT, Version

_YEAR = [MinValueValidator(german.YEARS[0]), MaxValueValidator(german.YEARS[-1])]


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

    @cached_property
    def tariff_names(self) -> dict[str, str]:
        """The names by code. The newest published version that has a code gives its name."""
        return {tariff.code: tariff.name for version in self._published() for tariff in version.tariffs}

    @cached_property
    def component_names(self) -> dict[str, str]:
        """The same for the price components."""
        return {one.code: one.name for version in self._published() for one in version.components}

    def _published(self) -> list[Version]:
        rows = sorted(self.versions.all(), key=lambda row: row.valid_from)
        return [row.value for row in rows if row.published]


class _InForce(models.Manager["SheetVersion"]):
    def get_queryset(self) -> models.QuerySet[SheetVersion]:
        return super().get_queryset().filter(withdrawn_on=None)


@lru_cache(maxsize=256)
def _version(content: str, valid_from: date, *, draft: bool) -> Version:
    """A process reads each version once, however many chunks and requests price with it."""
    return Version.model_validate({**json.loads(content), "valid_from": valid_from, "draft": draft})


class SheetVersion(models.Model):
    """A version is stored whole, as in a sheet file, so that copying, comparing and freezing it is one step."""

    sheet = models.ForeignKey(PriceSheet, models.PROTECT, related_name="versions", verbose_name="Preisblatt")
    valid_from = models.DateField("Gültig ab")
    published = models.BooleanField("Veröffentlicht", default=False)
    format = models.PositiveSmallIntegerField(default=FORMAT, editable=False)
    content = models.JSONField("Inhalt", default=dict)
    withdrawn_on = models.DateField("Zurückgezogen am", null=True, editable=False)
    """A wrong version stays on record, but nothing is priced with it any more."""
    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="+", verbose_name="Ersetzt"
    )
    """The wrong or provisional version that this one corrects. It stays in force while this one is a draft."""
    follows = models.ForeignKey(
        "self", models.PROTECT, null=True, editable=False, related_name="+", verbose_name="Baut auf"
    )
    """Of a draft: the version before it, as staff last saw it. See `tariffs.freshness`."""
    history = HistoricalRecords()

    objects = _InForce()

    guards = (AppendOnly(when="OLD.published", mutable=("withdrawn_on",)),)

    class Meta:
        verbose_name = "Fassung"
        verbose_name_plural = "Fassungen"
        ordering = ["sheet", "-valid_from"]
        constraints = [
            models.UniqueConstraint(
                fields=["sheet", "valid_from", "published"],
                condition=models.Q(withdrawn_on=None),
                name="one_version_and_draft_per_day",
            ),
            models.UniqueConstraint(fields=["replaces"], name="one_correction_per_version"),
        ]

    def __str__(self) -> str:
        return f"{self.sheet} ab {german.day(self.valid_from)}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self.pk and not self.published and not self.follows_id:
            self.follows = self.predecessor()
        super().save(*args, **kwargs)

    @cached_property
    def value(self) -> Version:
        return _version(json.dumps(self.content), self.valid_from, draft=not self.published)

    def predecessor(self) -> SheetVersion | None:
        """Returns the published version before this one. The version that it replaces does not count."""
        earlier = SheetVersion.objects.filter(sheet=self.sheet_id, published=True, valid_from__lt=self.valid_from)
        return earlier.exclude(pk=self.replaces_id or 0).first()

    def set_value(self, value: Version) -> None:
        """Fills the row from `value`. The caller saves."""
        self.valid_from, self.published = value.valid_from, not value.draft
        self.content = value.model_dump(mode="json", exclude_defaults=True, exclude={"valid_from", "draft", *DERIVED})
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
        return self.name


class IndexValue(models.Model):
    series = models.ForeignKey(IndexSeries, models.PROTECT, related_name="values", verbose_name="Indexreihe")
    start = models.DateField("Zeitraum")
    """The first day of the month, quarter or year."""
    base_year = models.PositiveSmallIntegerField(
        "Basisjahr (= 100)", null=True, blank=True, validators=_YEAR, help_text="Leer bei einem Lohn oder Preis."
    )
    value = QuantityField("Wert")
    invented = models.BooleanField("Erfunden", default=False, help_text="Ein Beispielwert, der nicht amtlich ist.")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Indexwert"
        verbose_name_plural = "Indexwerte"
        ordering = ["series", "-start", "-base_year"]
        constraints = [
            models.UniqueConstraint(fields=["series", "base_year", "start"], name="one_index_value_per_base"),
            models.UniqueConstraint(
                fields=["series", "start"], condition=models.Q(base_year=None), name="one_index_value_without_base"
            ),
            models.CheckConstraint(
                condition=models.Q(value__gte=0),
                name="index_value_not_negative",
                violation_error_message="Ein Indexwert darf nicht negativ sein.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.series} {self.period}" + (f" ({self.base_year} = 100)" if self.base_year else "")

    @property
    def period(self) -> str:
        return label(self.start, self.series.frequency)


class Rebasing(models.Model):
    """How clauses on an old base year go on: by a linking factor, or with one base value restated."""

    series = models.ForeignKey(IndexSeries, models.PROTECT, related_name="rebasings", verbose_name="Indexreihe")
    old_base = models.PositiveSmallIntegerField("Altes Basisjahr", validators=_YEAR)
    new_base = models.PositiveSmallIntegerField("Neues Basisjahr", validators=_YEAR)
    factor = QuantityField("Verkettungsfaktor", null=True, blank=True)
    old_value = QuantityField("Bisheriger Basiswert", null=True, blank=True)
    new_value = QuantityField("Neuer Basiswert", null=True, blank=True)
    note = models.TextField("Begründung", blank=True)
    recorded_by = models.CharField("Erfasst von", max_length=254, blank=True)
    recorded_at = models.DateTimeField("Erfasst am", auto_now_add=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Umbasierung"
        verbose_name_plural = "Umbasierungen"
        ordering = ["series", "old_base", "new_base", "pk"]
        constraints = [
            models.CheckConstraint(condition=models.Q(new_base__gt=models.F("old_base")), name="rebasing_goes_forward"),
            models.CheckConstraint(
                condition=models.Q(factor__isnull=False, factor__gt=0, old_value=None, new_value=None)
                | models.Q(
                    factor=None, old_value__isnull=False, old_value__gt=0, new_value__isnull=False, new_value__gt=0
                ),
                name="rebasing_by_factor_or_base_value",
            ),
            models.UniqueConstraint(
                fields=["series", "old_base", "new_base"], condition=models.Q(old_value=None), name="one_linking_factor"
            ),
            models.UniqueConstraint(
                fields=["series", "old_base", "new_base", "old_value"], name="one_restated_base_value"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.series}: Basis {self.old_base} auf {self.new_base}"

    @property
    def link(self) -> Link:
        return Link(self.old_base, self.new_base, self.factor, self.old_value, self.new_value)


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
