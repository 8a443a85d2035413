"""Who is supplied, where, and from which network."""

import re
from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.comparison import UserCategory
from billing.customers.models.weather import WeatherStation
from core.identifiers import LeitwegIdField, VatIdField, validate_country
from core.periods import Period
from tariffs.models import PriceSheet


def check_postcode(field: str, postcode: str, country: str) -> None:
    if country == "DE" and postcode and not re.fullmatch(r"\d{5}", postcode):
        raise ValidationError({field: "Eine deutsche Postleitzahl hat fünf Ziffern."})


class Address(models.Model):
    street = models.CharField("Straße", max_length=70)
    house_number = models.CharField("Hausnummer", max_length=16, blank=True)
    postcode = models.CharField("PLZ", max_length=16)
    town = models.CharField("Ort", max_length=70)
    country = models.CharField("Land", max_length=2, default="DE", validators=[validate_country])

    class Meta:
        abstract = True

    def clean(self) -> None:
        check_postcode("postcode", self.postcode, self.country)

    @property
    def address_line(self) -> str:
        return f"{f'{self.street} {self.house_number}'.strip()}, {self.postcode} {self.town}"


class Network(models.Model):
    name = models.CharField("Name", max_length=200, unique=True)
    sheet = models.ForeignKey(PriceSheet, models.PROTECT, related_name="networks", verbose_name="Preisblatt")
    station = models.ForeignKey(
        WeatherStation, models.PROTECT, null=True, blank=True, related_name="networks", verbose_name="Wetterstation"
    )
    base_share = models.PositiveSmallIntegerField(
        "Vom Wetter unabhängiger Verbrauch in %",
        default=20,
        validators=[MaxValueValidator(90)],
        help_text="Etwa für Warmwasser. Dieser Teil eines Jahresverbrauchs wird nicht witterungsbereinigt.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Wärmenetz"
        verbose_name_plural = "Wärmenetze"
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Customer(Address):
    class Delivery(models.TextChoices):
        POST = "post", "per Post"
        ELECTRONIC = "electronic", "elektronisch"

    number = models.CharField("Kundennummer", max_length=30, unique=True)
    name = models.CharField("Name", max_length=140)
    email = models.EmailField("E-Mail", blank=True)
    phone = models.CharField("Telefon", max_length=40, blank=True)
    is_consumer = models.BooleanField("Verbraucher (§ 13 BGB)", default=True)
    is_business = models.BooleanField(
        "Unternehmer (§ 2 UStG)", default=False, help_text="Auch private Vermieter sind Unternehmer."
    )
    vat_id = VatIdField("USt-IdNr.", max_length=20, blank=True)
    leitweg_id = LeitwegIdField(
        "Leitweg-ID",
        max_length=46,
        blank=True,
        help_text="Für öffentliche Auftraggeber. Sie erhalten jede Rechnung auch als XRechnung.",
    )
    buyer_reference = models.CharField(
        "Referenz des Kunden",
        max_length=60,
        blank=True,
        help_text="Etwa eine Bestellnummer oder Kostenstelle. Sie steht auf jeder Rechnung.",
    )
    delivery = models.CharField("Briefe", max_length=10, choices=Delivery, default=Delivery.POST)
    member_number = models.CharField(
        "Mitgliedsnummer",
        max_length=30,
        blank=True,
        db_index=True,
        # Lists mark those who are no members with „nein“, „–“ or 0, none of which may pass for a number.
        validators=[
            RegexValidator(
                "[1-9]", "Eine Mitgliedsnummer enthält eine Ziffer von 1 bis 9. Für Nichtmitglieder bleibt sie leer."
            )
        ],
        help_text="Wer eine hat, gilt bei einer Rückvergütung als Mitglied.",
    )
    member_since = models.DateField("Mitglied seit", null=True, blank=True, help_text="Ohne Angabe von Anfang an.")
    member_until = models.DateField("Mitglied bis", null=True, blank=True, help_text="Der letzte Tag als Mitglied.")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Kunde"
        verbose_name_plural = "Kunden"
        ordering = ["number"]

    def __str__(self) -> str:
        return f"{self.name} ({self.number})"

    def clean(self) -> None:
        super().clean()
        if self.electronic and not self.email:
            raise ValidationError({"email": "Für elektronische Briefe wird eine E-Mail-Adresse gebraucht."})
        if (self.member_since or self.member_until) and not self.member_number:
            raise ValidationError({"member_number": "Zu den Daten einer Mitgliedschaft gehört eine Mitgliedsnummer."})
        if self.member_since and self.member_until and self.member_until < self.member_since:
            raise ValidationError({"member_until": "Die Mitgliedschaft endet vor ihrem Beginn."})

    @classmethod
    def any_members(cls) -> bool:
        return cls.objects.filter(member_number__gt="").exists()

    def days_as_member(self, period: Period) -> Period | None:
        """Returns the part of the period in which the customer was a member, or None."""
        first_day = max(period.start, self.member_since or date.min)
        last_day = min(period.last_day, self.member_until or date.max)
        return Period.of(first_day, last_day) if self.member_number and first_day <= last_day else None

    @property
    def books_invoices(self) -> bool:
        """Has a use for an e-invoice's XML."""
        return self.is_business or not self.is_consumer or bool(self.leitweg_id)

    @property
    def electronic(self) -> bool:
        return self.delivery == self.Delivery.ELECTRONIC


class SupplyPoint(Address):
    network = models.ForeignKey(Network, models.PROTECT, related_name="supply_points", verbose_name="Wärmenetz")
    label = models.CharField("Lage", max_length=100, blank=True, help_text="Etwa „Hinterhaus“ oder „Wohnung 3“.")
    category = models.ForeignKey(
        UserCategory,
        models.PROTECT,
        null=True,
        blank=True,
        verbose_name="Nutzerkategorie",
        help_text="Für den Vergleich auf der Rechnung. Ohne Angabe ergibt sie sich aus Kunde und Anschlussleistung.",
    )
    first_connected_on = models.DateField(
        "Erstmals angeschlossen am",
        null=True,
        blank=True,
        help_text="Nur nötig bei Wärme aus Anlagen im EU-Emissionshandel (§ 2 Abs. 4 CO2KostAufG).",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Lieferstelle"
        verbose_name_plural = "Lieferstellen"
        ordering = ["town", "street", "house_number"]
        indexes = [models.Index(fields=["town", "street", "house_number"], name="supply_points_in_order")]

    def __str__(self) -> str:
        return self.address_line + (f" ({self.label})" if self.label else "")
