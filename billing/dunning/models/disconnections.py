from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models import Contract
from billing.documents.models import Document


class Disconnection(models.Model):
    """One case, from the threat until supply is safe again. Only a person moves it towards the cut."""

    class State(models.TextChoices):
        THREATENED = "threatened", "angedroht"
        APPROVED = "approved", "freigegeben"
        ORDERED = "ordered", "beauftragt"
        CUT = "cut", "gesperrt"
        RESTORED = "restored", "wieder versorgt"
        DROPPED = "dropped", "erledigt ohne Sperrung"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="disconnections", verbose_name="Vertrag")
    state = models.CharField("Stand", max_length=10, choices=State, default=State.THREATENED)
    threat = models.OneToOneField(Document, models.PROTECT, related_name="disconnection", verbose_name="Androhung")
    earliest_on = models.DateField("Sperrung frühestens am")
    """If the threat goes out on its date. `disconnection_rules.earliest_day` counts from the day it really did."""
    approved_on = models.DateField("Freigegeben am", null=True, blank=True)
    approved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Freigegeben von"
    )
    weighing = models.TextField("Abwägung", blank=True)
    planned_on = models.DateField("Termin", null=True, blank=True)
    cut_on = models.DateField("Gesperrt am", null=True, blank=True)
    ended_on = models.DateField("Beendet am", null=True, blank=True)
    end_reason = models.CharField("Grund der Erledigung", max_length=200, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Sperrvorgang"
        verbose_name_plural = "Sperrvorgänge"
        ordering = ["-id"]
        permissions = [("approve_disconnection", "Darf Sperrungen freigeben")]
        constraints = [
            models.UniqueConstraint(
                fields=["contract"], condition=models.Q(ended_on=None), name="one_open_disconnection"
            ),
            models.CheckConstraint(
                condition=models.Q(state__in=["threatened", "dropped"]) | models.Q(approved_by__isnull=False),
                name="disconnection_approved_by_a_person",
            ),
        ]

    def __str__(self) -> str:
        return f"Sperrvorgang {self.contract}"
