from django.db import models
from django.utils import timezone

from billing.customers.models import Contract
from billing.invoices.models import BillRun
from portal.accounts.models import User
from portal.api.scopes import SCOPES, Scope, grantable


class Token(models.Model):
    """Stands for a login on the API. Only the hash of its secret is stored."""

    owner = models.ForeignKey(User, models.CASCADE, related_name="tokens", verbose_name="Zugang")
    name = models.CharField("Bezeichnung", max_length=80)
    for_staff = models.BooleanField("Für die Verwaltung")
    """It reaches all customers. Otherwise it reaches what the owner sees in the portal."""
    scopes = models.JSONField()
    sha256 = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField("Beginnt mit", max_length=12)
    created_at = models.DateTimeField("Erstellt", auto_now_add=True)
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+", verbose_name="Erstellt von")
    valid_until = models.DateField("Gültig bis")
    last_used_at = models.DateTimeField("Zuletzt benutzt", null=True)
    revoked_at = models.DateTimeField("Widerrufen", null=True)

    class Meta:
        verbose_name = verbose_name_plural = "API-Schlüssel"
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def obstacle(self) -> str:
        """Why it no longer works; empty while it does."""
        if self.revoked_at:
            return "widerrufen"
        if self.valid_until < timezone.localdate():
            return "abgelaufen"
        return "" if self.owner.is_active else "gesperrt"

    @property
    def labels(self) -> list[str]:
        return [scope.label for scope in SCOPES if scope.name in self.scopes]

    def allows(self, scope: Scope) -> bool:
        """The owner's rights count as they are now, not as they were when the token was made."""
        return scope.name in self.scopes and scope in grantable(self.owner, for_staff=self.for_staff)

    def contracts(self) -> models.QuerySet[Contract]:
        """All that a token may see starts here."""
        return Contract.objects.all() if self.for_staff else self.owner.contracts()


class RunRequest(models.Model):
    """Which run an Idempotency-Key has started. It belongs to the login, so it outlives a change of tokens."""

    owner = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64)
    """Of what was asked for."""
    run = models.OneToOneField(BillRun, models.CASCADE, null=True, related_name="+")
    """Empty only within the transaction that starts it."""

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["owner", "key"], name="one_run_per_key")]

    def __str__(self) -> str:
        return self.key
