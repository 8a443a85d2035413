from django.conf import settings
from django.db import models
from django.utils import timezone

from billing.customers.models import Customer
from billing.documents.kinds import Retention
from core import german


class Stage(models.IntegerChoices):
    """What is erased, by the years for which it must be kept (§ 147 (3) AO). Each includes those before it."""

    CONTACT = 0, "Zugang und Kontaktdaten"
    LETTERS = Retention.LETTER.value, "Briefe, Anfragen und Fotos"
    VOUCHERS = Retention.VOUCHER.value, "Rechnungen und Abschlagspläne"
    BOOKS = 10, "Name, Anschrift, Bankdaten und Buchungstexte"


class Erasure(models.Model):
    """The proof that it was done. It names nothing that was erased."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="erasures", verbose_name="Kunde")
    stage = models.PositiveSmallIntegerField("Gelöscht bis einschließlich", choices=Stage)
    last_dealing = models.DateField("Letzter Geschäftsvorfall", null=True)
    on = models.DateField("Gelöscht am")
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Bestätigt von"
    )

    class Meta:
        verbose_name = "Löschung"
        verbose_name_plural = "Löschungen"
        ordering = ["-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"Löschung vom {german.day(self.on)}"


class FullExport(models.Model):
    """Who has taken a copy of all data. The copy itself is not kept."""

    at = models.DateTimeField("Begonnen", auto_now_add=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name="Von")

    class Meta:
        verbose_name = "Gesamtexport"
        verbose_name_plural = "Gesamtexporte"
        ordering = ["-id"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"Gesamtexport {self.pk}"


class NightlyCheck(models.Model):
    """Where the nightly `verify` left off. It has one row; without it, the next night checks everything."""

    on = models.DateField()
    last_ids = models.JSONField()
    """The highest id of each table when the check began."""
    counters = models.JSONField()
    """The last number of each series and year."""
    faulty = models.JSONField()
    """By subject, the ids or prefixes in which a fault was found."""
    unrendered = models.JSONField()
    """The ids of the documents that had no file yet."""

    class Meta:
        default_permissions = ()
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_nightly_check")]

    def __str__(self) -> str:
        return f"Prüfung vom {german.day(self.on)}"


class Backup(models.Model):
    """A backup that is kept, or a try that failed. The row goes when its file does."""

    class State(models.TextChoices):
        WAITING = "waiting", "Wartet"
        RUNNING = "running", "Läuft"
        GOOD = "good", "Geprüft"
        FAULTY = "faulty", "Mit Fehlern"
        UNTESTED = "untested", "Ohne Probe"
        FAILED = "failed", "Fehlgeschlagen"

    UNFINISHED = (State.WAITING, State.RUNNING)

    made = models.DateTimeField("Stand")
    state = models.CharField("Ergebnis", max_length=10, choices=State)
    before_upgrade = models.BooleanField("Vor einem Update", default=False)
    place = models.TextField("Ort", blank=True)
    name = models.TextField("Datei", blank=True)
    size = models.PositiveBigIntegerField("Größe", default=0)
    files = models.PositiveIntegerField("Dateien", default=0)
    tested = models.TextField("Probe", blank=True)
    problem = models.TextField("Problem", blank=True)

    class Meta:
        verbose_name = "Sicherung"
        verbose_name_plural = "Sicherungen"
        ordering = ["-made", "-id"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"Sicherung vom {german.day(timezone.localdate(self.made))}"

    @property
    def is_encrypted(self) -> bool:
        return self.name.endswith(".enc")
