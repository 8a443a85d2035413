"""How a login comes about and changes its address. No address counts before a link sent to it has been used."""

from datetime import date, timedelta
from typing import Any

from allauth.account.forms import default_token_generator
from allauth.account.models import EmailAddress
from allauth.account.utils import user_pk_to_url_str
from django.contrib.auth.hashers import check_password, make_password
from django.core import signing
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac

from billing.customers.models import Customer
from core.errors import Refusal
from portal.accounts import codes, mails
from portal.accounts.models import ActivationCode, User
from portal.api import tokens

LINK_LASTS = timedelta(days=3)


class DeadLink(Refusal):
    def __init__(self) -> None:
        super().__init__("Dieser Link ist abgelaufen oder wurde schon benutzt.")


def _read(token: str, purpose: str) -> Any:
    try:
        return signing.loads(token, salt=purpose, max_age=LINK_LASTS)
    except signing.BadSignature:
        raise DeadLink from None


def _mark(*state: str) -> str:
    """Ties a link to a state without showing it."""
    return salted_hmac("link", "\n".join(state), algorithm="sha256").hexdigest()[:20]


@transaction.atomic
def invite(email: str, customer: Customer | None = None) -> User:
    """Find or create the login, let it see `customer`, and mail it a link that sets its password."""
    name = customer.name if customer else ""
    login = User.objects.filter(email=email.lower()).first() or User.objects.create_user(email, name=name)
    if not login.is_active:
        raise Refusal(f"Der Zugang {login.email} ist gesperrt. Schalten Sie ihn zuerst unter „Zugänge“ wieder aktiv.")
    if customer:
        login.customers.add(customer)
    key = user_pk_to_url_str(login), default_token_generator.make_token(login)
    url = mails.site_url("account_reset_password_from_key", *key)
    mails.send("invitation", login.email, "Ihr Zugang", login=login, customer=customer, url=url)
    return login


@transaction.atomic
def start_activation(code: ActivationCode, *, email: str, password: str, on: date) -> None:
    """The code stays open until the address is confirmed, so a mistyped address costs no new letter."""
    email, hashed = email.lower(), make_password(password)
    if User.objects.filter(email=email).exists():
        urls = {"url": mails.site_url("account_add_customer"), "reset_url": mails.site_url("account_reset_password")}
        mails.send("has_login", email, "Sie haben schon einen Zugang", **urls)
        return
    codes.usable(on).filter(pk=code.pk).update(pending_email=email, pending_password=hashed)
    token = signing.dumps([code.pk, _mark(email, hashed)], salt="activation")
    mails.send("activation", email, "Bitte bestätigen Sie Ihre Adresse", url=mails.site_url("account_confirm", token))


def pending_activation(token: str, *, on: date) -> ActivationCode:
    pk, mark = _read(token, "activation")
    code = codes.usable(on).filter(pk=pk).select_related("customer").first()
    if not code or not constant_time_compare(mark, _mark(code.pending_email, code.pending_password)):
        raise DeadLink
    return code


@transaction.atomic
def finish_activation(code: ActivationCode, *, password: str, on: date) -> User:
    """It takes the password again, so that a link sent to the wrong address opens nothing."""
    if not check_password(password, code.pending_password):
        raise Refusal("Das ist nicht das Passwort, das Sie bei der Aktivierung gewählt haben.")
    login, new = User.objects.get_or_create(
        email=code.pending_email, defaults={"password": code.pending_password, "name": code.customer.name}
    )
    if not new:
        raise Refusal(
            "Zu dieser Adresse gibt es inzwischen einen Zugang. Bitte melden Sie sich an und geben Sie den Code "
            "unter „Mein Zugang“ ein."
        )
    codes.redeem(code, login, on=on)
    return login


def start_address_change(login: User, *, email: str) -> None:
    email = email.lower()
    if email == login.email:
        raise Refusal("Mit dieser Adresse melden Sie sich schon an.")
    if User.objects.filter(email=email).exists():
        mails.send("address_taken", email, "Sie haben schon einen Zugang")
        return
    token = signing.dumps([email, _mark(login.email, login.password)], salt=f"address {login.pk}")
    url = mails.site_url("account_confirm_email", token)
    mails.send("new_address", email, "Bitte bestätigen Sie Ihre neue Adresse", url=url)


def pending_address(login: User, token: str) -> str:
    """The link works for this login only, and only while its address and password stay as they were."""
    email, mark = _read(token, f"address {login.pk}")
    if not constant_time_compare(mark, _mark(login.email, login.password)):
        raise DeadLink
    return email


def _move(login: User, email: str) -> None:
    """allauth keeps a copy of each address, and would let the old one log in and reset the password."""
    login.email = email.lower()
    try:
        with transaction.atomic():
            login.save(update_fields=["email", "password"])
            EmailAddress.objects.filter(user=login).delete()
    except IntegrityError:
        login.refresh_from_db()
        raise Refusal(f"Zur Adresse {email} gibt es schon einen Zugang.") from None


def change_address(login: User, *, email: str) -> None:
    old = login.email
    _move(login, email)
    mails.notify(old, f"Sie melden sich künftig mit der Adresse {login.email} an.")


def reassign(login: User, *, email: str) -> None:
    """For one who has lost the old mailbox. The password ends, and the invitation confirms the new address."""
    old = login.email
    with transaction.atomic():
        tokens.revoke_with_password(login, timezone.now())
        login.set_unusable_password()
        _move(login, email)
        invite(login.email)
    mails.notify(old, "Wir haben Ihren Zugang auf eine andere E-Mail-Adresse umgestellt.")
