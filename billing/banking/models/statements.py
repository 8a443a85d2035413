from datetime import date, timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone

from core import german
from core.fields import MoneyField
from core.guards import AppendOnly


class BankFile(models.Model):
    """A file as the bank wrote it. It lives in the database, so that a rollback takes it along."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()

    guards = (AppendOnly(),)

    def __str__(self) -> str:
        return self.sha256


class Statement(models.Model):
    """What one file says about one account."""

    class Format(models.TextChoices):
        CAMT_052 = "camt.052", "camt.052"
        CAMT_053 = "camt.053", "camt.053"
        CAMT_054 = "camt.054", "camt.054"
        MT940 = "mt940", "MT940"
        CSV = "csv", "CSV"

    AHEAD = timedelta(days=4)
    """A bank books ahead to its next working day."""

    file = models.ForeignKey(BankFile, models.PROTECT, null=True, editable=False, related_name="+")
    filename = models.CharField("Datei", max_length=200, blank=True)
    format = models.CharField("Format", max_length=10, choices=Format)
    account = models.CharField("Konto", max_length=42, blank=True)
    first_day = models.DateField("Von")
    last_day = models.DateField("Bis")
    opening_balance = MoneyField("Anfangssaldo", null=True, blank=True)
    closing_balance = MoneyField("Endsaldo", null=True, blank=True)
    entries = models.PositiveIntegerField("Umsätze", default=0)
    """As booked by the bank: a batch counts once."""
    duplicates = models.PositiveIntegerField("Schon vorhanden", default=0)
    warnings = models.JSONField("Hinweise", default=list, blank=True)
    read_on = models.DateField(default=timezone.localdate, editable=False)
    """The business date of the import."""
    imported_at = models.DateTimeField("Eingelesen am", auto_now_add=True)
    imported_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Eingelesen von"
    )

    class Meta:
        verbose_name = "Kontoauszug"
        verbose_name_plural = "Kontoauszüge"
        ordering = ["-last_day", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["file", "account"], name="statement_once"),
            models.CheckConstraint(condition=models.Q(first_day__lte=models.F("last_day")), name="statement_days"),
        ]

    def __str__(self) -> str:
        if self.first_day == self.last_day:
            return f"Kontoauszug vom {german.day(self.last_day)}"
        return f"Kontoauszug {german.day(self.first_day)} bis {german.day(self.last_day)}"

    @property
    def horizon(self) -> date:
        """The last day of which the bank could know when the file was read."""
        return self.read_on + self.AHEAD


class Movement(models.Model):
    """One booked transaction, or one detail of a batch that the bank itemises."""

    class State(models.TextChoices):
        OPEN = "open", "offen"
        MATCHED = "matched", "zugeordnet"
        IGNORED = "ignored", "ignoriert"

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="movements", verbose_name="Kontoauszug")
    booked_on = models.DateField("Buchungstag", db_index=True)
    amount = MoneyField("Betrag")
    """Positive is money in. A returned debit's includes the charges."""
    name = models.CharField("Name", max_length=140, blank=True)
    iban = models.CharField("IBAN", max_length=42, blank=True)
    text = models.TextField("Verwendungszweck", blank=True)
    booking_text = models.CharField("Buchungstext", max_length=140, blank=True)
    end_to_end_id = models.CharField("End-to-End-Referenz", max_length=70, blank=True)
    mandate_reference = models.CharField("Mandatsreferenz", max_length=70, blank=True)
    batch_reference = models.CharField("Sammlerreferenz", max_length=70, blank=True)
    """The payment-information id of the file that caused it, or else its message id."""
    is_batch = models.BooleanField("Sammelbuchung", default=False)
    """A sum without its details. An itemised batch is stored as its details, and none of them is a batch."""
    returned = models.BooleanField("Rückgabe", default=False)
    """A debit came back (the amount is negative), or a transfer did (it is positive)."""
    return_reason = models.CharField("Rückgabegrund", max_length=4, blank=True)
    """The ISO code, like AM04; empty if the bank gives none."""
    original_amount = MoneyField("Ursprungsbetrag", null=True, blank=True)
    """Of a return, without sign; None if the bank states neither it nor the charges."""
    charges = MoneyField("Bankentgelt", default=0)
    """Without sign, and contained in the amount."""
    state = models.CharField("Stand", max_length=10, choices=State, default=State.OPEN)

    fingerprint = models.CharField(max_length=64, unique=True, editable=False)
    entry = models.CharField(max_length=64, blank=True, editable=False)
    """Shared by the details of one batch."""
    bank_reference = models.CharField("Referenz der Bank", max_length=70, blank=True)
    day_opening = MoneyField(null=True, editable=False)
    day_closing = MoneyField(null=True, editable=False)
    """The balances around the part of the booking day that its statement holds."""
    other_day = models.DateField(null=True, editable=False)
    """The booking day under which another statement has shown the same payment."""

    went_to = ""
    """For lists; `matching.recipients` fills it in."""

    class Meta:
        verbose_name = "Umsatz"
        verbose_name_plural = "Umsätze"
        ordering = ["-booked_on", "-id"]
        indexes = [
            models.Index(fields=["booked_on"], condition=models.Q(state="open"), name="open_movements"),
            models.Index(fields=["iban", "booked_on"], name="movements_by_payer"),
            models.Index(fields=["amount"], name="movements_by_amount"),
            models.Index(fields=["booked_on", "id"], name="movements_by_day"),
            models.Index(fields=["other_day"], condition=models.Q(other_day__isnull=False), name="moved_movements"),
        ]

    def __str__(self) -> str:
        return f"{german.euro(self.amount)} am {german.day(self.booked_on)}"
