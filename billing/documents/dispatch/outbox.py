"""Decides each document's way, and what staff can do about one that is stuck."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db import transaction
from django.db.models import Exists, Min, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from billing.customers import alerts
from billing.customers.models import Utility
from billing.documents import kinds
from billing.documents.dispatch import departures
from billing.documents.dispatch.models import OPEN, SENT_BY_STAFF, Channel, Delivery, State
from billing.documents.letters import Head
from billing.documents.models import Document
from core import german, workdays
from core.bulk import insert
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


def _stored_head(document: Document) -> dict[str, Any]:
    """Returns the letter's head as it is stored. Validating it again would slow down a bill run."""
    return document.content.get("head") or head_of(document).stored()


def _is_einvoice(document: Document, to: dict[str, Any]) -> bool:
    return bool(to["is_business"] or to.get("leitweg_id")) and document.is_invoice


def _delivery(document: Document, channel: Channel, utility: Utility, note: str = "") -> Delivery:
    head = _stored_head(document)
    to = head["recipient"]
    place = head.get("mail_to") or to
    kind = kinds.find(document.kind)
    send_by = None
    if not kind or kind.sets_term:
        send_by = _last_day_to_send(
            document.dated, utility.state, counted_electronic=to["electronic"], electronic=channel == Channel.EMAIL
        )
    return Delivery(
        document=document,
        channel=channel.value,
        address=to["email"] if channel == Channel.EMAIL else "",
        position=f"{int(place['country'] != 'DE')}{place['country']} {place['postcode']} {to['number']}",
        send_by=send_by,
        einvoice=_is_einvoice(document, to),
        note=note,
    )


def _deliveries(document: Document, utility: Utility) -> list[Delivery]:
    """The choice counts that the customer had made on the letter's date, since its due date follows from it."""
    to = _stored_head(document)["recipient"]
    kind = kinds.find(document.kind)
    needs_paper = kind and kind.paper_only
    if to["electronic"] and not needs_paper:
        return [_delivery(document, Channel.EMAIL, utility)]
    post = _delivery(document, Channel.POST, utility)
    if not post.einvoice:
        return [post]
    note = "E-Rechnung an ein Unternehmen; der Brief geht zusätzlich per Post."
    return [_delivery(document, Channel.EMAIL, utility, note), post]


def _deliveries_of(documents: Collection[Document]) -> list[Delivery]:
    if not documents:
        return []
    utility = Utility.get()
    return [delivery for document in documents for delivery in _deliveries(document, utility)]


def enter(documents: Collection[Document]) -> None:
    """Puts new documents into the outbox, in the transaction that stores them."""
    insert(Delivery, _deliveries_of(documents))


def unplanned() -> QuerySet[Document]:
    """Selects the documents outside the outbox. Earlier releases entered a document only once it had its PDF."""
    return Document.objects.filter(~Exists(Delivery.objects.filter(document=OuterRef("pk")))).order_by("pk")


def plan(ids: Iterable[int]) -> None:
    """Enters those of the documents that an earlier release has left outside the outbox."""
    documents = list(unplanned().filter(pk__in=ids))
    Delivery.objects.bulk_create(_deliveries_of(documents), ignore_conflicts=True)


def plan_forgotten() -> None:
    """Enters all documents that an earlier release has left outside the outbox."""
    while ids := list(unplanned().values_list("pk", flat=True)[:200]):
        plan(ids)


def record_as_sent(*, before: date = date.max) -> None:
    """Notes that the waiting letters dated before that day left on their date, as the demo's past did."""
    its_date = Document.objects.filter(pk=OuterRef("document")).order_by().values("dated")
    earlier = Delivery.objects.filter(state=State.WAITING, document__dated__lt=before)
    earlier.update(state=State.SENT, sent_on=Subquery(its_date))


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
    Delivery.objects.bulk_create([_delivery(document, Channel.POST, Utility.get(), note)], ignore_conflicts=True)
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
    if delivery.withdrawn_with_id:
        bring_back([delivery.withdrawn_with_id], "")


