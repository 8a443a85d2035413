"""Reminders, what they charged, and what follows the last one."""

from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models import Contract
from billing.documents.models import Document
from billing.ledger.models import Entry
from core import german
from core.fields import MoneyField
from core.guards import AppendOnly


class Reminder(models.Model):
    """All that its letter shows is its document's content."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="reminders", verbose_name="Vertrag")
    level = models.PositiveSmallIntegerField("Mahnstufe")
    final = models.BooleanField("Letzte Mahnung", default=False)
    threatens = models.BooleanField("Sperre angedroht", default=False)
    dated = models.DateField("Datum")
    deadline = models.DateField("Frist")
    demanded = MoneyField("Gefordert", default=0)
    document = models.OneToOneField(Document, models.PROTECT, related_name="reminder", verbose_name="Brief")
    claims = models.ManyToManyField(Entry, related_name="reminders", verbose_name="Forderungen")
    """All that it demands, its own fee and interest too."""

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Mahnung"
        verbose_name_plural = "Mahnungen"
        ordering = ["-dated", "-id"]
        indexes = [models.Index(fields=["dated", "id"], name="reminders_in_order")]
        constraints = [
            models.UniqueConstraint(fields=["contract", "dated"], name="one_reminder_per_day"),
            models.CheckConstraint(condition=models.Q(deadline__gt=models.F("dated")), name="deadline_after_reminder"),
        ]

    def __str__(self) -> str:
        return f"{self.level}. Mahnung vom {german.day(self.dated)}"


class Surcharge(models.Model):
    """Ties default interest or a flat sum to the claim that bore it. It stays when they are waived."""

    entry = models.OneToOneField(Entry, models.PROTECT, primary_key=True, related_name="surcharge")
    claim = models.ForeignKey(Entry, models.PROTECT, related_name="surcharges")

    guards = (AppendOnly(),)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.entry_id} on {self.claim_id}"


class ContractHold(models.Model):
    """No reminder for this contract, not even for later claims."""

    contract = models.OneToOneField(Contract, models.PROTECT, related_name="dunning_hold", verbose_name="Vertrag")
    reason = models.CharField("Grund", max_length=200)
    since = models.DateField("Seit")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Mahnsperre"
        verbose_name_plural = "Mahnsperren"
        ordering = ["since"]

    def __str__(self) -> str:
        return self.reason


class CollectionCase(Reminder):
    """A last reminder that has run out unpaid."""

    class Meta:
        proxy = True
        verbose_name = "Inkassofall"
        verbose_name_plural = "Inkassofälle"
        default_permissions = ("view",)


class Handover(models.Model):
    """Claims that went to a collection agency, a lawyer or the court."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="handovers", verbose_name="Vertrag")
    on = models.DateField("Übergeben am")
    amount = MoneyField("Betrag")
    claims = models.ManyToManyField(Entry, related_name="handovers", verbose_name="Forderungen")
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Übergeben von"
    )

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Inkasso-Übergabe"
        verbose_name_plural = "Inkasso-Übergaben"
        ordering = ["-on", "-id"]

    def __str__(self) -> str:
        return f"Übergabe vom {german.day(self.on)}"
