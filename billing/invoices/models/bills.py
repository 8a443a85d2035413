from decimal import Decimal
from functools import cached_property

from django.db import models

from billing.customers.models import Contract, ends_after_start
from billing.documents.models import Document
from billing.invoices.bills.snapshot import Snapshot
from billing.ledger.models import Entry
from core.fields import MoneyField, QuantityField
from core.guards import AppendOnly, NoOverlap
from core.periods import Period


class PriceBasis(models.Model):
    """The sheet and VAT rates that bills were priced with. Many bills share one, found by its hash."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    content = models.JSONField()

    guards = (AppendOnly(),)

    def __str__(self) -> str:
        return self.sha256


class Bill(models.Model):
    """An issued bill. The columns are for lists and sums; all that it shows and was computed from is in `snapshot`."""

    number = models.CharField("Rechnungsnummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="bills", verbose_name="Vertrag")
    first_day = models.DateField("Von")
    last_day = models.DateField("Bis")
    issued_on = models.DateField("Rechnungsdatum")
    due_on = models.DateField("Fällig am")
    kwh = QuantityField("Verbrauch in kWh")
    net = MoneyField("Netto")
    gross = MoneyField("Brutto")
    paid = MoneyField("Erhaltene Abschläge")
    next_instalment = MoneyField("Neuer Abschlag", null=True)
    live = models.BooleanField("Gültig", default=True)
    basis = models.ForeignKey(PriceBasis, models.PROTECT, related_name="+")
    document = models.OneToOneField(Document, models.PROTECT, related_name="bill")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="bill")
    run = models.ForeignKey("BillRun", models.PROTECT, null=True, related_name="bills", verbose_name="Lauf")

    guards = (AppendOnly(mutable=("live",)), NoOverlap("contract_id", among="live"))

    class Meta:
        verbose_name = "Rechnung"
        verbose_name_plural = "Rechnungen"
        ordering = ["-issued_on", "-number"]
        indexes = [
            models.Index(fields=["issued_on", "number"], name="bills_in_order"),
            models.Index(fields=["contract", "last_day"], condition=models.Q(live=True), name="live_bills_by_end"),
        ]
        constraints = [ends_after_start("bill")]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Period:
        return Period.of(self.first_day, self.last_day)

    @property
    def balance(self) -> Decimal:
        return self.gross - self.paid

    @cached_property
    def snapshot(self) -> Snapshot:
        return Snapshot.model_validate(self.document.content)
