from django.db import models


class FirstVisit(models.Model):
    """Notes that the setup has made its login. There is room for one row, so only one of two visitors succeeds."""

    finished = models.BooleanField(default=False)
    """Until then, the admin's start page leads back to the next step."""

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_first_visit")]

    def __str__(self) -> str:
        return "Einrichtung"


class MailTrial(models.Model):
    """A test mail and what became of it. Only the latest one is kept."""

    class Outcome(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        FILED = "filed"
        FAILED = "failed"

    to = models.EmailField()
    server = models.CharField(max_length=64)
    """A checksum of the mail settings. The outcome says nothing about other settings."""
    ordered_at = models.DateTimeField()
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.WAITING)
    cause = models.TextField(blank=True)
    """Why it failed, in German."""
    remedy = models.TextField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Testmail {self.pk}"
