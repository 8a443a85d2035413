"""Decides each document's way, and what staff can do about one that is stuck."""

from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db import transaction
from django.db.models import Exists, Min, OuterRef, Q, QuerySet

from billing.customers import alerts
from billing.customers.models import Utility
from billing.documents import kinds
from billing.documents.dispatch.models import OPEN, Channel, Delivery, State
from billing.documents.letters import Head
from billing.documents.models import Document
from core import german, workdays
from core.errors import Refusal
from core.periods import DAY

TROUBLE_AFTER = 3
"""Failed attempts, after which staff are told."""
VIEW = "admin:dispatch_delivery_changelist"


def head_of(document: Document) -> Head:
    if head := document.content.get("head"):
        return Head.model_validate(head)
    return Head.of(Utility.get(), document.contract, document.dated)


@lru_cache(maxsize=1024)
def _last_day_to_send(dated: date, state: str, *, counted_electronic: bool, electronic: bool) -> date:
    """The last day on which sending leaves the term that a letter of that date has counted with."""
    due_on, day = workdays.due_on(dated, state, electronic=counted_electronic), dated + timedelta(days=14)
    while workdays.due_on(day, state, electronic=electronic) > due_on:
        day -= DAY
    return day


def _delivery(document: Document, channel: Channel, utility: Utility, **fields: Any) -> Delivery:
    head = head_of(document)
    to, place, send_by = head.recipient, head.mail_to or head.recipient, None
    kind = kinds.find(document.kind)
    if not kind or kind.sets_term:
        send_by = _last_day_to_send(
            document.dated, utility.state, counted_electronic=to.electronic, electronic=channel == Channel.EMAIL
        )
    return Delivery(
        document=document,
        channel=channel,
        address=to.email if channel == Channel.EMAIL else "",
        position=f"{int(place.country != 'DE')}{place.country} {place.postcode} {to.number}",
        send_by=send_by,
        einvoice=document.is_invoice and (to.is_business or bool(to.leitweg_id)),
        **fields,
    )


def _deliveries(document: Document, utility: Utility) -> list[Delivery]:
    """The choice counts that the customer had made on the letter's date, since its due date follows from it."""
    to = head_of(document).recipient
    mail, post = (_delivery(document, channel, utility) for channel in (Channel.EMAIL, Channel.POST))
    kind = kinds.find(document.kind)
    needs_paper = kind and kind.paper_only
    if to.electronic and not needs_paper:
        return [mail]
    if not mail.einvoice:
        return [post]
    mail.note = "E-Rechnung an ein Unternehmen; der Brief geht zusätzlich per Post."
    return [mail, post]


def unplanned() -> QuerySet[Document]:
    return Document.objects.filter(~Exists(Delivery.objects.filter(document=OuterRef("pk")))).order_by("pk")


def plan(ids: Collection[int]) -> None:
    """Gives these documents their deliveries, unless they have some."""
    if documents := list(unplanned().filter(pk__in=ids)):
        utility = Utility.get()
        made = [delivery for document in documents for delivery in _deliveries(document, utility)]
        Delivery.objects.bulk_create(made, ignore_conflicts=True)


def plan_forgotten() -> None:
    while ids := list(unplanned().values_list("pk", flat=True)[:200]):
        plan(ids)


def record_as_posted(documents: Iterable[Document]) -> None:
    """For letters that left on their date without the outbox, as the demo's past did."""
    Delivery.objects.bulk_create(
        Delivery(document=document, channel=Channel.POST, state=State.SENT, sent_on=document.dated)
        for document in documents
    )


def waiting(channel: Channel) -> QuerySet[Delivery]:
    return Delivery.objects.filter(channel=channel, state=State.WAITING)


def troubled() -> QuerySet[Delivery]:
    return Delivery.objects.filter(state__in=OPEN).exclude(problem="")


def late(today: date) -> QuerySet[Delivery]:
    """Not yet sent, although the term is shrinking. A letter that has left on its other channel is in time."""
    sent = Delivery.objects.filter(document=OuterRef("document"), state=State.SENT)
    return Delivery.objects.filter(~Exists(sent), state__in=OPEN, send_by__lt=today)


