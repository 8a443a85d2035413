from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.look import Look
from billing.customers.models.parties import Address
from billing.customers.models.shared import Singleton
from core.fields import IbanField, MoneyField, parse_iban
from core.identifiers import VatIdField
from core.workdays import STATES

LARGEST_SMALL_AMOUNT = Decimal(10)


class Utility(Singleton, Address):
    """The one utility that this installation bills for, and its settings."""

    MISSING = "Die Angaben zum Versorger fehlen. Bitte tragen Sie sie unter „Einstellungen › Versorger“ ein."

    name = models.CharField("Name", max_length=140)
    state = models.CharField("Bundesland", max_length=2, choices=STATES, help_text="Bestimmt die Feiertage.")
    email = models.EmailField("E-Mail")
    phone = models.CharField("Telefon", max_length=40)
    website = models.URLField("Website", blank=True)
    legal_line = models.CharField("Register und Geschäftsführung", max_length=200, blank=True)
    tax_number = models.CharField("Steuernummer", max_length=20, blank=True)
    vat_id = VatIdField("USt-IdNr.", max_length=20, blank=True)
    iban = IbanField("IBAN")
    bic = models.CharField("BIC", max_length=11, blank=True)
    account_holder = models.CharField(
        "Kontoinhaber",
        max_length=70,
        blank=True,
        help_text="Nur wenn die Bank das Konto unter einem anderen Namen führt. Sie prüft ihn bei jeder Überweisung.",
    )
    further_ibans = models.CharField(
        "Weitere eigene Konten",
        max_length=500,
        blank=True,
        help_text="IBANs, durch Komma getrennt. Auch ihre Kontoauszüge lassen sich einlesen.",
    )
    creditor_id = models.CharField("Gläubiger-ID", max_length=35, blank=True)

    instalment_day = models.PositiveSmallIntegerField(
        "Abschläge fällig am",
        default=15,
        validators=[MinValueValidator(1), MaxValueValidator(31)],
        help_text="Tag im Monat, für Verträge ohne bisherigen Abschlagsplan.",
    )
    billing_delay = models.PositiveSmallIntegerField(
        "Automatisch abrechnen nach Tagen",
        default=14,
        help_text="So lange wartet der tägliche Lauf nach dem Ende eines Abrechnungsjahres auf Zählerstände.",
    )
    scheduled_runs_wait = models.BooleanField(
        "Automatische Läufe warten auf Freigabe",
        default=True,
        help_text="Der tägliche Lauf rechnet dann nur zur Probe. Ohne Haken gehen seine Rechnungen ungesehen hinaus.",
    )
    max_rise = models.PositiveSmallIntegerField("Zurückhalten ab Mehrverbrauch in %", default=100)
    max_drop = models.PositiveSmallIntegerField(
        "Zurückhalten ab Minderverbrauch in %", default=50, validators=[MaxValueValidator(100)]
    )
    min_full_load_hours = models.PositiveSmallIntegerField(
        "Zurückhalten unter Vollbenutzungsstunden",
        default=300,
        validators=[MaxValueValidator(2000)],
        help_text="Für Rechnungen ohne Vorjahr: kWh im Jahr je kW Anschlussleistung. Mit 0 entfällt die Prüfung.",
    )

    prenotice_days = models.PositiveSmallIntegerField(
        "Lastschriften ankündigen, Tage vorher",
        default=14,
        validators=[MinValueValidator(1), MaxValueValidator(60)],
        help_text="Für Beträge, die keine Rechnung und kein Abschlagsplan angekündigt hat. "
        "Weniger als 14 Tage müssen mit den Kunden vereinbart sein.",
    )
    debit_lead_days = models.PositiveSmallIntegerField(
        "Lastschriftdatei erstellen, Bankarbeitstage vorher",
        default=3,
        validators=[MinValueValidator(1), MaxValueValidator(9)],
        help_text="So viel Zeit lässt der tägliche Lauf, um die Datei bei der Bank einzureichen.",
    )

    small_amount = MoneyField(
        "Kleinbeträge bis in €",
        default=Decimal("1.00"),
        validators=[MinValueValidator(Decimal(0)), MaxValueValidator(LARGEST_SMALL_AMOUNT)],
        help_text="Ein solcher Rest wird weder gemahnt noch ausgezahlt. Er bleibt auf dem Konto stehen.",
    )

    look = models.ForeignKey(Look, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Gestaltung")
    is_sample = models.BooleanField(default=False, editable=False)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Versorger"
        verbose_name_plural = "Versorger"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_utility")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        super().clean()
        if not self.tax_number and not self.vat_id:
            raise ValidationError({"tax_number": "Auf jeder Rechnung muss die Steuernummer oder die USt-IdNr. stehen."})
        try:
            written = filter(str.strip, self.further_ibans.replace(";", ",").split(","))
            self.further_ibans = ", ".join(parse_iban(iban.strip()) for iban in written)
        except ValueError as error:
            raise ValidationError({"further_ibans": f"{error}."}) from None

    @property
    def own_ibans(self) -> list[str]:
        return [self.iban, *self.further_ibans.replace(",", " ").split()]
