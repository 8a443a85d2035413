"""What the tax adviser prescribes: client, fiscal year and accounts."""

from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models import Customer, Singleton
from billing.customers.models.contracts import validate_day_of_year
from core import german
from core.fields import QuantityField
from core.periods import Period, billing_year


class Role(models.TextChoices):
    """What an account of the general ledger is for."""

    DEBTOR = "debtor", "Debitoren"
    BANK = "bank", "Bank"
    CLEARING = "clearing", "Verrechnung der Abschläge"
    ADVANCES = "advances", "Erhaltene Anzahlungen"
    HEAT = "heat", "Erlöse aus Wärme"
    ONE_OFF = "one_off", "Erlöse aus einmaligen Rechnungen"
    GOODWILL = "goodwill", "Preisnachlässe"
    BONUS = "bonus", "Rückvergütungen und Boni"
    VAT = "vat", "Umsatzsteuer"
    FEES = "fees", "Mahn- und Bearbeitungsgebühren"
    BANK_COSTS = "bank_costs", "Weiterberechnete Bankkosten"
    COURT_COSTS = "court_costs", "Weiterberechnete Gerichtskosten"
    INTEREST = "interest", "Zinserträge"
    LOSS = "loss", "Forderungsverluste"
    UNBILLED = "unbilled", "Forderungen aus nicht abgerechneter Wärme"
    ACCRUED = "accrued", "Erlöse aus nicht abgerechneter Wärme"
    OPENING = "opening", "Anfangsbestände aus dem Altsystem"


OF_CREDIT_NOTES = (Role.GOODWILL, Role.BONUS)
RATED = (Role.ADVANCES, Role.HEAT, Role.ONE_OFF, *OF_CREDIT_NOTES, Role.VAT, Role.LOSS)
"""These have an account for each VAT rate."""


class DatevSettings(Singleton):
    class Chart(models.TextChoices):
        SKR03 = "03", "SKR03"
        SKR04 = "04", "SKR04"

    MISSING = "Berater- und Mandantennummer fehlen. Bitte tragen Sie sie unter „Buchhaltung › DATEV-Einstellungen“ ein."

    consultant = models.PositiveIntegerField(
        "Beraternummer", validators=[MinValueValidator(1001), MaxValueValidator(9_999_999)]
    )
    client = models.PositiveIntegerField(
        "Mandantennummer", validators=[MinValueValidator(1), MaxValueValidator(99_999)]
    )
    year_starts = models.CharField(
        "Wirtschaftsjahr beginnt am", max_length=6, default="01.01.", validators=[validate_day_of_year]
    )
    chart = models.CharField(
        "Kontenrahmen",
        max_length=2,
        choices=Chart,
        default=Chart.SKR03,
        help_text="Andere Konten gelten ab dem nächsten Export. Was schon exportiert ist, wird nicht umgebucht.",
    )
    digits = models.PositiveSmallIntegerField(
        "Sachkontenlänge",
        default=4,
        validators=[MinValueValidator(4), MaxValueValidator(8)],
        help_text="Debitorenkonten haben eine Stelle mehr.",
    )
    per_customer = models.BooleanField(
        "Ein Debitorenkonto je Kunde",
        default=False,
        help_text="Ohne Haken läuft alles über ein Sammelkonto. Mit Haken erhält jeder Kunde die nächste freie Nummer.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "DATEV-Einstellungen"
        verbose_name_plural = "DATEV-Einstellungen"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_datev_client")]

    def __str__(self) -> str:
        return f"Mandant {self.client}, {self.get_chart_display()}"

    def fiscal_year(self, day: date) -> Period:
        return billing_year(day, german.parse_day_of_year(self.year_starts))

    @property
    def debtor_numbers(self) -> range:
        return range(10**self.digits, 7 * 10**self.digits)

    def misfit(self, number: int, *, debtor: bool) -> str:
        """Why DATEV would take the number for another kind of account; empty if it fits."""
        numbers = self.debtor_numbers if debtor else range(1, 10**self.digits)
        if number in numbers:
            return ""
        kind = "Debitorenkonto" if debtor else "Sachkonto"
        return f"Bei Sachkontenlänge {self.digits} liegt ein {kind} zwischen {numbers[0]} und {numbers[-1]}."


class OwnAccount(models.Model):
    """Replaces the chart's usual account."""

    settings = models.ForeignKey(DatevSettings, models.CASCADE, related_name="accounts", verbose_name="Mandant")
    role = models.CharField("Wofür", max_length=12, choices=Role)
    rate = QuantityField("Steuersatz in %", default=0, validators=[MaxValueValidator(99)])
    number = models.PositiveIntegerField("Konto")
    tax_key = models.CharField(
        "BU-Schlüssel",
        max_length=4,
        blank=True,
        validators=[RegexValidator(r"^[0-9]{1,4}$", "Ein BU-Schlüssel hat eine bis vier Ziffern.")],
        help_text="Nur für Konten ohne Steuerautomatik.",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Abweichendes Konto"
        verbose_name_plural = "Abweichende Konten"
        ordering = ["role", "rate"]
        constraints = [models.UniqueConstraint(fields=["settings", "role", "rate"], name="one_account_per_role")]

    def __str__(self) -> str:
        return f"{self.get_role_display()}: {self.number}"

    def clean(self) -> None:
        if self.role and self.rate and self.role not in RATED:
            raise ValidationError({"rate": "Dieses Konto hängt nicht vom Steuersatz ab. Bitte tragen Sie 0 ein."})
        if self.number is None or self.settings.digits not in range(4, 9):
            return
        if misfit := self.settings.misfit(self.number, debtor=self.role == Role.DEBTOR):
            raise ValidationError({"number": misfit})


class Debtor(models.Model):
    """A customer's own account. An export gives one to each customer who has none."""

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="debtor", verbose_name="Kunde")
    number = models.PositiveIntegerField("Debitorenkonto", unique=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Debitorenkonto"
        verbose_name_plural = "Debitorenkonten"
        ordering = ["number"]

    def __str__(self) -> str:
        return str(self.number)

    def clean(self) -> None:
        settings = DatevSettings.objects.first()
        if settings and self.number is not None and (misfit := settings.misfit(self.number, debtor=True)):
            raise ValidationError({"number": misfit})