def free(now: datetime) -> Q:
    """No worker is sending it."""
    return Q(held_until=None) | Q(held_until__lte=now)


def add_post(document: Document, note: str) -> None:
    """Puts the letter among those to print, unless it is on its way there or has been posted."""
    Delivery.objects.bulk_create([_delivery(document, Channel.POST, Utility.get(), note=note)], ignore_conflicts=True)
    document.deliveries.filter(channel=Channel.POST, state=State.DROPPED).update(state=State.WAITING, note=note)


def _locked(delivery: Delivery, now: datetime) -> Delivery:
    if found := Delivery.objects.select_for_update().filter(free(now), pk=delivery.pk).first():
        return found
    raise Refusal(f"{delivery} wird gerade gesendet. Bitte warten Sie das Ergebnis ab.")


def _refuse_printed(delivery: Delivery) -> None:
    if delivery.state == State.PRINTED:
        raise Refusal(f"{delivery} steht schon in der Druckdatei {delivery.print_file}.")


@transaction.atomic
def retry(delivery: Delivery, now: datetime) -> None:
    """Back among those that wait. A mail goes to the address that the customer has by then."""
    delivery = _locked(delivery, now)
    _refuse_printed(delivery)
    if delivery.state == State.SENT:
        raise Refusal(f"{delivery} ist schon versandt.")
    delivery.state, delivery.attempts, delivery.problem = State.WAITING, 0, ""
    delivery.next_try = delivery.held_until = None
    delivery.save()


@transaction.atomic
def by_post_instead(delivery: Delivery, now: datetime) -> None:
    """Also for a mail that the server took, and that came back later."""
    delivery = _locked(delivery, now)
    if delivery.channel != Channel.EMAIL:
        raise Refusal(f"{delivery.document.reference} geht schon per Post.")
    if delivery.state != State.SENT:
        delivery.state, delivery.note = State.DROPPED, "Geht stattdessen per Post."
        delivery.save()
    add_post(delivery.document, "Per Post statt per E-Mail.")


@transaction.atomic
def drop(delivery: Delivery, now: datetime, *, reason: str) -> None:
    delivery = _locked(delivery, now)
    _refuse_printed(delivery)
    if delivery.state not in OPEN:
        raise Refusal(f"{delivery} ist schon erledigt.")
    delivery.state, delivery.note = State.DROPPED, reason
    delivery.save()


def withdraw(documents: QuerySet[Document], reason: str) -> None:
    """Keeps letters that have lost their ground from going out. What is in a print file or sent stays as it is."""
    unsent = Delivery.objects.filter(document__in=documents, state__in=(State.WAITING, State.FAILED))
    unsent.update(state=State.DROPPED, note=reason)


def watch(today: date) -> None:
    """The alerts name no counts, since each new wording is mailed to staff."""
    oldest = late(today).aggregate(day=Min("document__dated"))["day"]
    shrinking = oldest and (
        f"Im Postausgang warten Briefe zu lange, der älteste ist vom {german.day(oldest)}. Den Kunden bleiben "
        "weniger als zwei Wochen zum Zahlen (§ 27 AVBFernwärmeV). Bitte versenden Sie die Briefe heute."
    )
    alerts.tell("dispatch:late", shrinking or "", VIEW)
    missing = Q(einvoice=True, channel=Channel.EMAIL, state=State.FAILED)
    stuck = troubled().filter(Q(state=State.FAILED) | Q(attempts__gte=TROUBLE_AFTER)).exclude(missing)
    text = "Einige Briefe ließen sich nicht versenden. Die Gründe stehen im Postausgang."
    alerts.tell("dispatch:stuck", text * stuck.exists(), VIEW)
    text = (
        "Einige E-Rechnungen erreichen ihr Unternehmen nicht, etwa weil die E-Mail-Adresse fehlt. Papier genügt "
        "dafür nicht. Bitte tragen Sie die Adresse ein und wählen Sie im Postausgang „Erneut versuchen“."
    )
    alerts.tell("dispatch:einvoice", text * Delivery.objects.filter(missing).exists(), VIEW)
