"""Reports over all contracts, with their rows and files."""

from django.conf import settings
from django.db import models

from billing.accounting.models.setup import Role
from billing.customers.models import Contract
from billing.ledger.models import Entry
from core import german
from core.fields import MoneyField, QuantityField
from core.guards import AppendOnly


class Report(models.Model):
    """It works through the contracts by id, one transaction for each chunk, and so resumes where it stopped."""

    class Kind(models.TextChoices):
        DATEV = "datev", "DATEV-Export"
        OPEN_ITEMS = "open_items", "Offene Posten"
        ACCRUAL = "accrual", "Abgrenzung"

    kind = models.CharField("Art", max_length=10, choices=Kind)
    day = models.DateField("Stichtag")
    on = models.DateField("Erstellt am")
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Erstellt von"
    )
    full = models.BooleanField("Alles neu berechnet", default=False)
    """A DATEV export that was told to ignore the checkpoints."""
    last_contract = models.PositiveBigIntegerField(default=0)
    finished = models.BooleanField("Fertig", default=False)
    worked_at = models.DateTimeField(auto_now=True)
    problem = models.TextField("Hindernis", blank=True)
    """Why it cannot go on."""
    totals = models.JSONField(default=dict, editable=False)
    """For a DATEV export, both sides of the reconciliation, and how many accounts were read whole."""
    accrual = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="export")
    """The accrual that this DATEV export hands over."""

    class Meta:
        verbose_name = "Auswertung"
        verbose_name_plural = "Auswertungen"
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["kind"], condition=models.Q(finished=False), name="one_report_at_a_time")
        ]

    def __str__(self) -> str:
        if self.kind == self.Kind.DATEV:
            return f"DATEV-Export {self.pk}{', Abgrenzung zum' if self.accrual_id else ' bis'} {german.day(self.day)}"
        return f"{self.get_kind_display()} zum {german.day(self.day)}"


class DatevExport(Report):
    class Meta:
        proxy = True
        verbose_name = "DATEV-Export"
        verbose_name_plural = "DATEV-Exporte"


class OpenItemList(Report):
    class Meta:
        proxy = True
        verbose_name = "Liste offener Posten"
        verbose_name_plural = "Offene Posten"


class Accrual(Report):
    class Meta:
        proxy = True
        verbose_name = "Abgrenzung"
        verbose_name_plural = "Abgrenzungen"


class ReportFile(models.Model):
    """Written once, so that every download has the same bytes."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="files")
    name = models.CharField(max_length=100)
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)

    guards = (AppendOnly(),)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Posting(models.Model):
    """A line of the journal, in the one export that holds it. A positive amount debits `account`."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="postings")
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+")
    source = models.CharField(max_length=40)
    """What it derives from: an entry, the advances or an accrual."""
    day = models.DateField()
    account = models.CharField(max_length=12, choices=Role)
    contra = models.CharField(max_length=12, choices=Role)
    rate = QuantityField(default=0)
    amount = MoneyField()
    vat = MoneyField(default=0)
    """The part of the amount that DATEV moves from `contra` to the VAT account."""
    reference = models.CharField(max_length=40)
    text = models.CharField(max_length=250)
    due_on = models.DateField(null=True)

    guards = (AppendOnly(),)

    class Meta:
        indexes = [models.Index(fields=["contract", "day"], name="postings_by_day")]
        constraints = [models.CheckConstraint(condition=~models.Q(amount=0), name="posting_not_zero")]

    def __str__(self) -> str:
        return f"{self.account} / {self.contra}: {self.amount}"


class Checkpoint(models.Model):
    """Where a contract's next DATEV export starts. Without one, the export reads the account's whole history."""

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="checkpoint")
    since = models.DateField()
    """All postings before this day are exported."""
    last_entry = models.PositiveBigIntegerField()
    last_allocation = models.PositiveBigIntegerField()
    """Entries and allocations with higher ids than these two are new."""
    first_entry = models.PositiveBigIntegerField()
    first_allocation = models.PositiveBigIntegerField()
    """Entries and allocations with lower ids than these two count before `since`."""
    overhang = models.PositiveIntegerField()
    """See `Excerpt.overhang`."""
    advances = models.JSONField(default=dict)
    """The advances and their VAT before `since`, by rate, as {"19": ["160.00", "25.55"]}."""
    ledger = models.JSONField(default=dict)
    """The ledger's side of the reconciliation before `since`."""
    seal = models.BigIntegerField()
    """A checksum over this row and what it presumes. If it no longer fits, the row is ignored."""

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.contract_id}: {self.since}"


class OpenItem(models.Model):
    """What was open of an entry on the list's day. A credit is negative."""

    class Age(models.IntegerChoices):
        NOT_DUE = 0, "Nicht überfällig"
        MONTH = 1, "1 bis 30 Tage"
        TWO_MONTHS = 2, "31 bis 60 Tage"
        QUARTER = 3, "61 bis 90 Tage"
        YEAR = 4, "91 bis 365 Tage"
        OLDER = 5, "Über 365 Tage"
        CREDIT = 6, "Guthaben"

    report = models.ForeignKey(Report, models.CASCADE, related_name="open_items")
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="+")
    open = MoneyField()
    age = models.PositiveSmallIntegerField(choices=Age)
    note = models.CharField(max_length=250, blank=True)

    def __str__(self) -> str:
        return f"{self.entry_id}: {self.open}"


class AccrualRow(models.Model):
    """One contract's unbilled heat. With a `problem`, some or all of it is missing from the figures."""

    report = models.ForeignKey(Report, models.CASCADE, related_name="accrual_rows")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField()
    kwh = QuantityField()
    net = MoneyField()
    basis = models.TextField(blank=True)
    problem = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.contract_id}: {self.net}"
