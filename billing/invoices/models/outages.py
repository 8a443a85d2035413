from django.conf import settings
from django.db import models

from billing.customers.models import Contract, ends_after_start
from core.guards import NoOverlap
from core.periods import Period


class Outage(models.Model):
    """Days without supply that the utility answers for."""

    first_day = models.DateField("Erster Tag")
    last_day = models.DateField("Letzter Tag")
    reason = models.CharField("Grund", max_length=120)
    left_out = models.TextField(blank=True)
    """The contracts of a network that could not be abated, each on a line with its reason."""
    created_at = models.DateTimeField("Erfasst am", auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Erfasst von"
    )

    class Meta:
        verbose_name = "Versorgungsausfall"
        verbose_name_plural = "Versorgungsausfälle"
        ordering = ["-first_day", "-id"]
        constraints = [ends_after_start("outage")]

    def __str__(self) -> str:
        return f"Ausfall {self.period}"

    @property
    def period(self) -> Period:
        return Period.of(self.first_day, self.last_day)


class Abatement(models.Model):
    """The days of an outage for which one contract owes no Grundpreis."""

    outage = models.ForeignKey(Outage, models.CASCADE, related_name="abatements", verbose_name="Ausfall")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="abatements", verbose_name="Vertrag")
    first_day = models.DateField("Von")
    last_day = models.DateField("Bis")
    credit_on = models.DateField("Nachträglich, mit der Rechnung über den", null=True)
    """For days that were billed already: the bill that holds this day credits them, whatever is cancelled later."""

    guards = (NoOverlap("contract_id"),)

    class Meta:
        verbose_name = "Minderung"
        verbose_name_plural = "Minderungen"
        ordering = ["first_day", "id"]
        constraints = [ends_after_start("abatement")]

    def __str__(self) -> str:
        return f"{self.contract}: {self.period}"

    @property
    def period(self) -> Period:
        return Period.of(self.first_day, self.last_day)
