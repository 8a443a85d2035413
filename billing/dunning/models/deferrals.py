from datetime import date
from functools import cached_property

from django.conf import settings
from django.db import models

from billing.customers.models import Contract
from billing.documents.models import Document
from billing.dunning.schedule import Schedule
from billing.ledger.models import Entry
from core import german


class Deferral(models.Model):
    """Claims that are paid later, in one part or several. The agreed schedule is its letter's content."""

    class State(models.TextChoices):
        RUNNING = "running", "läuft"
        DONE = "done", "erledigt"
        MISSED = "missed", "Rate versäumt"
        CANCELLED = "cancelled", "aufgehoben"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="deferrals", verbose_name="Vertrag")
    claims = models.ManyToManyField(Entry, related_name="deferrals")
    interest = models.ManyToManyField(Entry, related_name="+")
    agreed_on = models.DateField("Vereinbart am")
    ended_on = models.DateField("Beendet am", null=True, blank=True)
    state = models.CharField("Stand", max_length=10, choices=State, default=State.RUNNING)
    document = models.OneToOneField(Document, models.PROTECT, related_name="+", verbose_name="Brief")
    agreed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "Stundung"
        verbose_name_plural = "Stundungen"
        ordering = ["-agreed_on", "-id"]

    def __str__(self) -> str:
        return f"Stundung für {self.contract} vom {german.day(self.agreed_on)}"

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.model_validate(self.document.content["schedule"])

    @property
    def last_day(self) -> date:
        return min(self.ended_on or date.max, self.schedule.parts[-1].due_on)
