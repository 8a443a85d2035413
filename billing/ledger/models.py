"""Each contract's account. Rows are only ever added; a mistake is undone by a reversal."""

from decimal import Decimal
from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from billing.customers.models import Contract
from billing.documents.models import Document
from core import german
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
    GOODWILL = "goodwill", "Preisnachlass"
    BONUS = "bonus", "Rückvergütung"
    REVERSAL = "reversal", "Storno"


CREDIT_NOTES = (Kind.GOODWILL, Kind.BONUS)
RECEIVED = (Kind.PAYMENT, Kind.DEDUCTION, Kind.BILL, *CREDIT_NOTES)
"""What pays an instalment: money, or credit from a bill or a credit note."""


class Cause(models.TextChoices):
    """What a fee is for or, on a reversal, that the fee or interest was never owed."""

    REMINDER = "reminder", "Mahngebühr"
    FLAT = "flat", "Verzugspauschale"
    BANK = "bank", "Bankkosten"
    RETURN = "return", "Bearbeitung einer Rücklastschrift"
    COURT = "court", "Gerichts- und Inkassokosten"
    UNDUE = "undue", "Zurückgenommen"


class Entry(models.Model):
    """A positive amount is a claim on the customer, a negative one a credit. The balance is their sum."""

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="entries", verbose_name="Vertrag", db_index=False
    )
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
    revision = models.PositiveIntegerField(default=0, editable=False)
    """Of an instalment: see `Bookmark.revision`."""
    seal = models.BigIntegerField(default=0, editable=False)
    signature = models.BigIntegerField(default=0, editable=False)
    key_mark = models.IntegerField(default=0, editable=False)
    """For these three, see `seals`. The last two change when the key does."""
    created_at = models.DateTimeField("Erfasst am", auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Erfasst von"
    )

    guards = (AppendOnly(mutable=("signature", "key_mark")),)

    class Meta:
        verbose_name = "Buchung"
        verbose_name_plural = "Buchungen"
        ordering = ["booked_on", "id"]
        indexes = [
            models.Index(fields=["reference"], condition=models.Q(taken_over=True), name="old_references"),
            models.Index(fields=["contract", "id"], name="entries_as_posted"),
            models.Index(fields=["contract", "booked_on"], name="entries_by_day"),
            models.Index(fields=["booked_on"], condition=models.Q(kind__in=["payment", "refund"]), name="money_by_day"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "due_on", "revision"],
                condition=models.Q(kind="instalment", taken_over=False),
                name="one_instalment_per_day",
            ),
            models.CheckConstraint(
                condition=models.Q(
                    kind__in=["instalment", "charge", "carry", "refund", "fee", "interest"], amount__gt=0
                )
                | models.Q(kind__in=["deduction", "closing", "payment", "write_off", "goodwill", "bonus"], amount__lt=0)
                | models.Q(kind__in=["bill", "reversal"]),
                name="entry_sign_fits_kind",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.text} ({german.euro(abs(self.amount))})"


class Allocation(models.Model):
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
    """What is going on with a claim. Unlike the claim, this changes, and the row goes once nothing is going on."""

    claim = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="state")
    in_debit = MoneyField(default=0)
    """The amount of a direct debit that is under way; on a credit, that of a refund."""
    hold = models.CharField("Mahnsperre", max_length=200, blank=True)
    """Why the claim is neither dunned nor collected, for instance a dispute."""
    deferred_until = models.DateField("Gestundet bis", null=True, blank=True)
    awaits_bill = models.DateField(null=True)
    """A cancellation has reopened the claim or credit note. It waits for the new bill that reaches this day."""
    rests_until = models.DateField(null=True)
    """After that, it rests until the new bill is due."""

    def __str__(self) -> str:
        return f"State of {self.claim_id}"

    @property
    def is_blank(self) -> bool:
        return not any((self.in_debit, self.hold, self.deferred_until, self.awaits_bill, self.rests_until))


class OpenAmount(models.Model):
    """The ledger's open items: one row for each entry that its allocations do not use up.

    The rows follow from entries and allocations, and are written in the same transaction as those.
    """

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="open_amount")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="open_amounts")
    amount = MoneyField()
    """It has the entry's sign. It is 0 for a paid claim that still waits for a new bill, which has to find it."""

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.amount} of {self.entry_id}"


class Bookmark(models.Model):
    """How far an account's instalments have come, so that nobody reads its history to find out.

    An account without a row has the defaults.
    """

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="bookmark")
    posted_through = models.DateField(null=True)
    """The plans' instalments are posted through this day."""
    billed_through = models.DateField(null=True)
    """Live bills have taken the instalments due by this day. A final bill takes all: 31 December 9999."""
    next_due = models.DateField(null=True, db_index=True)
    """No instalment waits to be posted before this day. Without one, none is planned."""
    plans_from = models.DateField(null=True)
    """Plans that start before this day are replaced for all unbilled time."""
    revision = models.PositiveIntegerField(default=0)
    """Rises whenever instalments are voided. A day has one instalment per revision, so a voided one can come again."""

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Bookmark of {self.contract_id}"


class InstalmentPlan(models.Model):
    """Runs until a later plan replaces it. An amount of 0 pauses the instalments."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="plans", verbose_name="Vertrag")
    first_due = models.DateField("Erster Abschlag")
    amount = MoneyField("Abschlag in €", validators=[MinValueValidator(Decimal(0))])
    per_year = models.PositiveSmallIntegerField("Abschläge im Jahr", choices=Contract.Rhythm, default=12)
    day_of_month = models.PositiveSmallIntegerField(
        "Tag im Monat", validators=[MinValueValidator(1), MaxValueValidator(31)]
    )
    announced_on = models.DateField("Mitgeteilt am")
    document = models.ForeignKey(
        Document, models.PROTECT, null=True, blank=True, related_name="plans", verbose_name="Mitgeteilt mit"
    )

    guards = (AppendOnly(),)

    class Meta:
        app_label = "invoices"  # Its table and its permissions are released under this label.
        verbose_name = "Abschlagsplan"
        verbose_name_plural = "Abschlagspläne"
        ordering = ["id"]
        indexes = [models.Index(fields=["contract", "first_due"], name="plans_by_start")]
        constraints = [models.CheckConstraint(condition=models.Q(amount__gte=0), name="instalment_not_negative")]

    def __str__(self) -> str:
        return f"{german.euro(self.amount)} ab {german.day(self.first_due)}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        """Stores the plan, and moves its account's bookmark back to it if `ledger.add_plan` has not done so."""
        super().save(*args, **kwargs)
        marks = Bookmark.objects.filter(contract=self.contract_id)
        marks.filter(plans_from__gt=self.first_due).update(plans_from=self.first_due)
        if self.amount:
            marks.exclude(next_due__lte=self.first_due).update(next_due=self.first_due)
