from django.db import models

from billing.documents.models import Document


class Channel(models.TextChoices):
    EMAIL = "email", "E-Mail"
    POST = "post", "Post"


class State(models.TextChoices):
    WAITING = "waiting", "wartet"
    FAILED = "failed", "fehlgeschlagen"
    PRINTED = "printed", "in Druckdatei"
    SENT = "sent", "versandt"
    DROPPED = "dropped", "entfällt"


OPEN = (State.WAITING, State.FAILED, State.PRINTED)
SENT_BY_STAFF = "Selbst versandt."
"""The note of a delivery that staff have made without the outbox begins with this."""


class PrintFile(models.Model):
    """One part of a print run. Its letters are fixed first; the merged PDF follows, once."""

    number = models.CharField("Nummer", max_length=30)
    part = models.PositiveIntegerField("Teil")
    parts = models.PositiveIntegerField()
    created_on = models.DateField("Erstellt am")
    letters = models.PositiveIntegerField("Briefe")
    sheets = models.PositiveIntegerField("Blätter", null=True)
    file = models.FileField(max_length=200, blank=True)
    posted_on = models.DateField("Zur Post am", null=True)

    class Meta:
        verbose_name = "Druckdatei"
        verbose_name_plural = "Druckdateien"
        ordering = ["-number", "part"]
        constraints = [
            models.UniqueConstraint(fields=["number", "part"], name="one_print_file_per_part"),
            models.CheckConstraint(condition=models.Q(posted_on=None) | ~models.Q(file=""), name="posted_after_print"),
        ]

    def __str__(self) -> str:
        return f"{self.number}, Teil {self.part} von {self.parts}" if self.parts > 1 else self.number

    @property
    def filename(self) -> str:
        return f"{self.number}-{self.part:03}.pdf"


class Delivery(models.Model):
    """A document's way to the customer on one channel."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="deliveries", verbose_name="Dokument")
    channel = models.CharField("Weg", max_length=10, choices=Channel)
    state = models.CharField("Stand", max_length=10, choices=State, default=State.WAITING)
    address = models.CharField("E-Mail-Adresse", max_length=254, blank=True)
    """Where the last attempt went."""
    position = models.CharField(max_length=200, blank=True)
    """Print files are sorted by it."""
    send_by = models.DateField("Versand bis", null=True)
    """Sent later, the letter leaves the customer less time than it should. Empty where it sets no term."""
    einvoice = models.BooleanField(default=False)
    """An invoice to a business, which paper does not satisfy."""
    attempts = models.PositiveIntegerField("Versuche", default=0)
    next_try = models.DateTimeField(null=True)
    held_until = models.DateTimeField(null=True)
    """A worker is sending it. Should that worker die, another takes over after this time."""
    problem = models.TextField("Problem", blank=True)
    note = models.TextField("Hinweis", blank=True)
    print_file = models.ForeignKey(
        PrintFile, models.PROTECT, null=True, related_name="deliveries", verbose_name="Druckdatei"
    )
    sent_on = models.DateField("Versandt am", null=True)
    withdrawn_with = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+", db_index=False)
    """The invoice that was cancelled before it left. It and its cancellation go out together or not at all."""

    class Meta:
        verbose_name = "Sendung"
        verbose_name_plural = "Sendungen"
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["state", "channel"], name="deliveries_by_state"),
            models.Index(fields=["state", "send_by"], name="deliveries_by_term"),
            models.Index(fields=["state"], condition=~models.Q(problem=""), name="deliveries_with_problem"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["document", "channel"], name="one_delivery_per_channel"),
            models.CheckConstraint(
                condition=models.Q(state="sent", sent_on__isnull=False)
                | (~models.Q(state="sent") & models.Q(sent_on=None)),
                name="delivery_sent_on_a_day",
            ),
            models.CheckConstraint(
                condition=~models.Q(state="printed") | models.Q(channel="post", print_file__isnull=False),
                name="delivery_printed_in_a_file",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.document.reference} per {self.get_channel_display()}"

    @property
    def sent_by_staff(self) -> bool:
        return self.state == State.SENT and self.note.startswith(SENT_BY_STAFF)
