"""Fits django-allauth to the portal: its wording, its mails and its limits."""

from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone

from billing.customers.models import Utility
from portal.accounts import encryption, mails, second_factor
from portal.accounts.models import User
from portal.api import tokens

_NOTICES = {
    "password_changed": "Ihr Passwort wurde geändert.",
    "password_reset": "Für Ihren Zugang wurde ein neues Passwort festgelegt.",
    "totp_activated": "Für Ihren Zugang wurde ein zweiter Faktor eingerichtet.",
    "totp_deactivated": "Der zweite Faktor Ihres Zugangs wurde abgeschaltet.",
    "recovery_codes_generated": "Für Ihren Zugang wurden neue Notfallcodes erzeugt. Die alten gelten nicht mehr.",
}
_WAIT = "Das waren zu viele Versuche. Bitte warten Sie fünf Minuten."


class Adapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": "E-Mail-Adresse oder Passwort stimmen nicht. Bitte prüfen Sie beides.",
        "enter_current_password": "Das ist nicht Ihr bisheriges Passwort.",
        "incorrect_password": "Das ist nicht Ihr Passwort.",
        "too_many_login_attempts": _WAIT,
        "rate_limited": _WAIT,
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    @transaction.atomic
    def set_password(self, user: User, password: str) -> None:
        if tokens.revoke_with_password(user, timezone.now()):
            messages.warning(self.request, "Ihre API-Schlüssel sind widerrufen. Bitte erstellen Sie bei Bedarf neue.")
        super().set_password(user, password)

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        url = mails.site_url("account_reset_password_from_key", context["uid"], context["key"])
        with suppress(mails.MailRefused):  # Saying so would tell that the address has a login.
            mails.send("password_reset", user.email, "Neues Passwort festlegen", url=url)

    def send_notification_mail(self, template_prefix: str, user: User, *args: Any, **kwargs: Any) -> None:
        if what := _NOTICES.get(template_prefix.rpartition("/")[2]):
            mails.notify(user.email, what)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth adds the Host header, so each other port in it would start a new count."""
        return credentials.get("email", credentials.get("username", "")).lower()


class SecondFactorAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": "Dieser Code stimmt nicht oder wurde schon benutzt. Bitte nehmen Sie den nächsten.",
        "cannot_delete_authenticator": "Für die Verwaltung ist der zweite Faktor Pflicht. Bei einem neuen Telefon "
        "setzt ein Administrator ihn zurück.",
        "cannot_generate_recovery_codes": "Notfallcodes gibt es erst, wenn der zweite Faktor eingerichtet ist.",
    }

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        return encryption.decrypt(encrypted_text)

    def get_totp_issuer(self) -> str:
        """Before there is a utility, the host name tells several installations apart in one app."""
        return str(Utility.objects.first() or f"Wärmekonto {urlsplit(settings.SITE_URL).hostname}")

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not second_factor.is_required(authenticator.user)
