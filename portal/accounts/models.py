from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models

from billing.customers.models import Contract, Customer


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.lower(), **fields)
        user.set_password(password)
        user.save(using=self._db)
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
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

    def clean(self) -> None:
        self.email = self.email.lower()

    def get_full_name(self) -> str:
        return self.name or self.email

    def contracts(self) -> models.QuerySet[Contract]:
        """All that this login may see in the portal starts here."""
        return Contract.objects.filter(customer__logins=self)
