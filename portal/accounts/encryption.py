"""Keeps the secrets of second factors encrypted: the app's, and the seed of the recovery codes."""

from base64 import urlsafe_b64encode

from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.db import transaction
from django.db.models import QuerySet

from core.keys import keys_for
from portal.accounts.models import User

PREFIX = "fernet:"
SECRET_NAMES = {"totp": "secret", "recovery_codes": "seed"}
"""By the type of authenticator, where allauth keeps the secret in its data."""


class Unreadable(Exception):
    """None of the site's keys opens a stored secret."""


def _cipher() -> MultiFernet:
    return MultiFernet([Fernet(urlsafe_b64encode(key)) for key in keys_for("second factor")])


def encrypt(secret: str) -> str:
    return PREFIX + _cipher().encrypt(secret.encode()).decode()


def decrypt(stored: str) -> str:
    try:
        return _cipher().decrypt(stored.removeprefix(PREFIX).encode()).decode()
    except InvalidToken:
        raise Unreadable from None


def _factors() -> QuerySet[Authenticator]:
    return Authenticator.objects.filter(type__in=SECRET_NAMES).order_by("pk")


def _is_readable(factor: Authenticator) -> bool:
    try:
        decrypt(factor.data.get(SECRET_NAMES[factor.type], ""))
    except Unreadable:
        return False
    return True


def locked_out() -> list[User]:
    """Returns the logins whose second factor cannot be read."""
    ids = {factor.user_id for factor in _factors() if not _is_readable(factor)}
    return list(User.objects.filter(pk__in=ids))


@transaction.atomic
def encrypt_again() -> int:
    """Encrypts every readable secret with the current key, and returns the number of their logins."""
    readable = [factor for factor in _factors().select_for_update() if _is_readable(factor)]
    for factor in readable:
        name = SECRET_NAMES[factor.type]
        factor.data[name] = encrypt(decrypt(factor.data[name]))
        factor.save(update_fields=["data"])
    return len({factor.user_id for factor in readable})
