from django.db import models

from billing.customers.models import Contract, ends_after_start
from billing.documents.models import Document
from billing.ledger.models import Entry
from core.fields import MoneyField
from core.guards import AppendOnly


class Offer(models.Model):
    """An offer of one-off items. It posts nothing. All that it shows is its document's content."""

    number = models.CharField("Angebotsnummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="offers", verbose_name="Vertrag")
    subject = models.CharField("Gegenstand", max_length=200)
    property_work = models.BooleanField("Baukostenzuschuss oder Anschluss")
    issued_on = models.DateField("Angeboten am")
    valid_until = models.DateField("Gültig bis")
    gross = MoneyField("Brutto")
    document = models.OneToOneField(Document, models.PROTECT, related_name="offer")

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Angebot"
        verbose_name_plural = "Angebote"
        ordering = ["-issued_on", "-number"]
        constraints = [ends_after_start("offer", "issued_on", "valid_until")]

    def __str__(self) -> str:
        return self.number


class OneOffInvoice(models.Model):
    """An invoice for one-off items. All that it shows is its document's content."""

    number = models.CharField("Rechnungsnummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="one_offs", verbose_name="Vertrag")
    subject = models.CharField("Gegenstand", max_length=200)
    property_work = models.BooleanField("Baukostenzuschuss oder Anschluss", default=False)
    offer = models.ForeignKey(Offer, models.PROTECT, null=True, related_name="invoices", verbose_name="Angebot")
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
        constraints = [
            models.UniqueConstraint(fields=["offer"], condition=models.Q(live=True), name="one_invoice_per_offer")
        ]

    def __str__(self) -> str:
        return self.number
