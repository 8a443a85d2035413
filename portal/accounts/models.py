from datetime import date
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models

from billing.customers.models import Contract, Customer
from billing.documents.models import Document


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> User:
        user = self.model(email=email.lower(), **fields)
        user.set_password(password)
        user.save(using=self._db)
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> User:
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)


class User(AbstractBaseUser, PermissionsMixin):
    """A login, of staff or for any number of customers."""

    email = models.EmailField("E-Mail", unique=True)
    name = models.CharField("Name", max_length=140, blank=True)
    is_active = models.BooleanField("Aktiv", default=True)
    is_staff = models.BooleanField("Mitarbeiter", default=False, help_text="Darf die Verwaltung öffnen.")
    customers = models.ManyToManyField(Customer, blank=True, related_name="logins", verbose_name="Sieht die Kunden")

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        verbose_name = "Zugang"
        verbose_name_plural = "Zugänge"
        ordering = ["email"]
        permissions = [("export_data", "Datenauskunft für Kunden erstellen")]

    def clean(self) -> None:
        self.email = self.email.lower()

    def get_full_name(self) -> str:
        return self.name or self.email

    def contracts(self) -> models.QuerySet[Contract]:
        """All that this login may see in the portal starts here."""
        return Contract.objects.filter(customer__logins=self)


class ActivationCode(models.Model):
    """A letter's one-time code. No table and no archived PDF holds the code; it exists only in the print file."""

    class State(models.TextChoices):
        OPEN = "open", "offen"
        USED = "used", "eingelöst"
        REPLACED = "replaced", "ersetzt"
        WITHDRAWN = "withdrawn", "gesperrt"

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="activation_codes", verbose_name="Kunde")
    document = models.OneToOneField(Document, models.PROTECT, related_name="+", verbose_name="Brief")
    state = models.CharField("Stand", max_length=10, choices=State, default=State.OPEN)
    valid_until = models.DateField("Gültig bis")
    seed = models.CharField(max_length=64)
    """With the site's secret key it gives the code, so that two workers print the same."""
    digest = models.CharField(max_length=64, blank=True)
    """Empty until the letter is printed."""
    pending_email = models.EmailField(blank=True)
    pending_password = models.CharField(max_length=128, blank=True)
    """The address and the hashed password of the login that waits for its confirmation."""
    used_on = models.DateField("Eingelöst am", null=True)
    used_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+", verbose_name="Eingelöst von")

    class Meta:
        verbose_name = "Aktivierungsbrief"
        verbose_name_plural = "Aktivierungsbriefe"
        ordering = ["-id"]
        default_permissions = ("view", "add", "change")
        constraints = [
            models.UniqueConstraint(fields=["customer"], condition=models.Q(state="open"), name="one_open_code"),
            models.CheckConstraint(
                condition=models.Q(state="open") | models.Q(seed="", digest="", pending_password=""),
                name="closed_code_keeps_no_secret",
            ),
        ]

    def __str__(self) -> str:
        return f"Aktivierungsbrief {self.document.reference}"

    def state_text(self, today: date) -> str:
        if self.state != self.State.OPEN:
            return self.get_state_display()
        if self.valid_until < today:
            return "abgelaufen"
        if self.pending_email:
            return "wartet auf Bestätigung der E-Mail-Adresse"
        return "offen" if self.digest else "wartet auf den Druck"
