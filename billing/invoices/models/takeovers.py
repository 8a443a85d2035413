from functools import cached_property

from django.conf import settings
from django.db import models

from billing.customers.models import Contract
from billing.invoices.takeover.past import TOTALS, Past
from core.fields import MoneyField, QuantityField


class Takeover(models.Model):
    """A contract from an earlier system. The columns are control totals; all that was taken over is in `past`."""

    contract = models.OneToOneField(Contract, models.CASCADE, related_name="takeover", verbose_name="Vertrag")
    content = models.JSONField(null=True, editable=False)
    """None while the contract waits for it."""
    taken_on = models.DateField("Übernommen am", null=True)
    taken_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Übernommen von"
    )
    instalments = MoneyField(TOTALS["instalments"], default=0)
    paid = MoneyField(TOTALS["paid"], default=0)
    paid_vat = MoneyField(TOTALS["paid_vat"], default=0)
    claims = MoneyField(TOTALS["claims"], default=0)
    credits = MoneyField(TOTALS["credits"], default=0)
    balance = MoneyField("Saldo", default=0)
    kwh = QuantityField(TOTALS["kwh"], default=0)

    class Meta:
        verbose_name = "Übernahme"
        verbose_name_plural = "Übernahmen aus dem Altsystem"
        ordering = ["contract__number"]

    def __str__(self) -> str:
        return f"Übernahme {self.contract}"

    @cached_property
    def past(self) -> Past | None:
        return Past.model_validate(self.content) if self.content else None
