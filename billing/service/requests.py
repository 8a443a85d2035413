"""A request's life: filed, answered, and then accepted, declined or withdrawn."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from billing import ledger
from billing.dunning import deferrals
from billing.dunning.models import Deferral
from billing.pricechanges.notices import may_object
from billing.service import mails
from billing.service.models import MAX_TEXT, OPEN, Kind, OwnPlan, Request, State
from core import german
from core.errors import Refusal
from core.models import take_numbers

_CONTENT = ("amount", "kw", "day", "address", "successor", "parts", "part_amount", "message")
_NEWS = {State.ANSWERED: "beantwortet", State.ACCEPTED: "angenommen", State.DECLINED: "abgelehnt"}


def waiting() -> QuerySet[Request]:
    return Request.objects.filter(state__in=OPEN)


def _text(text: str) -> str:
    text = text.replace("\r\n", "\n").strip()
    if len(text) > MAX_TEXT:
        raise Refusal(f"Der Text darf höchstens {german.number(MAX_TEXT)} Zeichen haben.")
    return text


@transaction.atomic
def file(request: Request, *, on: date, by: int | None) -> Request:
    """Sending the same again returns the request that is open; sending another on its topic is refused."""
    ledger.lock([request.contract_id])
    request.message = _text(request.message)
    request.topic = f"{request.kind}:{request.bill_id or request.version_id or ''}"
    if known := waiting().filter(contract=request.contract_id, topic=request.topic).first():
        if all(getattr(known, name) == getattr(request, name) for name in _CONTENT):
            return known
        raise Refusal(
            f"Dazu ist schon Ihre Anfrage vom {german.day(known.received_on)} offen: {known.subject}. "
            "Wenn Sie etwas ändern möchten, ziehen Sie sie unter „Service“ zuerst zurück."
        )
    (request.number,) = take_numbers("AF", on.year, 1)
    request.received_on, request.created_by_id = on, by
    request.save()
    _tell(request, "eingegangen", f"Ihre Anfrage „{request.subject}“ ist am {german.day(on)} bei uns eingegangen.")
    return request


def _still_open(request: Request) -> Request:
    request = Request.objects.select_for_update().get(pk=request.pk)
    if not request.is_open:
        raise Refusal(f"Die {request} ist schon {request.get_state_display()}.")
    return request


@transaction.atomic
def withdraw(request: Request, *, on: date) -> None:
    if Request.objects.select_for_update().get(pk=request.pk).state == State.WITHDRAWN:
        return
    request = _still_open(request)
    if carried_out(request):
        raise Refusal("Wir haben Ihren Wunsch schon umgesetzt. Bitte sprechen Sie uns an, wenn er nicht mehr gilt.")
    request.state, request.closed_on = State.WITHDRAWN, on
    request.save()


def granted_plan(request: Request) -> Deferral | None:
    """Finds the deferral that staff have agreed since a request to pay in parts, unless it has failed or was lifted."""
    if request.kind != Kind.PARTS:
        return None
    standing = (Deferral.State.RUNNING, Deferral.State.DONE)
    return request.contract.deferrals.filter(pk__gt=request.last_deferral, state__in=standing).first()


def carried_out(request: Request) -> bool | None:
    """Whether staff have acted on it, perhaps with another figure or day. None where no one action settles it."""
    contract = request.contract
    if request.kind == Kind.INSTALMENT:
        plan = contract.plans.last()
        return bool(plan and plan.amount != request.previous and not OwnPlan.objects.filter(plan=plan).exists())
    if request.kind == Kind.PARTS:
        return granted_plan(request) is not None
    if request.kind == Kind.MOVE:
        return contract.last_day is not None
    if request.kind == Kind.CAPACITY:
        terms = contract.terms_on(date.max)
        return bool(terms and terms.kw != request.previous)
    if (version := request.version) and may_object(version.value) and request.received_on <= version.valid_from:
        return version.valid_from in contract.objected
    return True if request.bill and not request.bill.live else None


@transaction.atomic
def answer(request: Request, *, state: State, text: str, on: date, by: int | None) -> Request:
    """`State.ANSWERED` leaves it open. Nobody is told of an acceptance that has not been carried out."""
    if state not in _NEWS:
        raise Refusal("Eine Anfrage lässt sich beantworten, annehmen oder ablehnen.")
    request, text = _still_open(request), _text(text)
    if state == State.ACCEPTED and carried_out(request) is False:
        raise Refusal("Der Wunsch ist noch nicht umgesetzt. Bitte tun Sie das zuerst und nehmen Sie ihn dann an.")
    if not text and not (state == State.ACCEPTED and carried_out(request)):
        raise Refusal("Bitte schreiben Sie dem Kunden eine Antwort.")
    if plan := granted_plan(request):
        if state == State.DECLINED:
            raise Refusal(
                f"Seit der Anfrage gilt die Vereinbarung {plan.document.reference}. "
                "Bitte nehmen Sie die Anfrage an, oder heben Sie zuerst die Stundung auf."
            )
        if state == State.ACCEPTED:
            text = f"{_what_was_granted(plan)}\n\n{text}".strip()
    last = request.replies.last()
    if state == request.state and last and (last.text, last.dated) == (text, on):
        return request
    if text:
        request.replies.create(dated=on, text=text, created_by_id=by)
    request.state, request.closed_on = state, None if state in OPEN else on
    request.save()
    _tell(request, _NEWS[state], f"wir haben Ihre Anfrage „{request.subject}“ {_NEWS[state]}.", text)
    return request


def _what_was_granted(plan: Deferral) -> str:
    text = ledger.purpose(plan.contract.number, plan.document.reference)
    return (
        f"{deferrals.terms(plan.schedule)} Bitte überweisen Sie mit dem Verwendungszweck „{text}“. "
        f"Alles Weitere steht in unserem Brief vom {german.day(plan.agreed_on)}."
    )


def _tell(request: Request, news: str, *paragraphs: str) -> None:
    """The login that asked, for as long as it holds the contract; otherwise the customer."""
    customer = request.contract.customer
    login = customer.logins.filter(pk=request.created_by_id or 0, is_active=True).first()
    url = settings.SITE_URL + reverse("customer:request", args=[request.contract_id, request.pk])
    where = f"Den Stand sehen Sie im Kundenportal (Vertrag {request.contract}):\n{url}"
    mails.write([login.email if login else customer.email], f"{request} {news}", *filter(None, paragraphs), where)