@transaction.atomic
def by_post_instead(delivery: Delivery, now: datetime) -> None:
    """Also for a mail that the server took, and that came back later. It no longer counts as sent."""
    delivery = _locked(delivery, now)
    if delivery.channel != Channel.EMAIL:
        raise Refusal(f"{delivery.document.reference} geht schon per Post.")
    if delivery.withdrawn_with_id:
        bring_back([delivery.withdrawn_with_id], "")
    delivery.note = "Geht stattdessen per Post."
    if delivery.sent_on:
        delivery.note = f"Am {german.day(delivery.sent_on)} versandt, aber nicht angekommen. {delivery.note}"
    delivery.state = State.DROPPED
    delivery.sent_on = delivery.withdrawn_with = None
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


@transaction.atomic
def record_own_dispatch(delivery: Delivery, now: datetime, *, on: date | None = None, reason: str = "") -> list[str]:
    """Notes that staff have sent or handed over the letter themselves, on that day or else on its date.

    The day of such a letter can be corrected in the same way. It returns what staff should know.
    """
    delivery = _locked(delivery, now)
    _refuse_printed(delivery)
    if delivery.state == State.SENT and not (on and delivery.sent_by_staff):
        raise Refusal(f"{delivery} ist schon versandt.")
    dated, today = delivery.document.dated, timezone.localdate(now)
    on = on or dated
    if on > today:
        raise Refusal("Der Tag des Versands kann nicht in der Zukunft liegen.")
    if on < dated:
        raise Refusal(f"{delivery.document.reference} ist vom {german.day(dated)} und kann nicht früher versandt sein.")
    if delivery.withdrawn_with_id:
        bring_back([delivery.withdrawn_with_id], "")
    delivery.state = State.SENT
    delivery.sent_on = on
    delivery.note = f"{SENT_BY_STAFF} {reason}".strip()
    delivery.problem = ""
    delivery.withdrawn_with = None
    delivery.save()
    return departures.review(Q(pk=delivery.pk), on)


def withdraw(documents: QuerySet[Document], reason: str) -> None:
    """Keeps letters that have lost their ground from going out. What is in a print file or sent stays as it is."""
    plan(documents.values_list("pk", flat=True))
    unsent = Delivery.objects.filter(document__in=documents, state__in=(State.WAITING, State.FAILED))
    unsent.update(state=State.DROPPED, note=reason, print_file=None)


def withdraw_in_pairs(revoking: Mapping[int, int], reason: str) -> None:
    """Keeps back each letter that has left on no channel, together with the letter that revokes it. Both go by id."""
    plan(revoking)
    ways = Delivery.objects.filter(document__in=revoking).select_for_update()
    now = timezone.now()
    known = set()
    for way in ways:
        being_sent = way.held_until and way.held_until > now
        handed_over = way.state == State.DROPPED and way.channel == Channel.POST
        if being_sent or handed_over or way.state in (State.SENT, State.PRINTED):
            known.add(way.document_id)
    unsent = {way.document_id for way in ways if way.state in OPEN} - known
    first_of = {pk: pk for pk in unsent} | {revoking[pk]: pk for pk in unsent}
    kept_back = list(Delivery.objects.filter(document__in=first_of, state__in=OPEN))
    for way in kept_back:
        way.withdrawn_with_id = first_of[way.document_id]
    Delivery.objects.bulk_update(kept_back, ["withdrawn_with"])
    Delivery.objects.filter(pk__in=[way.pk for way in kept_back]).update(state=State.DROPPED, note=reason)


def bring_back(ids: Collection[int], note: str) -> None:
    """Returns those of the documents to the outbox that were kept back in a pair, each with its other half."""
    contracts = Document.objects.filter(pk__in=ids).values("contract")
    pairs = Delivery.objects.filter(document__contract__in=contracts, withdrawn_with__in=ids)
    pairs.update(state=State.WAITING, note=note, withdrawn_with=None)


def watch(today: date) -> None:
    """The alerts name no counts, since each new wording is mailed to staff."""
    oldest = late(today).aggregate(day=Min("document__dated"))["day"]
    shrinking = oldest and (
        f"Im Postausgang warten Briefe zu lange, der älteste ist vom {german.day(oldest)}. Den Kunden bleiben "
        "zwei Wochen ab Zugang (§ 27 AVBFernwärmeV), deshalb verschieben sich Fälligkeit, Lastschrift und Mahnung. "
        "Bitte versenden Sie die Briefe heute."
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
