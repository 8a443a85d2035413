from django.conf import settings
from django.db import models

from billing.customers.models import Contract, ends_after_start
from billing.documents.models import Document
from billing.invoices.models.bills import Bill
from billing.ledger.models import Entry, Kind
from core.fields import MoneyField, QuantityField
from core.guards import AppendOnly
from core.periods import Period

CREDIT_TITLE_LENGTH = 80
CREDIT_KINDS = [
    (Kind.GOODWILL.value, "Preisnachlass, etwa aus Kulanz"),
    (Kind.BONUS.value, "Rückvergütung oder Bonus"),
]


class CreditUse(models.TextChoices):
    SET_OFF = "set_off", "Mit offenen Beträgen und dem nächsten Abschlag verrechnen, den Rest auszahlen"
    PAY_OUT = "pay_out", "Auszahlen; nur mit schon fälligen Beträgen verrechnen"


class CreditRun(models.Model):
    """Credits a percentage of each contract's turnover. It is a preview until staff release it."""

    class State(models.TextChoices):
        PREVIEWING = "previewing", "Vorschau wird berechnet"
        PREVIEW = "preview", "Vorschau"
        ISSUING = "issuing", "wird gebucht"
        ISSUED = "issued", "gebucht"
        CANCELLING = "cancelling", "wird storniert"
        CANCELLED = "cancelled", "storniert"

    WORKING = (State.PREVIEWING, State.ISSUING, State.CANCELLING)

    title = models.CharField("Titel", max_length=CREDIT_TITLE_LENGTH)
    percent = QuantityField("Prozent vom Nettoumsatz")
    first_day = models.DateField("Von")
    last_day = models.DateField("Bis")
    members_only = models.BooleanField("Nur für Mitglieder", default=False)
    kind = models.CharField("Art", max_length=12, choices=CREDIT_KINDS, default=Kind.BONUS.value)
    use = models.CharField("Verwendung", max_length=12, choices=CreditUse, default=CreditUse.SET_OFF)
    state = models.CharField("Stand", max_length=12, choices=State, default=State.PREVIEWING)
    on = models.DateField("Datum")
    """The day on which the current step was ordered."""
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Beauftragt von"
    )
    """Who ordered the current step. Each note and cancellation names its own author."""
    reason = models.CharField("Grund des Stornos", max_length=200, blank=True)
    worked_at = models.DateTimeField(auto_now=True)

    class Meta:
        verbose_name = "Rückvergütung"
        verbose_name_plural = "Rückvergütungen"
        ordering = ["-id"]
        constraints = [ends_after_start("credit_run")]

    def __str__(self) -> str:
        return self.title

    @property
    def period(self) -> Period:
        return Period.of(self.first_day, self.last_day)

    @property
    def is_working(self) -> bool:
        return self.state in self.WORKING


class CreditNote(models.Model):
    """Money given back on bills that are right. All that it shows is its document's content."""

    number = models.CharField("Nummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="credit_notes", verbose_name="Vertrag")
    kind = models.CharField("Art", max_length=12, choices=CREDIT_KINDS)
    title = models.CharField("Titel", max_length=CREDIT_TITLE_LENGTH)
    first_day = models.DateField("Von")
    last_day = models.DateField("Bis")
    issued_on = models.DateField("Datum")
    net = MoneyField("Netto")
    gross = MoneyField("Brutto")
    """Net and gross are positive, as on the document."""
    live = models.BooleanField("Gültig", default=True)
    run = models.ForeignKey(CreditRun, models.PROTECT, null=True, related_name="notes", verbose_name="Rückvergütung")
    document = models.OneToOneField(Document, models.PROTECT, related_name="credit_note")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="credit_note")
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Gewährt von"
    )

    guards = (AppendOnly(mutable=("live",)),)

    class Meta:
        verbose_name = "Preisnachlass"
        verbose_name_plural = "Preisnachlässe"
        ordering = ["-id"]
        constraints = [ends_after_start("credit_note")]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Period:
        return Period.of(self.first_day, self.last_day)


class CreditedBill(models.Model):
    """A bill that a credit note names. The row stays when the bill is cancelled, and then speaks for its days."""

    note = models.ForeignKey(CreditNote, models.PROTECT, related_name="credited")
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="credited")
    gross = MoneyField()
    """How much of the bill the note gives back. It limits further notes, and is no figure for the books."""

    guards = (AppendOnly(),)

    class Meta:
        default_permissions = ()
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["note", "bill"], name="note_names_bill_once")]

    def __str__(self) -> str:
        return f"Note {self.note_id} on bill {self.bill_id}"


class CreditCancellation(models.Model):
    """Takes back the whole of one credit note."""

    number = models.CharField("Nummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="credit_cancellations", verbose_name="Vertrag")
    note = models.OneToOneField(CreditNote, models.PROTECT, related_name="cancellation", verbose_name="Preisnachlass")
    issued_on = models.DateField("Datum")
    reason = models.CharField("Grund", max_length=200)
    document = models.OneToOneField(Document, models.PROTECT, related_name="credit_cancellation")
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Storniert von"
    )

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Storno eines Preisnachlasses"
        verbose_name_plural = "Stornos von Preisnachlässen"
        default_permissions = ("add",)
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.number


class CreditRunItem(models.Model):
    """What a run gives one contract, or why it gives nothing."""

    run = models.ForeignKey(CreditRun, models.CASCADE, related_name="items")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="credit_run_items")
    waiting = models.BooleanField(default=True)
    """The run's current step has yet to look at it."""
    turnover = MoneyField(default=0)
    net = MoneyField(default=0)
    gross = MoneyField(default=0)
    to_refund = MoneyField(default=0)
    remark = models.TextField(blank=True)
    needs_look = models.BooleanField(default=False)
    """The remark names something that staff may have to act on."""
    note = models.OneToOneField(CreditNote, models.PROTECT, null=True, related_name="run_item")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["run", "contract"], name="one_credit_item_per_contract")]

    def __str__(self) -> str:
        return f"Contract {self.contract_id} in credit run {self.run_id}"
