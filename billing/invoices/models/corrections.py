from django.conf import settings
from django.db import models

from billing.customers.models import Contract
from billing.documents.models import Document
from billing.invoices.models.bills import Bill
from billing.invoices.models.oneoffs import OneOffInvoice
from core.fields import MoneyField
from core.guards import AppendOnly


class Cancellation(models.Model):
    """A Stornorechnung. It takes back the whole of one bill or one-off invoice."""

    number = models.CharField("Nummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="cancellations", verbose_name="Vertrag")
    bill = models.OneToOneField(Bill, models.PROTECT, null=True, related_name="cancellation", verbose_name="Rechnung")
    one_off = models.OneToOneField(OneOffInvoice, models.PROTECT, null=True, related_name="cancellation")
    issued_on = models.DateField("Datum")
    gross = MoneyField("Brutto")
    reason = models.CharField("Grund", max_length=200)
    document = models.OneToOneField(Document, models.PROTECT, related_name="cancellation")
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Storniert von"
    )

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Stornorechnung"
        verbose_name_plural = "Stornorechnungen"
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(bill=None, one_off__isnull=False) | models.Q(bill__isnull=False, one_off=None),
                name="cancels_one_invoice",
            )
        ]

    def __str__(self) -> str:
        return self.number
