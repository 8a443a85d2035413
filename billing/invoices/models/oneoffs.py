from django.db import models

from billing.customers.models import Contract
from billing.documents.models import Document
from billing.ledger.models import Entry
from core.fields import MoneyField
from core.guards import AppendOnly


class OneOffInvoice(models.Model):
    """An invoice for one-off items. All that it shows is its document's content."""

    number = models.CharField("Rechnungsnummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="one_offs", verbose_name="Vertrag")
    performed_on = models.DateField("Leistung am")
    issued_on = models.DateField("Rechnungsdatum")
    due_on = models.DateField("Fällig am")
    net = MoneyField("Netto")
    gross = MoneyField("Brutto")
    live = models.BooleanField("Gültig", default=True)
    document = models.OneToOneField(Document, models.PROTECT, related_name="one_off")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="one_off")

    guards = (AppendOnly(mutable=("live",)),)

    class Meta:
        verbose_name = "Einmalige Rechnung"
        verbose_name_plural = "Einmalige Rechnungen"
        ordering = ["-issued_on", "-number"]

    def __str__(self) -> str:
        return self.number
