"""Each contract's account. Rows are only ever added; a mistake is undone by a reversal."""

from django.conf import settings
from django.db import models

from billing.customers.models import Contract
from core import german
from core.bulk import LoadsFast
from core.fields import MoneyField
from core.guards import AppendOnly


class Kind(models.TextChoices):
    INSTALMENT = "instalment", "Abschlag"
    BILL = "bill", "Rechnung"
    CHARGE = "charge", "Einmalige Rechnung"
    DEDUCTION = "deduction", "Angerechnete Abschläge"
    CLOSING = "closing", "Erledigte Abschläge"
    CARRY = "carry", "Übertrag"
    PAYMENT = "payment", "Zahlung"
    REFUND = "refund", "Auszahlung"
    FEE = "fee", "Gebühr"
    INTEREST = "interest", "Zinsen"
    WRITE_OFF = "write_off", "Ausbuchung"
    REVERSAL = "reversal", "Storno"


class Cause(models.TextChoices):
    """What a fee is for."""

    REMINDER = "reminder", "Mahngebühr"
    FLAT = "flat", "Verzugspauschale"
    BANK = "bank", "Bankkosten"
    RETURN = "return", "Bearbeitung einer Rücklastschrift"
    COURT = "court", "Gerichts- und Inkassokosten"


class Entry(LoadsFast):
    """A positive amount is a claim on the customer, a negative one a credit. The balance is their sum."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="entries", verbose_name="Vertrag")
    kind = models.CharField("Art", max_length=12, choices=Kind)
    cause = models.CharField("Anlass", max_length=12, choices=Cause, blank=True)
    booked_on = models.DateField("Datum")
    due_on = models.DateField("Fällig am")
    amount = MoneyField("Betrag")
    text = models.CharField("Text", max_length=200)
    reference = models.CharField("Beleg", max_length=40, blank=True)
    gross_by_rate = models.JSONField(default=dict, editable=False)
    """The amount by VAT rate, as {"19": "160.00"}; empty where there is no VAT."""
    reverses = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="reversal", verbose_name="Storno von"
    )
    taken_over = models.BooleanField("Aus dem Altsystem", default=False, editable=False)
    """Posted by a takeover: its money, revenue and VAT are in the earlier system's books."""
    seal = models.BigIntegerField(default=0, editable=False)
    """See `seals`."""
    created_at = models.DateTimeField("Erfasst am", auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Erfasst von"
    )

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Buchung"
        verbose_name_plural = "Buchungen"
        ordering = ["booked_on", "id"]
        indexes = [models.Index(fields=["reference"], condition=models.Q(taken_over=True), name="old_references")]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "due_on"],
                condition=models.Q(kind="instalment", taken_over=False),
                name="one_instalment_per_day",
            ),
            models.CheckConstraint(
                condition=models.Q(
                    kind__in=["instalment", "charge", "carry", "refund", "fee", "interest"], amount__gt=0
                )
                | models.Q(kind__in=["deduction", "closing", "payment", "write_off"], amount__lt=0)
                | models.Q(kind__in=["bill", "reversal"]),
                name="entry_sign_fits_kind",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.text} ({german.euro(abs(self.amount))})"


class Allocation(LoadsFast):
    """Which part of a credit settles which claim. It never changes the balance; a negative one undoes another."""

    credit = models.ForeignKey(Entry, models.PROTECT, related_name="given")
    claim = models.ForeignKey(Entry, models.PROTECT, related_name="received")
    amount = MoneyField()
    on = models.DateField()

    guards = (AppendOnly(),)

    class Meta:
        ordering = ["id"]
        constraints = [models.CheckConstraint(condition=~models.Q(amount=0), name="allocation_not_zero")]

    def __str__(self) -> str:
        return f"{self.credit_id} → {self.claim_id}: {self.amount}"


class ClaimState(models.Model):
    """What is going on with a claim. Unlike the claim, this changes."""

    claim = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="state")
    in_debit = MoneyField(default=0)
    """The amount of a direct debit that is under way; on a credit, that of a refund."""
    hold = models.CharField("Mahnsperre", max_length=200, blank=True)
    """Why the claim is neither dunned nor collected, for instance a dispute."""
    deferred_until = models.DateField("Gestundet bis", null=True, blank=True)
    awaits_bill = models.DateField(null=True)
    """A cancellation has reopened the claim. It waits for the new bill that reaches this day."""
    rests_until = models.DateField(null=True)
    """After that, it rests until the new bill is due."""

    def __str__(self) -> str:
        return f"State of {self.claim_id}"
