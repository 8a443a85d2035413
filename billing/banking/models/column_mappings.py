from django.db import models


class ColumnMapping(models.Model):
    """The columns that staff picked for a bank's CSV layout that is not built in. They count from 0."""

    signature = models.CharField("Kennung des Aufbaus", max_length=64, unique=True)
    places = models.JSONField("Spalten")
    purposes = models.JSONField("Spalten des Verwendungszwecks")
    account = models.CharField("Konto", max_length=42, blank=True)
    saved_at = models.DateTimeField("Gewählt am", auto_now=True)

    def __str__(self) -> str:
        return self.signature
