"""A contract, and what may change during its life."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.mandates import Mandate
from billing.customers.models.parties import Customer, SupplyPoint, check_postcode
from billing.customers.models.shared import ends_after_start
from core import german
from core.fields import QuantityField
from core.guards import NoOverlap
from core.identifiers import validate_country
from core.periods import ALWAYS, DAY, Period, add_months, billing_year
from tariffs.catalog import Catalog
from tariffs.engine.contracts import without_changes
from tariffs.engine.requests import CONTRACT_MEASURES
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Agreed, Option, Terms
from tariffs.models import PriceSheet, SeasonProfile

MAIL_ADDRESS = ("care_of", "street", "house_number", "postcode", "town", "country")
SHEET_NAMES = ("sheet__versions", "former_sheets__sheet__versions")
"""What to prefetch for contracts, so that the `name` of their tariffs, options and agreed prices costs no query."""


def validate_day_of_year(text: str) -> None:
    try:
        german.parse_day_of_year(text)
    except ValueError as error:
        raise ValidationError(f"{error}.") from None


class Contract(models.Model):
    class Rhythm(models.IntegerChoices):
        MONTHLY = 12, "12, monatlich"
        ELEVEN = 11, "11, monatlich außer im ersten Monat des Abrechnungsjahres"
        BIMONTHLY = 6, "6, alle zwei Monate"
        QUARTERLY = 4, "4, vierteljährlich"

    class Billing(models.IntegerChoices):
        YEARLY = 12, "jährlich"
        QUARTERLY = 3, "vierteljährlich"
        MONTHLY = 1, "monatlich"

    number = models.CharField("Vertragsnummer", max_length=30, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts", verbose_name="Kunde")
    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, related_name="contracts", verbose_name="Lieferstelle")
    sheet = models.ForeignKey(PriceSheet, models.PROTECT, related_name="contracts", verbose_name="Preisblatt")
    sheet_since = models.DateField("Preisblatt gilt seit", null=True, editable=False)
    """Set once the contract has moved to `sheet`. The days before belong to its `former_sheets`."""
    first_day = models.DateField("Lieferbeginn")
    last_day = models.DateField("Lieferende", null=True, blank=True, help_text="Der letzte Tag der Lieferung.")
    year_starts = models.CharField(
        "Abrechnungsjahr beginnt am", max_length=6, default="01.01.", validators=[validate_day_of_year]
    )
    instalments_per_year = models.PositiveSmallIntegerField(
        "Abschläge im Jahr", choices=Rhythm, default=Rhythm.MONTHLY, help_text="Gilt ab dem nächsten Abschlagsplan."
    )
    billing_months = models.PositiveSmallIntegerField("Abrechnung", choices=Billing, default=Billing.YEARLY)
    billing_from = models.DateField("Abrechnungsrhythmus gilt ab", null=True, blank=True)
    pays_instalments = models.BooleanField("Zahlt Abschläge", default=True)
    profile = models.ForeignKey(SeasonProfile, models.PROTECT, null=True, blank=True, verbose_name="Kundengruppe")
    mandate = models.ForeignKey(
        Mandate, models.PROTECT, null=True, blank=True, related_name="contracts", verbose_name="SEPA-Mandat"
    )
    term_ends = models.DateField(
        "Erste Laufzeit bis", null=True, blank=True, help_text="Leer bei einem Vertrag auf unbestimmte Zeit."
    )
    renewal_months = models.PositiveSmallIntegerField(
        "Verlängerung in Monaten",
        default=60,
        validators=[MaxValueValidator(240)],
        help_text="Um so viel verlängert sich der Vertrag jeweils, wenn niemand kündigt. 0: gar nicht.",
    )
    notice_months = models.PositiveSmallIntegerField(
        "Kündigungsfrist in Monaten", default=9, validators=[MaxValueValidator(60)]
    )
    mail_care_of = models.CharField(
        "Bei (c/o)",
        max_length=70,
        blank=True,
        help_text="Etwa die Hausverwaltung. Rechnungsempfänger bleibt der Kunde.",
    )
    mail_street = models.CharField("Straße oder Postfach", max_length=70, blank=True)
    mail_house_number = models.CharField("Hausnummer", max_length=16, blank=True)
    mail_postcode = models.CharField("PLZ", max_length=16, blank=True)
    mail_town = models.CharField("Ort", max_length=70, blank=True)
    mail_country = models.CharField("Land", max_length=2, default="DE", validators=[validate_country])
    awaits_takeover = models.BooleanField("Wartet auf die Anfangsbestände", default=False, editable=False)
    old_billed_until = models.DateField("Im Altsystem abgerechnet bis", null=True, editable=False)
    old_collected_until = models.DateField("Stichtag der Übernahme", null=True, editable=False)
    """Instalments due by then were the earlier system's to collect."""
    history = HistoricalRecords()

    guards = (NoOverlap("supply_point_id"),)

    class Meta:
        verbose_name = "Vertrag"
        verbose_name_plural = "Verträge"
        ordering = ["number"]
        indexes = [models.Index(fields=["first_day"], name="contracts_by_start")]
        constraints = [ends_after_start("contract")]

    def __str__(self) -> str:
        return self.number

    def clean(self) -> None:
        if self.mandate and self.mandate.customer_id != self.customer_id:
            raise ValidationError({"mandate": "Dieses Mandat gehört einem anderen Kunden."})
        if self.mail_care_of or self.mail_street or self.mail_house_number or self.mail_postcode or self.mail_town:
            if missing := [name for name in ("mail_street", "mail_postcode", "mail_town") if not getattr(self, name)]:
                raise ValidationError(dict.fromkeys(missing, "Zur Rechnungsanschrift gehören Straße, PLZ und Ort."))
            check_postcode("mail_postcode", self.mail_postcode, self.mail_country)
        if self.first_day and self.term_ends and self.term_ends < self.first_day:
            raise ValidationError({"term_ends": "Die Laufzeit endet vor dem Lieferbeginn."})
        if self.first_day:
            for other in Contract.objects.filter(supply_point_id=self.supply_point_id).exclude(pk=self.pk):
                if other.period.overlap(self.period):
                    raise ValidationError({"first_day": f"Die Lieferstelle wird dann schon über {other} beliefert."})

    @property
    def period(self) -> Period:
        return Period.of(self.first_day, self.last_day)

    @property
    def billing_starts(self) -> date:
        """The first day that no earlier system has billed."""
        return max(self.first_day, self.old_billed_until + DAY) if self.old_billed_until else self.first_day

    def billing_year(self, day: date) -> Period:
        return billing_year(day, german.parse_day_of_year(self.year_starts))

    def next_cut(self, day: date) -> date:
        """The first day after `day` on which a regular bill starts. Quarters and months count from the year's start."""
        year, earliest = self.billing_year(day), self.billing_from or date.min
        cuts = (add_months(year.start, months) for months in range(0, 12, self.billing_months))
        return next((cut for cut in cuts if cut > day and cut >= earliest), year.end)

    def terms_on(self, day: date) -> ContractTerms | None:
        return max((t for t in self.terms.all() if t.valid_from <= day), key=lambda t: t.valid_from, default=None)

    @property
    def sheets(self) -> list[tuple[Period, PriceSheet]]:
        """The sheets that the contract is on, in order. Their periods cover all time."""
        if not self.sheet_since:
            return [(ALWAYS, self.sheet)]
        parts = []
        start = date.min
        for former in self.former_sheets.all():
            parts.append((Period(start, former.last_day + DAY), former.sheet))
            start = former.last_day + DAY
        return [*parts, (Period(start, date.max), self.sheet)]

    def sheet_on(self, day: date) -> PriceSheet:
        if day >= (self.sheet_since or date.min):
            return self.sheet
        return next(sheet for period, sheet in self.sheets if day in period)

    def prices(self, catalog: Catalog) -> Sheet:
        """Returns the prices that hold for this contract, after its moves and objections."""
        return without_changes(catalog.joined(self.sheets), self.objected)

    @property
    def objected(self) -> tuple[date, ...]:
        return tuple(objection.change_on for objection in self.objections.all())

    @property
    def mail_address(self) -> dict[str, str]:
        """Where the contract's letters go instead of the customer's address; empty if they go there."""
        return {name: getattr(self, f"mail_{name}") for name in MAIL_ADDRESS} if self.mail_street else {}

    def mandate_on(self, day: date) -> Mandate | None:
        return self.mandate if self.mandate and self.mandate.usable_on(day) else None


