from decimal import Decimal

from django.conf import settings
from django.db import models

from billing.customers.models import Contract
from billing.documents.models import Document
from billing.invoices.models import Bill
from billing.ledger.models import InstalmentPlan
from core.fields import MoneyField, QuantityField
from tariffs.models import PriceSheet, SheetVersion


class PriceChange(models.Model):
    """What happens around a version: its forecast effect, and the letters that announce it.

    A correction hands it on to the version that takes the wrong one's place.
    """

    version = models.OneToOneField(SheetVersion, models.CASCADE, related_name="change", verbose_name="Fassung")
    effects_of = models.CharField(max_length=64, blank=True, editable=False)
    """A hash of the prices that the effects were computed for."""
    ordered_on = models.DateField("Mitteilungen beauftragt am", null=True)
    notify_on = models.DateField("Mitteilungen ab", null=True)
    notified = models.BooleanField("Mitteilungen erstellt", default=False)
    adjust_instalments = models.BooleanField("Abschläge anpassen", default=False)
    after_plan = models.BigIntegerField(default=0, editable=False)
    """The id of the newest instalment plan at the time of publishing. A later plan was set knowing of the change.

    Where publishing has noted none, it is the newest when the notices are ordered.
    """
    first_knowing = models.BigIntegerField(null=True, editable=False)
    """Where publishing has noted none: the id from which plans that have a letter were set after publishing."""

    class Meta:
        verbose_name = "Preisänderung"
        verbose_name_plural = "Preisänderungen"

    def __str__(self) -> str:
        return str(self.version)


class Effect(models.Model):
    """A contract's next twelve months at the old and at the new prices."""

    change = models.ForeignKey(PriceChange, models.CASCADE, related_name="effects")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    kwh = QuantityField()
    assumed = models.BooleanField()
    """No bill tells the consumption yet."""
    old_gross = MoneyField(null=True)
    new_gross = MoneyField(null=True)
    net_difference = MoneyField(null=True)
    percent = QuantityField(null=True)
    problem = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["change", "contract"], name="one_effect_per_contract")]

    def __str__(self) -> str:
        return f"{self.change}: {self.contract}"


class Notice(models.Model):
    """A letter that tells a contract of a change. A correction letter can tell of several."""

    change = models.ForeignKey(PriceChange, models.PROTECT, related_name="notices")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    document = models.ForeignKey(Document, models.PROTECT, related_name="price_notices")
    live = models.BooleanField(default=True)
    """False once the letter was kept from going out, or a correction letter has replaced it."""
    undone_by = models.ForeignKey(InstalmentPlan, models.PROTECT, null=True, related_name="+")
    """The plan that brought back the instalment before, because the letter with the new one never went out."""

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["change", "contract"], condition=models.Q(live=True), name="one_live_notice_per_contract"
            )
        ]

    def __str__(self) -> str:
        return f"{self.change}: {self.contract}"


class Correction(models.Model):
    """Puts a draft in the place of published prices: first as a preview, then with all that follows from it."""

    sheet = models.ForeignKey(PriceSheet, models.PROTECT, related_name="corrections", verbose_name="Preisblatt")
    version = models.OneToOneField(
        SheetVersion, models.CASCADE, null=True, related_name="correction", verbose_name="Fassung"
    )
    """The draft, and once confirmed the published version. There is none where a version goes without replacement."""
    reason = models.CharField("Grund", max_length=200, blank=True)
    stops_at = models.DateField(null=True)
    """The version of this day and all later ones keep their values."""
    previewed = models.CharField(max_length=64, blank=True, editable=False)
    """A hash of the prices and bills that `bills` was worked out for."""
    confirmed_on = models.DateField("Bestätigt am", null=True)
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Bestätigt von"
    )
    withdrawn_ids = models.JSONField(default=list, editable=False)
    published_ids = models.JSONField(default=list, editable=False)
    """The versions that confirming took out of force, and those that it put in their place."""
    after_pause = models.BooleanField(default=False)
    """The wrong version had been withdrawn before, so for a time instalments were set without it."""
    told_through = models.BigIntegerField(default=0)
    """The contracts up to this id have had their letter, if they need one."""
    told = models.BooleanField(default=False)
    letters = models.PositiveIntegerField("Briefe", default=0)

    class Meta:
        verbose_name = "Preisberichtigung"
        verbose_name_plural = "Preisberichtigungen"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Berichtigung von {self.version or self.sheet}"


class CorrectedBill(models.Model):
    """A bill whose amount a correction changes."""

    correction = models.ForeignKey(Correction, models.CASCADE, related_name="bills")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="+")
    old_gross = MoneyField()
    new_gross = MoneyField(null=True)
    """None if the corrected sheet cannot price the bill, which keeps the correction from being confirmed."""
    problem = models.TextField(blank=True)
    """Why it cannot be priced, or has to wait for its cancellation."""
    done = models.BooleanField(default=False)
    replaced_by = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["contract__number", "bill__first_day"]
        constraints = [models.UniqueConstraint(fields=["correction", "bill"], name="one_row_per_corrected_bill")]

    def __str__(self) -> str:
        return f"{self.correction}: {self.bill}"

    @property
    def difference(self) -> Decimal | None:
        return None if self.new_gross is None else self.new_gross - self.old_gross
