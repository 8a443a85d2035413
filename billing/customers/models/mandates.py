"""The accounts that customers pay from, and those that their credit is paid to."""

import re
from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models.functions import Upper
from schwifty import IBAN
from simple_history.models import HistoricalRecords

from billing.customers.models.parties import Customer
from core import german
from core.fields import IbanField, ParsedField, masked_iban, parse_iban
from core.periods import add_months

LAPSE_MONTHS = 36
MANDATE_REFERENCE = RegexValidator(
    r"^[A-Za-z0-9+?/:().,' -]{1,35}\Z",
    "Eine Mandatsreferenz hat bis zu 35 Zeichen: Buchstaben ohne Umlaute, Ziffern und + ? / - : ( ) . , '",
)
MISPLACED_SLASH = r"^/|/$|//"
SLASH_RULE = "Eine Mandatsreferenz darf nicht mit „/“ beginnen oder enden und kein „//“ enthalten."
EEA = frozenset(
    "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK".split()  # noqa: SIM905
)
# Territories whose banks have a country of their own in the BIC, but not in the IBAN.
_TERRITORIES = {
    "FI": ("AX",),
    "FR": ("BL", "GF", "GP", "MF", "MQ", "NC", "PF", "PM", "RE", "TF", "WF", "YT"),
    "GB": ("GG", "IM", "JE"),
}


def in_sepa(iban: str) -> bool:
    account = IBAN(iban, allow_invalid=True)
    return account.is_valid and account.in_sepa_zone


def validate_sepa(iban: str) -> None:
    if IBAN(iban, allow_invalid=True).is_valid and not in_sepa(iban):
        raise ValidationError("Dieses Konto liegt außerhalb des SEPA-Raums.")


def in_eea(iban: str) -> bool:
    return iban[:2] in EEA


def parse_bic(text: str) -> str:
    compact = "".join(text.split()).upper()
    if not re.fullmatch(r"[A-Z0-9]{4}[A-Z]{2}[A-Z0-9]{2}([A-Z0-9]{3})?", compact):
        raise ValueError(f"„{text}“ ist kein BIC; er hat 8 oder 11 Zeichen, etwa UBSWCHZH80A")
    return compact


def bic_fault(iban: str, bic: str) -> str:
    """Says why an account cannot be used with this BIC, or without one. It is empty if it can."""
    country = iban[:2]
    if not bic:
        return "" if in_eea(iban) else "Für ein Konto außerhalb des Europäischen Wirtschaftsraums fehlt der BIC."
    if bic[4:6] not in (country, *_TERRITORIES.get(country, ())):
        return f"Der BIC {bic} gehört zu einem anderen Land als die IBAN."
    return ""


class BicField(ParsedField):
    def parse(self, text: str) -> str:
        return parse_bic(text)


BIC_HELP = "Nur für Konten außerhalb des Europäischen Wirtschaftsraums, etwa in der Schweiz oder in Großbritannien."


def _check_bic(iban: str, bic: str) -> None:
    """Raises for a BIC that is missing or does not fit. A malformed IBAN or BIC is left to its own field."""
    try:
        iban = parse_iban(iban)
        bic = bic and parse_bic(bic)
    except ValueError:
        return
    if in_sepa(iban) and (fault := bic_fault(iban, bic)):
        raise ValidationError({"bic": fault})


