"""What has become of each movement."""

from django.conf import settings
from django.db import models

from billing.banking.models.orders import Transfer
from billing.banking.models.statements import Movement
from billing.ledger.models import Entry
from core.guards import AppendOnly

_LIVE = models.Q(undone_on=None)


class Assignment(models.Model):
    """One thing that a movement stands for. An undone one stays, as the record of who did what."""

    class Role(models.TextChoices):
        ENTRY = "entry", "Buchung"
        SETTLES = "settles", "Posten einer SEPA-Datei"
        RETURNS = "returns", "Rückgabe"
        PART = "part", "Teil einer Sammelbuchung"
        IGNORED = "ignored", "Ignoriert"

    movement = models.ForeignKey(Movement, models.PROTECT, related_name="assignments")
    role = models.CharField(max_length=10, choices=Role)
    entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="assignments")
    transfer = models.ForeignKey(Transfer, models.PROTECT, null=True, related_name="assignments")
    lead = models.ForeignKey(Movement, models.PROTECT, null=True, related_name="parts")
    """Of a part: the movement that completed the sum, and holds the transfers."""
    linked = models.BooleanField(default=False)
    """Staff had booked it by hand before. Undoing leaves their booking as it was."""
    note = models.CharField(max_length=200, blank=True)
    made_on = models.DateField()
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    undone_on = models.DateField(null=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    guards = (AppendOnly(mutable=("undone_on", "undone_by_id")),)

    class Meta:
        verbose_name = "Zuordnung"
        verbose_name_plural = "Zuordnungen"
        ordering = ["id"]
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["entry"], condition=_LIVE, name="one_movement_per_entry"),
            models.UniqueConstraint(fields=["transfer", "role"], condition=_LIVE, name="one_movement_per_transfer"),
            models.CheckConstraint(
                condition=models.Q(role="entry", entry__isnull=False, transfer=None, lead=None)
                | models.Q(role__in=["settles", "returns"], entry=None, transfer__isnull=False, lead=None)
                | models.Q(role="part", entry=None, transfer=None, lead__isnull=False)
                | models.Q(role="ignored", entry=None, transfer=None, lead=None),
                name="assignment_fits_role",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.movement_id}: {self.role}"


class Doubt(models.Model):
    """Why a movement was not booked by itself."""

    movement = models.OneToOneField(Movement, models.CASCADE, primary_key=True, related_name="doubt")
    reason = models.TextField()
    foreign = models.BooleanField(default=False)
    """Money out that points at no customer. It stays out of the queue."""
    left_to_staff = models.BooleanField(default=False)
    """Its assignment was undone, so it is not tried again."""
    suggestions = models.JSONField(default=list)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.reason


class Lookalike(models.Model):
    """A movement that may repeat a stored one. It is booked only once it is known to be another payment."""

    class Verdict(models.TextChoices):
        UNDECIDED = "", "offen"
        SAME = "same", "dieselbe Zahlung"
        OTHER = "other", "eine weitere Zahlung"

    movement = models.OneToOneField(Movement, models.CASCADE, primary_key=True, related_name="lookalike")
    twin = models.ForeignKey(Movement, models.PROTECT, related_name="lookalikes")
    verdict = models.CharField(max_length=5, choices=Verdict, blank=True)
    decided_on = models.DateField(null=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    """None if a later statement showed both payments."""

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.movement_id} like {self.twin_id}"