class FormerSheet(models.Model):
    """A sheet that the contract has left."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="former_sheets", verbose_name="Vertrag")
    sheet = models.ForeignKey(PriceSheet, models.PROTECT, related_name="+", verbose_name="Preisblatt")
    last_day = models.DateField("Galt bis")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Früheres Preisblatt"
        verbose_name_plural = "Frühere Preisblätter"
        ordering = ["last_day"]
        constraints = [models.UniqueConstraint(fields=["contract", "last_day"], name="one_former_sheet_per_day")]

    def __str__(self) -> str:
        return f"{self.sheet} bis {german.day(self.last_day)}"


def ever_on(sheet: PriceSheet, since: date = date.min) -> models.Q:
    """Picks the contracts that are on the sheet on that day or a later one."""
    left = FormerSheet.objects.filter(sheet=sheet, last_day__gte=since).values("contract")
    supplied = models.Q(last_day=None) | models.Q(last_day__gte=since)
    return supplied & (models.Q(sheet=sheet) | models.Q(pk__in=left))


class ContractTerms(models.Model):
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="terms", verbose_name="Vertrag")
    valid_from = models.DateField("Gültig ab")
    tariff = models.CharField("Tarif", max_length=50)
    kw = QuantityField("Anschlussleistung in kW", unit="kW")
    flow = QuantityField("Durchfluss in l/h", unit="l/h", null=True, blank=True)
    area = QuantityField("Wohnfläche in m²", unit="m²", null=True, blank=True)
    dwellings = QuantityField("Wohneinheiten", unit="WE", null=True, blank=True)
    return_temp = QuantityField("Rücklauf in °C", null=True, blank=True)
    minimum_kwh = QuantityField(
        "Mindestabnahme in kWh",
        unit="kWh",
        null=True,
        blank=True,
        help_text="Im Jahr. Nur wenn sie im Vertrag eigens vereinbart ist; 0 hebt die des Preisblatts auf.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Tarif und Leistung"
        verbose_name_plural = "Tarif und Leistung"
        ordering = ["valid_from"]
        constraints = [models.UniqueConstraint(fields=["contract", "valid_from"], name="one_terms_per_day")]

    def __str__(self) -> str:
        return f"{self.name}, {german.quantity(self.kw)} kW ab {german.day(self.valid_from)}"

    @property
    def name(self) -> str:
        return self.contract.sheet_on(self.valid_from).tariff_names.get(self.tariff, self.tariff)

    @property
    def value(self) -> Terms:
        measures = {name: value for name in CONTRACT_MEASURES if (value := getattr(self, name)) is not None}
        return Terms(self.valid_from, self.tariff, measures, self.minimum_kwh)


class ContractOption(models.Model):
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="options", verbose_name="Vertrag")
    code = models.CharField("Option", max_length=50)
    quantity = QuantityField("Anzahl", default=Decimal(1), validators=[MinValueValidator(Decimal("0.01"))])
    qn = QuantityField("Zählergröße Qn", null=True, blank=True)
    valid_from = models.DateField("Gültig ab")
    valid_until = models.DateField("Gültig bis", null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Option"
        verbose_name_plural = "Optionen"
        ordering = ["valid_from", "code"]
        constraints = [ends_after_start("option", "valid_from", "valid_until")]

    def __str__(self) -> str:
        return f"{self.name} ab {german.day(self.valid_from)}"

    @property
    def name(self) -> str:
        return self.contract.sheet_on(self.valid_from).component_names.get(self.code, self.code)

    @property
    def value(self) -> Option:
        return Option(self.code, self.quantity, self.qn, Period.of(self.valid_from, self.valid_until))


class AgreedPrice(models.Model):
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="agreed_prices", verbose_name="Vertrag")
    code = models.CharField("Preisbestandteil", max_length=50)
    price = QuantityField("Preis netto", help_text="In der Einheit des Preisbestandteils.")
    base_price = QuantityField(
        "Basispreis der Klausel", null=True, blank=True, help_text="Ohne Basispreis bleibt der Preis fest."
    )
    valid_from = models.DateField("Gültig ab")
    valid_until = models.DateField("Gültig bis", null=True, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Vereinbarter Preis"
        verbose_name_plural = "Vereinbarte Preise"
        ordering = ["valid_from", "code"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "code", "valid_from"], name="one_agreed_price_per_day"),
            ends_after_start("agreed_price", "valid_from", "valid_until"),
        ]

    def __str__(self) -> str:
        return f"{self.name} ab {german.day(self.valid_from)}"

    @property
    def name(self) -> str:
        return self.contract.sheet_on(self.valid_from).component_names.get(self.code, self.code)

    @property
    def value(self) -> Agreed:
        price = self.price + Decimal("0.00")  # A price prints with two decimals at least.
        return Agreed(self.code, price, self.valid_from, self.valid_until, self.base_price)


class Objection(models.Model):
    """The customer objected in time to the sheet's change of that day, and keeps the prices before it."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="objections", verbose_name="Vertrag")
    change_on = models.DateField("Preisänderung zum")
    received_on = models.DateField("Eingegangen am")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Widerspruch"
        verbose_name_plural = "Widersprüche"
        constraints = [models.UniqueConstraint(fields=["contract", "change_on"], name="one_objection_per_change")]

    def __str__(self) -> str:
        return f"Widerspruch gegen die Preise ab {german.day(self.change_on)}"