class Mandate(models.Model):
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="mandates", verbose_name="Kunde")
    reference = models.CharField("Mandatsreferenz", max_length=35, unique=True, validators=[MANDATE_REFERENCE])
    holder = models.CharField("Kontoinhaber", max_length=140)
    iban = IbanField("IBAN", validators=[validate_sepa])
    bic = BicField("BIC", max_length=20, blank=True, default="", help_text=BIC_HELP)
    signed_on = models.DateField("Erteilt am")
    last_used_on = models.DateField(
        "Letzte Lastschrift",
        null=True,
        blank=True,
        help_text=f"Nur bei einem Mandat aus einem früheren System nötig: Nach {LAPSE_MONTHS} Monaten ohne "
        "Lastschrift verfällt es.",
    )
    revoked_on = models.DateField("Widerrufen zum", null=True, blank=True)
    suspended_on = models.DateField("Ausgesetzt seit", null=True, blank=True)
    suspension = models.CharField("Ausgesetzt wegen", max_length=200, blank=True)
    original_iban = models.CharField("IBAN bei Erteilung", max_length=34, blank=True, editable=False)
    """Set by the first change of account."""
    active_since = models.DateField("Erfasst oder wieder aufgenommen am", null=True, editable=False)
    """Nothing older pre-notifies a debit. Empty for an imported mandate, whose imported plan counts as announced."""
    history = HistoricalRecords()

    class Meta:
        verbose_name = "SEPA-Mandat"
        verbose_name_plural = "SEPA-Mandate"
        ordering = ["reference"]
        # Not unique: references that differ only in case may be stored already.
        indexes = [models.Index(Upper("reference"), name="mandates_by_reference")]

    def __str__(self) -> str:
        return f"{self.reference} ({masked_iban(self.iban)})"

    def clean(self) -> None:
        if self.signed_on and self.last_used_on and self.last_used_on < self.signed_on:
            raise ValidationError({"last_used_on": "Dieser Tag liegt vor der Erteilung des Mandats."})
        unchanged = Mandate.objects.filter(pk=self.pk, reference=self.reference).exists()
        if not unchanged and (fault := self.reference_fault()):
            raise ValidationError({"reference": fault})
        _check_bic(self.iban, self.bic)

    def reference_fault(self) -> str:
        """Says why a bank may refuse the reference. It is empty for a sound one."""
        if re.search(MISPLACED_SLASH, self.reference):
            return SLASH_RULE
        others = Mandate.objects.exclude(pk=self.pk).alias(capitals=Upper("reference"))
        if twin := others.filter(capitals=self.reference.upper()).first():
            return f"Die Referenz {twin.reference} ist schon vergeben. Groß- und Kleinschreibung zählen nicht."
        return ""

    @property
    def lapses_after(self) -> date:
        return add_months(self.last_used_on or self.signed_on, LAPSE_MONTHS)

    def is_over(self, day: date) -> bool:
        """Revoked or lapsed, which unlike a suspension is for good."""
        return bool(self.revoked_on and self.revoked_on <= day) or day > self.lapses_after

    def obstacle(self, day: date) -> str:
        """Why nothing can be collected on that day, to follow „Das Mandat ist“; empty if it can."""
        if self.revoked_on and day >= self.revoked_on:
            return f"zum {german.day(self.revoked_on)} widerrufen"
        if day > self.lapses_after:
            return f"am {german.day(self.lapses_after)} nach {LAPSE_MONTHS} Monaten ohne Lastschrift verfallen"
        if self.suspended_on and day >= self.suspended_on:
            return f"seit dem {german.day(self.suspended_on)} ausgesetzt ({self.suspension})"
        return f"erst ab dem {german.day(self.signed_on)} gültig" if day < self.signed_on else ""

    def usable_on(self, day: date) -> bool:
        return not self.obstacle(day)


class RefundAccount(models.Model):
    """Where a customer wants credit paid. Without one, it goes to the mandate's account."""

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="refund_account", verbose_name="Kunde")
    holder = models.CharField("Kontoinhaber", max_length=140)
    iban = IbanField("IBAN", validators=[validate_sepa])
    bic = BicField("BIC", max_length=20, blank=True, default="", help_text=BIC_HELP)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Auszahlungskonto"
        verbose_name_plural = "Auszahlungskonten"
        ordering = ["customer"]

    def __str__(self) -> str:
        return f"{self.holder} ({masked_iban(self.iban)})"

    def clean(self) -> None:
        _check_bic(self.iban, self.bic)
