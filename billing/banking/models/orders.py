"""SEPA files and what is in them."""

from django.conf import settings
from django.db import models

from billing.customers.models import Contract, Mandate
from billing.documents.models import Document
from billing.ledger.models import Entry, InstalmentPlan
from core import german
from core.fields import MoneyField
from core.guards import AppendOnly


class _WithoutContent(models.Manager["Order"]):
    def get_queryset(self) -> models.QuerySet[Order]:
        return super().get_queryset().defer("content", "skipped")


class Order(models.Model):
    """One file for the bank. Its bytes are written once."""

    class Kind(models.TextChoices):
        DEBIT = "debit", "Lastschriften"
        REFUND = "refund", "Auszahlungen"

    class State(models.TextChoices):
        CREATED = "created", "wartet auf Einreichung"
        SENT = "sent", "eingereicht"
        SETTLED = "settled", "gebucht"
        WITHDRAWN = "withdrawn", "zurückgezogen"

    kind = models.CharField("Art", max_length=10, choices=Kind)
    message_id = models.CharField("Datei", max_length=35, unique=True)
    state = models.CharField("Stand", max_length=10, choices=State, default=State.CREATED)
    created_on = models.DateField("Erstellt am")
    sent_on = models.DateField("Eingereicht am", null=True, blank=True)
    count = models.PositiveIntegerField("Anzahl", default=0)
    amount = MoneyField("Summe", default=0)
    content = models.BinaryField(default=b"")
    skipped = models.JSONField(default=list, editable=False)
    """The contracts that its run left out, as [number, reason]."""
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="Erstellt von"
    )

    objects = _WithoutContent()
    guards = (AppendOnly(mutable=("state", "sent_on")),)

    class Meta:
        verbose_name = "SEPA-Datei"
        verbose_name_plural = "SEPA-Dateien"
        base_manager_name = "objects"  # Or `transfer.order` would load megabytes.
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.message_id

    @property
    def filename(self) -> str:
        return f"{self.message_id}.xml"

    @property
    def payment_info_ids(self) -> list[str]:
        """One for each day. The bank books each as a batch."""
        return list(self.transfers.order_by("payment_info_id").values_list("payment_info_id", flat=True).distinct())


class Transfer(models.Model):
    """One debit or refund. The amount is positive for both."""

    class State(models.TextChoices):
        OPEN = "open", "unterwegs"
        SETTLED = "settled", "gebucht"
        RETURNED = "returned", "zurückgekommen"
        WITHDRAWN = "withdrawn", "zurückgezogen"

    order = models.ForeignKey(Order, models.PROTECT, related_name="transfers", verbose_name="Datei")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="transfers", verbose_name="Vertrag")
    mandate = models.ForeignKey(
        Mandate, models.PROTECT, null=True, blank=True, related_name="transfers", verbose_name="Mandat"
    )
    """None for a refund."""
    holder = models.CharField("Kontoinhaber", max_length=140)
    iban = models.CharField("IBAN", max_length=34)
    amount = MoneyField("Betrag")
    day = models.DateField("Ausführung am", db_index=True)
    purpose = models.CharField("Verwendungszweck", max_length=140)
    end_to_end_id = models.CharField("Ende-zu-Ende-Referenz", max_length=35, unique=True)
    payment_info_id = models.CharField("Sammlerreferenz", max_length=35, db_index=True)
    amended = models.BooleanField("Mit Hinweis auf den Kontowechsel", default=False)

    state = models.CharField("Stand", max_length=10, choices=State, default=State.OPEN, db_index=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, blank=True, related_name="transfer")
    """The payment or refund. A return reverses it."""
    settled_on = models.DateField("Gebucht am", null=True, blank=True)
    """When the bank booked its batch. A return can come before that."""
    settled_by_hand = models.BooleanField(default=False)
    returned_on = models.DateField("Zurückgekommen am", null=True, blank=True)
    returned_by_hand = models.BooleanField(default=False)
    reason_code = models.CharField("Rückgabegrund", max_length=4, blank=True)
    charges = MoneyField("Bankkosten", default=0)
    blocks_account = models.BooleanField(default=False)
    """Its return suspended the mandate or, for a refund, stops further ones to this IBAN."""

    MUTABLE = (
        "state", "entry_id", "settled_on", "settled_by_hand",
        "returned_on", "returned_by_hand", "reason_code", "charges", "blocks_account",
    )  # fmt: skip
    guards = (AppendOnly(mutable=MUTABLE),)

    class Meta:
        verbose_name = "Einzelauftrag"
        verbose_name_plural = "Einzelaufträge"
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(amount__gt=0, charges__gte=0), name="transfer_amounts_positive"),
            models.CheckConstraint(
                condition=models.Q(state__in=["open", "withdrawn"], entry=None)
                | models.Q(state__in=["settled", "returned"], entry__isnull=False),
                name="transfer_entry_fits_state",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.noun} {self.end_to_end_id} über {german.euro(self.amount)}"

    @property
    def is_debit(self) -> bool:
        return self.mandate_id is not None

    @property
    def noun(self) -> str:
        return "Lastschrift" if self.is_debit else "Auszahlung"


class Cover(models.Model):
    """The part of a transfer that is for one claim or, in a refund, one credit."""

    transfer = models.ForeignKey(Transfer, models.PROTECT, related_name="covers")
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="covers")
    amount = MoneyField()
    live = models.BooleanField(default=True)
    """The transfer is under way."""

    guards = (AppendOnly(mutable=("live",)),)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["entry"], condition=models.Q(live=True), name="one_live_transfer_per_entry")
        ]

    def __str__(self) -> str:
        return f"{self.transfer_id} for {self.entry_id}: {self.amount}"


class Prenotice(models.Model):
    """A letter of its own has announced the debit of a claim, or of a plan's coming instalments."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="prenotices")
    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="prenotices")
    claim = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="prenotices")
    plan = models.ForeignKey(InstalmentPlan, models.PROTECT, null=True, related_name="prenotices")
    amount = MoneyField()
    dated = models.DateField()
    day = models.DateField()
    """Nothing is collected before it."""
    attempts = models.PositiveSmallIntegerField(default=0)
    """How often the claim had been presented. The notice holds for the next time only."""

    guards = (AppendOnly(),)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(claim=None, plan__isnull=False) | models.Q(claim__isnull=False, plan=None),
                name="prenotice_for_claim_or_plan",
            )
        ]

    def __str__(self) -> str:
        return f"{self.amount} from {self.day}"
