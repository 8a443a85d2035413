from django.db import models

from billing.customers.models import Contract
from billing.documents.models import Document
from core.fields import MoneyField, QuantityField
from tariffs.models import SheetVersion


class PriceChange(models.Model):
    """What happens around a version: its forecast effect, and the letters that announce it."""

    version = models.OneToOneField(SheetVersion, models.CASCADE, related_name="change", verbose_name="Fassung")
    effects_of = models.CharField(max_length=64, blank=True, editable=False)
    """A hash of the prices that the effects were computed for."""
    ordered_on = models.DateField("Mitteilungen beauftragt am", null=True)
    notify_on = models.DateField("Mitteilungen ab", null=True)
    notified = models.BooleanField("Mitteilungen erstellt", default=False)
    adjust_instalments = models.BooleanField("Abschläge anpassen", default=False)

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
    change = models.ForeignKey(PriceChange, models.PROTECT, related_name="notices")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["change", "contract"], name="one_notice_per_contract")]

    def __str__(self) -> str:
        return f"{self.change}: {self.contract}"
