from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Coalesce
from simple_history.models import HistoricalRecords

from billing.customers.models import Contract, SupplyPoint, ends_after_start
from billing.customers.models.shared import YEAR_LIMITS
from billing.metering.estimation import Estimation
from core import german
from core.fields import QuantityField
from core.money import product, rounded, trimmed
from core.periods import DAY, Period
from tariffs.engine.units import MEASURES, QUANTITY_UNITS

CALIBRATION_YEARS = 6
CALIBRATED_THROUGH = Coalesce("calibrated_through", models.F("calibrated_in") + CALIBRATION_YEARS)
"""For heat and hot-water meters, counted from the end of the year on the mark."""


class Meter(models.Model):
    class Unit(models.TextChoices):
        KWH = "kWh", "kWh"
        MWH = "MWh", "MWh"
        GJ = "GJ", "GJ"
        M3 = "m³", "m³"

    number = models.CharField("Zählernummer", max_length=30, unique=True)
    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, related_name="meters", verbose_name="Lieferstelle")
    unit = models.CharField("Einheit", max_length=3, choices=Unit, default=Unit.KWH)
    factor = QuantityField(
        "Faktor",
        default=Decimal(1),
        validators=[MinValueValidator(Decimal("0.001")), MaxValueValidator(Decimal(10000))],
        help_text="Anzeige × Faktor = Menge in der Einheit.",
    )
    digits = models.PositiveSmallIntegerField(
        "Stellen vor dem Komma",
        null=True,
        blank=True,
        validators=[MinValueValidator(2), MaxValueValidator(9)],
        help_text="Nur mit dieser Angabe wird ein Überlauf des Zählwerks erkannt.",
    )
    qn = QuantityField("Zählergröße Qn in m³/h", null=True, blank=True)
    installed_on = models.DateField("Eingebaut am")
    removed_on = models.DateField("Ausgebaut am", null=True, blank=True)
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, editable=False, related_name="+", verbose_name="Ersetzt den Zähler"
    )
    defective_since = models.DateField(
        "Defekt seit", null=True, blank=True, help_text="Ab diesem Tag wird verworfen, was der Zähler anzeigt."
    )
    remote = models.BooleanField("Fernablesbar", default=False)
    calibrated_in = models.PositiveSmallIntegerField(
        "Eichjahr",
        null=True,
        blank=True,
        validators=YEAR_LIMITS,
        help_text=f"Vierstellig. Die Eichfrist endet {CALIBRATION_YEARS} Jahre später, mit dem Kalenderjahr.",
    )
    calibrated_through = models.PositiveSmallIntegerField(
        "Abweichende Eichfrist bis Ende",
        null=True,
        blank=True,
        validators=YEAR_LIMITS,
        help_text="Das Jahr, etwa nach einer Verlängerung durch Stichprobe.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Zähler"
        verbose_name_plural = "Zähler"
        ordering = ["number"]
        indexes = [models.Index(CALIBRATED_THROUGH, "number", name="meters_by_calibration")]
        constraints = [
            ends_after_start("meter", "installed_on", "removed_on"),
            models.CheckConstraint(condition=models.Q(factor__gt=0), name="meter_factor_positive"),
            models.CheckConstraint(
                condition=models.Q(calibrated_in=None)
                | models.Q(calibrated_through=None)
                | models.Q(calibrated_through__gte=models.F("calibrated_in")),
                name="calibration_ends_after_start",
                violation_error_message="Die Eichfrist kann nicht vor dem Eichjahr enden.",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Period:
        return Period.of(self.installed_on, self.removed_on)

    @property
    def measure(self) -> str:
        return QUANTITY_UNITS[self.unit][0]

    @property
    def amount_unit(self) -> str:
        return MEASURES[self.measure][1]

    @property
    def calibration_ends(self) -> date | None:
        year = self.calibrated_through or (self.calibrated_in and self.calibrated_in + CALIBRATION_YEARS)
        return date(year, 12, 31) if year else None

    @property
    def size(self) -> Fraction:
        """kWh, or m³, per step of the display."""
        return Fraction(self.factor) * QUANTITY_UNITS[self.unit][1]

    def converted(self, shown: Decimal) -> Decimal:
        return trimmed(rounded(product(shown, self.size), 3))

    def display(self, amount: Decimal | Fraction, places: int) -> Decimal:
        """What the display shows once it has counted so many kWh, or m³."""
        steps = Fraction(rounded(product(amount, over=self.size), places))
        return trimmed(rounded(steps % 10**self.digits if self.digits else steps, places))


class CalibrationDue(Meter):
    """The installed meters by the end of their calibration, as their own list in the admin."""

    class Meta:
        proxy = True
        verbose_name = "Eichfrist"
        verbose_name_plural = "Eichfristen"


class NotRemote(Meter):
    """The installed meters that are not remotely readable, likewise."""

    class Meta:
        proxy = True
        verbose_name = "Nicht fernablesbarer Zähler"
        verbose_name_plural = "Nicht fernablesbare Zähler"


class Reading(models.Model):
    class Source(models.TextChoices):
        STAFF = "staff", "Ablesung"
        CUSTOMER = "customer", "Selbstablesung"
        REMOTE = "remote", "Fernauslesung"
        ESTIMATE = "estimate", "Schätzung"

    class Status(models.TextChoices):
        VALID = "valid", "gültig"
        REVIEW = "review", "zu prüfen"
        REJECTED = "rejected", "verworfen"

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="readings", verbose_name="Zähler", db_index=False)
    day = models.DateField("Datum")
    value = QuantityField("Stand", help_text="Wie der Zähler ihn anzeigt.")
    opening = models.BooleanField(
        "Anfangsstand",
        default=False,
        help_text="Bei Einzug oder Einbau: gilt zu Beginn des Tages statt an seinem Ende.",
    )
    rolled_over = models.BooleanField(
        "Zählwerk übergelaufen", default=False, help_text="Das Zählwerk hat seit dem vorigen Stand bei 0 neu begonnen."
    )
    source = models.CharField("Herkunft", max_length=10, choices=Source, default=Source.STAFF)
    status = models.CharField("Status", max_length=10, choices=Status, default=Status.VALID, db_index=True)
    doubt = models.TextField("Auffälligkeit", blank=True, editable=False)
    note = models.CharField("Anmerkung", max_length=200, blank=True)
    working = models.JSONField(null=True, editable=False)
    """The stored `Estimation` behind an estimated register."""
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Zählerstand"
        verbose_name_plural = "Zählerstände"
        ordering = ["day", "-opening"]
        indexes = [
            models.Index(fields=["day", "id"], name="readings_in_order"),
            models.Index(fields=["meter", "day"], name="readings_by_meter"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["meter", "day", "opening"],
                condition=~models.Q(status="rejected"),
                name="one_reading_per_day",
                violation_error_message="Für diesen Zähler und Tag gibt es schon einen Stand.",
            ),
            models.CheckConstraint(condition=models.Q(value__gte=0), name="reading_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{german.quantity(self.value)} am {german.day(self.day)}"

    @property
    def at(self) -> date:
        """The day at whose first midnight the register stood so."""
        return self.day if self.opening else self.day + DAY

    @property
    def estimated(self) -> bool:
        return self.source == Reading.Source.ESTIMATE

    @property
    def estimation(self) -> Estimation | None:
        return Estimation.read(self.working) if self.working else None


class GatewayMapping(models.Model):
    """Which columns of a gateway's file hold what, and which read-out stands for the end of a day."""

    class DayEnd(models.TextChoices):
        NEAREST = "nearest", "Die Auslesung, die Mitternacht am nächsten liegt"
        FIRST = "first", "Die erste Auslesung des Folgetags"
        LAST = "last", "Die letzte Auslesung des Tages"

    name = models.CharField("Name", max_length=100, unique=True)
    meter_column = models.CharField("Zählernummer", max_length=200, help_text="Nicht die Nummer des Gateways.")
    time_column = models.CharField("Zeitpunkt", max_length=200)
    clock_column = models.CharField(
        "Uhrzeit", max_length=200, blank=True, help_text="Nur wenn sie in einer eigenen Spalte steht."
    )
    value_column = models.CharField(
        "Stand", max_length=200, help_text="Eine Einheit im Namen der Spalte, etwa Wh, wird umgerechnet."
    )
    volume_column = models.CharField(
        "Stand der Wasserzähler", max_length=200, blank=True, help_text="Nur wenn er in einer eigenen Spalte steht."
    )
    unit_column = models.CharField(
        "Einheit", max_length=200, blank=True, help_text="Nur wenn sie in einer eigenen Spalte steht."
    )
    unit = models.CharField(
        "Einheit der Stände",
        max_length=3,
        blank=True,
        choices=[("", "Die des Zählers"), *((unit, unit) for unit in ("Wh", "J", "MJ", "l", *Meter.Unit.values))],
        help_text="Gilt, wenn die Datei keine Einheit nennt.",
    )
    decimal_mark = models.CharField(
        "Dezimalzeichen",
        max_length=1,
        blank=True,
        choices=[("", "Aus der Spalte erkennen"), (",", "Komma"), (".", "Punkt")],
        help_text="Entscheidet bei Zahlen wie 12.500.",
    )
    utc = models.BooleanField("Die Uhr des Gateways geht nach UTC", default=False)
    day_end = models.CharField("Als Stand eines Tages gilt", max_length=10, choices=DayEnd, default=DayEnd.NEAREST)
    within_hours = models.PositiveSmallIntegerField(
        "Höchster Abstand zu Mitternacht in Stunden",
        default=6,
        validators=[MinValueValidator(1), MaxValueValidator(24)],
        help_text="Die letzte Auslesung des Tages gilt bei jedem Abstand, auch ohne Uhrzeit.",
    )
    month_ends_only = models.BooleanField("Nur den Stand am Monatsende speichern", default=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Gateway-Zuordnung"
        verbose_name_plural = "Gateway-Zuordnungen"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        seen = set()
        for field in self._meta.fields:
            if field.name.endswith("_column") and (column := getattr(self, field.name)):
                if column in seen:
                    raise ValidationError({field.name: "Diese Spalte ist schon zugeordnet."})
                seen.add(column)


class Peak(models.Model):
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="peaks", verbose_name="Vertrag")
    day = models.DateField("Gemessen am")
    kw = QuantityField("Leistung in kW", unit="kW")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Leistungsspitze"
        verbose_name_plural = "Leistungsspitzen"
        ordering = ["day"]
        indexes = [models.Index(fields=["day", "id"], name="peaks_in_order")]
        constraints = [models.UniqueConstraint(fields=["contract", "day"], name="one_peak_per_day")]

    def __str__(self) -> str:
        return f"{german.quantity(self.kw)} kW am {german.day(self.day)}"
