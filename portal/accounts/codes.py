"""Activation letters, and the one-time codes that they carry."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import date, timedelta
from typing import Any

import segno
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.safestring import mark_safe

from billing.customers.models import Contract, Customer, Utility
from billing.documents.dispatch import outbox
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.documents.models import Document
from billing.documents.writing import write_letters
from core.errors import Refusal
from portal.accounts.mails import site_url
from portal.accounts.models import ActivationCode, User

VALID_FOR = timedelta(days=60)
CHUNK = 200
LENGTH = 12
_SALT = "activation"
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011")
_NO_SECRETS = {"seed": "", "digest": "", "pending_email": "", "pending_password": ""}

State = ActivationCode.State


class Letter(Stored):
    head: Head
    url: str
    valid_until: date


def _context(letter: Letter) -> dict[str, Any]:
    qr = segno.make(letter.url, micro=False).svg_inline(omitsize=True, border=0)
    return {"qr": mark_safe(qr)}


def for_paper(document: Document) -> dict[str, Any]:
    """The code, for the print file alone. From here on it can be used."""
    row = ActivationCode.objects.filter(document=document, state=State.OPEN)
    if not (seed := row.values_list("seed", flat=True).first()):
        return {"void": True}
    code = "".join(_ALPHABET[byte % 32] for byte in salted_hmac(_SALT, seed, algorithm="sha256").digest()[:LENGTH])
    row.update(digest=_digest(seed, code))
    return {"code": "-".join(code[start : start + 4] for start in range(0, LENGTH, 4))}


ACTIVATION = DocumentKind(
    key="activation",
    name="Aktivierungsbrief",
    series="PZ",
    content=Letter,
    context=_context,
    paper_only=for_paper,
    sets_term=False,
)


def usable(on: date) -> QuerySet[ActivationCode]:
    return ActivationCode.objects.filter(state=State.OPEN, valid_until__gte=on)


def without_login(on: date) -> QuerySet[Customer]:
    """Supplied today, with no login and no code. Others' letters could reach whoever lives at their address."""
    supplied = Contract.objects.filter(Q(last_day=None) | Q(last_day__gte=on), first_day__lte=on)
    return Customer.objects.filter(
        Exists(supplied.filter(customer=OuterRef("pk"))),
        ~Exists(User.customers.through.objects.filter(customer=OuterRef("pk"))),
        ~Exists(usable(on).filter(customer=OuterRef("pk"))),
    )


def _lock(ids: Collection[int]) -> None:
    list(Customer.objects.select_for_update(no_key=True).filter(pk__in=ids).order_by("pk").values_list("pk"))


def _write(ids: Collection[int], on: date) -> list[ActivationCode]:
    """A letter is filed under the customer's latest contract, and always goes to the customer's own address."""
    utility, url = Utility.get(), site_url("account_activate")
    contracts = Contract.objects.filter(customer__in=ids).select_related("customer", "supply_point", "mandate")
    latest = {contract.customer_id: contract for contract in contracts.order_by("first_day", "pk")}
    letters = []
    for contract in latest.values():
        head = Head.of(utility, contract, on).model_copy(update={"mail_to": None})
        letter = Letter(head=head, url=url, valid_until=on + VALID_FOR)
        letters.append((contract, "Ihr Zugang zum Kundenportal", letter))
    documents = write_letters(ACTIVATION, on, letters)
    _void(ActivationCode.objects.filter(customer__in=latest), State.REPLACED, "Durch einen neuen Brief ersetzt.")
    return ActivationCode.objects.bulk_create(
        ActivationCode(customer_id=pk, document=document, valid_until=on + VALID_FOR, seed=secrets.token_hex(32))
        for pk, document in zip(latest, documents, strict=True)
    )


@transaction.atomic
def send_letter(customer: Customer, *, on: date) -> ActivationCode:
    """Its code replaces the customer's earlier one."""
    _lock([customer.pk])
    if written := _write([customer.pk], on):
        return written[0]
    raise Refusal(f"{customer} hat noch keinen Vertrag. Im Portal gäbe es nichts zu sehen.")


def send_to_all(*, on: date) -> int:
    """To everybody in `without_login`. Run twice or side by side, it still writes one letter each."""
    count = last = 0
    while ids := list(without_login(on).filter(pk__gt=last).order_by("pk").values_list("pk", flat=True)[:CHUNK]):
        with transaction.atomic():
            _lock(ids)
            count += len(_write(list(without_login(on).filter(pk__in=ids).values_list("pk", flat=True)), on))
        last = ids[-1]
    return count


def _void(codes: QuerySet[ActivationCode], state: str, reason: str) -> int:
    """A letter whose code is void stays out of the next print file."""
    codes = codes.filter(state=State.OPEN)
    waiting = outbox.waiting(outbox.Channel.POST).filter(document__in=codes.values("document"))
    waiting.update(state=outbox.State.DROPPED, note=reason)
    return codes.update(state=state, **_NO_SECRETS)


@transaction.atomic
def withdraw(codes: QuerySet[ActivationCode]) -> int:
    return _void(codes, State.WITHDRAWN, "Der Code ist gesperrt.")


def _digest(seed: str, code: str) -> str:
    return hashlib.sha256(f"{seed}{code}".encode()).hexdigest()


def as_printed(typed: str) -> str:
    return "".join(filter(str.isalnum, typed)).upper().translate(_LOOKALIKES)


def find(number: str, code: str, *, on: date) -> ActivationCode:
    """Whatever is wrong, the refusal is the same, so that it tells nobody which customer numbers exist."""
    for row in usable(on).filter(customer__number__iexact=number.strip()).select_related("customer"):
        if constant_time_compare(row.digest, _digest(row.seed, as_printed(code))):
            return row
    raise Refusal(
        "Kundennummer und Code passen nicht zusammen, oder der Code ist abgelaufen oder schon benutzt. "
        "Bitte vergleichen Sie beides mit Ihrem neuesten Brief."
    )


@transaction.atomic
def redeem(code: ActivationCode, login: User, *, on: date) -> None:
    if not usable(on).filter(pk=code.pk).update(state=State.USED, used_on=on, used_by=login, **_NO_SECRETS):
        raise Refusal("Dieser Code ist abgelaufen oder wurde schon benutzt.")
    login.customers.add(code.customer_id)
