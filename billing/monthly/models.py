from datetime import date

from django.db import models

from billing.customers.models import Contract
from billing.documents.models import Document
from core import german


def month_name(day: date) -> str:
    return f"{german.MONTHS[day.month - 1]} {day.year}"


class MonthlyInfo(models.Model):
    """A contract's month: its letter, or why there is none yet."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="monthly_infos", verbose_name="Vertrag")
    month = models.DateField("Monat")
    """Its first day."""
    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+", verbose_name="Dokument")
    problem = models.TextField("Was fehlt", blank=True)

    class Meta:
        verbose_name = "Monatsinformation"
        verbose_name_plural = "Monatsinformationen"
        ordering = ["-month", "contract_id"]
        indexes = [
            models.Index(fields=["month"], condition=models.Q(document=None), name="monthly_infos_missing"),
            models.Index(fields=["problem", "month", "id"], name="monthly_infos_in_order"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["month", "contract"], name="one_information_per_month"),
            models.CheckConstraint(
                condition=models.Q(document__isnull=False, problem="")
                | (models.Q(document=None) & ~models.Q(problem="")),
                name="information_or_problem",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.contract}, {month_name(self.month)}"
