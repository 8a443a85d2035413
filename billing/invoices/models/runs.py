from django.conf import settings
from django.db import models

from billing.customers.models import Contract
from billing.invoices.models.bills import Bill
from core import german
from core.fields import MoneyField, QuantityField


class HeldReason(models.TextChoices):
    NO_PRICE = "no_price", "Preis fehlt"
    MISSING_DATA = "missing_data", "Angabe fehlt"
    NO_READING = "no_reading", "Zählerstand fehlt"
    FALLING = "falling", "Zählerstand fällt"
    REVIEW = "review", "Zählerstand zu prüfen"
    CAPACITY = "capacity", "Mehr, als die Leistung liefert"
    SWING = "swing", "Starke Abweichung zum Vorjahr"
    TOO_LOW = "too_low", "Zu wenig für die Leistung"
    ERROR = "error", "Unerwarteter Fehler"


class BillRun(models.Model):
    until = models.DateField("Abrechnen bis")
    on = models.DateField("Rechnungsdatum")
    dry = models.BooleanField("Probelauf", default=False)
    whole_years = models.BooleanField("Nur abgeschlossene Jahre und beendete Verträge", default=False)
    missing = models.JSONField(default=list, editable=False)
    """The legal data that was missing when the run started, as sentences for staff."""
    started_at = models.DateTimeField("Gestartet", auto_now_add=True)
    started_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Gestartet von"
    )
    released_as = models.ForeignKey("self", models.SET_NULL, null=True, editable=False, related_name="+")
    """Of a dry run: the run that billed what it had tried."""

    class Meta:
        verbose_name = "Abrechnungslauf"
        verbose_name_plural = "Abrechnungsläufe"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{'Probelauf' if self.dry else 'Lauf'} {self.pk} bis {german.day(self.until)}"


class RunChunk(models.Model):
    """The contracts of one transaction. It is done together with its bills, so a run resumes where it stopped."""

    run = models.ForeignKey(BillRun, models.CASCADE, related_name="chunks")
    contract_ids = models.JSONField()
    size = models.PositiveIntegerField()
    done_at = models.DateTimeField(null=True)
    bills = models.PositiveIntegerField(default=0)
    held = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"Chunk {self.pk} of run {self.run_id}"


class RunItem(models.Model):
    """What a run made of one contract's period: a bill, the figures of one in a dry run, or a hold."""

    run = models.ForeignKey(BillRun, models.CASCADE, related_name="items", verbose_name="Lauf")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="run_items", verbose_name="Vertrag")
    first_day = models.DateField("Von")
    last_day = models.DateField("Bis")
    hold = models.CharField("Zurückgehalten", max_length=15, choices=HeldReason, blank=True)
    reason = models.TextField("Grund", blank=True)
    warning = models.TextField("Hinweis", blank=True)
    """What staff should mend, although it holds no bill."""
    current = models.BooleanField(default=False)
    """A real run's hold still stands: no later real run has looked at these days."""
    pending = models.BooleanField(default=False)
    """A dry run's hold can still be resolved: it was not tried again, and no real run has looked at these days."""
    kwh = QuantityField("Verbrauch in kWh", null=True)
    gross = MoneyField("Brutto", null=True)
    balance = MoneyField("Saldo", null=True)
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="+", verbose_name="Rechnung")
    earlier_kwh = QuantityField("Verbrauch im Vorjahr", null=True)
    earlier_gross = MoneyField("Brutto im Vorjahr", null=True)
    swing = models.PositiveSmallIntegerField(default=0)
    """The larger of the two changes, in per cent. See `outliers`."""

    class Meta:
        verbose_name = "Ergebnis eines Laufs"
        verbose_name_plural = "Ergebnisse der Läufe"
        ordering = ["contract__number", "first_day"]
        indexes = [
            models.Index(fields=["contract"], condition=models.Q(current=True), name="current_holds"),
            models.Index(fields=["contract"], condition=models.Q(pending=True), name="pending_holds"),
        ]

    def __str__(self) -> str:
        return f"{self.contract}: {self.get_hold_display() or 'abgerechnet'}"

    @property
    def unresolved(self) -> bool:
        return self.current or self.pending


UNRESOLVED = models.Q(current=True) | models.Q(pending=True)
"""The holds that staff can act on, of real and of dry runs."""


class HeldContract(RunItem):
    """The holds that still stand, as their own list in the admin."""

    class Meta:
        proxy = True
        verbose_name = "Zurückgehaltener Vertrag"
        verbose_name_plural = "Zurückgehaltene Verträge"


class Release(models.Model):
    """Staff vouch for a period's consumption. An unsaved one without `kwh` asks `measure` to estimate its end."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="releases", verbose_name="Vertrag")
    first_day = models.DateField("Von")
    last_day = models.DateField("Bis")
    kwh = QuantityField("Freigegebener Verbrauch in kWh", null=True)
    created_at = models.DateTimeField("Erfasst am", auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Erfasst von"
    )

    class Meta:
        verbose_name = "Freigabe"
        verbose_name_plural = "Freigaben"

    def __str__(self) -> str:
        what = "Schätzung" if self.kwh is None else f"{german.quantity(self.kwh)} kWh"
        return f"{what} bis {german.day(self.last_day)}"
