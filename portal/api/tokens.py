"""Making, finding and revoking tokens."""

import hashlib
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta

from django.db import OperationalError, connection, transaction
from django.utils import timezone

from core import german
from core.errors import Refusal
from core.periods import add_months
from portal.accounts.models import User
from portal.api.models import Token
from portal.api.scopes import SCOPES, grantable

LIFETIMES = {1: "1 Monat", 3: "3 Monate", 12: "1 Jahr", 24: "2 Jahre"}
MOST_PER_LOGIN = 20
NOTED_EVERY = timedelta(minutes=1)
"""So that reading does not write on every request."""


def _digest(secret: str) -> str:
    """A secret is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@transaction.atomic
def issue(
    owner: User, *, name: str, scopes: Collection[str], months: int, for_staff: bool, by: User, on: date
) -> tuple[Token, str]:
    """The token and its secret, which nobody can look up afterwards."""
    owner = User.objects.select_for_update(no_key=True).get(pk=owner.pk)
    if owner != by and not (for_staff and by.is_superuser):
        raise Refusal("Sie können Schlüssel nur für Ihren eigenen Zugang erstellen.")
    if not scopes or months not in LIFETIMES:
        raise Refusal("Ein Schlüssel braucht mindestens ein Recht und eine der angebotenen Laufzeiten.")
    if beyond := set(scopes) - {scope.name for scope in grantable(owner, for_staff=for_staff)}:
        labels = {scope.name: scope.label for scope in SCOPES}
        named = german.listing(f"„{labels.get(name, name)}“" for name in sorted(beyond))
        raise Refusal(f"Ein Schlüssel darf nicht mehr als sein Zugang. Dem Zugang {owner.email} fehlt: {named}.")
    if owner.tokens.filter(revoked_at=None, valid_until__gte=on).count() >= MOST_PER_LOGIN:
        raise Refusal(f"Dieser Zugang hat schon {MOST_PER_LOGIN} gültige Schlüssel. Bitte widerrufen Sie zuerst einen.")
    secret = f"wk_{secrets.token_hex(32)}"
    token = Token.objects.create(
        owner=owner, name=name, for_staff=for_staff, scopes=sorted(set(scopes)), sha256=_digest(secret),
        hint=secret[:9], created_by=by, valid_until=add_months(on, months),
    )  # fmt: skip
    return token, secret


def use(secret: str, now: datetime) -> Token:
    """The working token with this secret."""
    if not (token := Token.objects.select_related("owner").filter(sha256=_digest(secret)).first()):
        raise Refusal("Diesen API-Schlüssel gibt es nicht.")
    if token.obstacle:
        raise Refusal(f"Dieser API-Schlüssel ist {token.obstacle}.")
    if not token.last_used_at or now - token.last_used_at >= NOTED_EVERY:
        with _unless_busy():
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


@contextmanager
def _unless_busy() -> Iterator[None]:
    """Drops a write that would wait for SQLite's one write lock, as during a run. The next request tries again."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (patience,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        except OperationalError as error:
            if not getattr(error.__cause__, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
                raise
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {patience}")


def revoke_with_password(owner: User, now: datetime) -> int:
    """For a password that is about to end: whoever knew it may have made a token. A machine's login has none."""
    if not owner.has_usable_password():
        return 0
    return owner.tokens.filter(revoked_at=None, valid_until__gte=timezone.localdate(now)).update(revoked_at=now)


def revoke(token: Token, now: datetime) -> None:
    Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now)
