"""The one answer to whether and when a letter has left the house, and to what that means for the term it sets."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.customers.models import Utility
from billing.documents.dispatch.models import Channel, Delivery, State
from billing.documents.models import Document
from core import german, workdays

reviews: list[Callable[[Collection[int], date], list[str]]] = []
"""Each is given the contracts of letters that left after their date, and the day. It holds what was done meanwhile
against that day, and returns what staff should know. Banking and dunning have one each."""

_WAY = ("channel", "state", "send_by", "sent_on", "print_file__created_on", "withdrawn_with")


class Stage(Enum):
    GONE = "gone"
    """It was sent or printed, or staff have taken it out of the outbox to hand it over themselves."""
    UNPRINTED = "unprinted"
    """It waits for the printer, or was kept back together with its cancellation."""
    STUCK = "stuck"
    """Its e-mail has not gone out, or it could not be printed."""


@dataclass(frozen=True, slots=True)
class Departure:
    """A letter that is not known to have left on its date."""

    document_id: int
    contract_id: int
    reference: str
    dated: date
    stage: Stage = Stage.GONE
    left_on: date | None = None
    """It is empty if the letter has not left, or if nobody knows the day."""
    recorded: bool = False
    """Until staff record the day of posting, `left_on` is the day of printing, before which it cannot have left."""
    received_on: date | None = None
    due_on: date | None = None
    """The day on which two weeks from receipt end, if that is later than the letter has assumed."""

    @property
    def unsent(self) -> bool:
        return self.stage != Stage.GONE

    def moved(self, day: date) -> date:
        """Returns the day that counts in place of a due date or deadline which the letter names."""
        return max(day, self.due_on or day)

    def __str__(self) -> str:
        """Says what became of the letter, in a sentence that customers and staff both read."""
        letter = f"Der Brief {self.reference} vom {german.day(self.dated)}"
        if not self.left_on:
            return f"{letter} ist noch nicht versandt."
        return f"{letter} wurde erst am {german.day(self.left_on)} {'versandt' if self.recorded else 'gedruckt'}."


def load(documents: QuerySet[Document], on: date) -> dict[int, Departure]:
    """Returns, by id and in one query, those of the documents that are not known to have left on their date.

    A day of leaving after `on` was not known on that day, and moves nothing.
    """
    in_time = Q(send_by=None) | Q(sent_on__lte=F("send_by"))
    punctual = Delivery.objects.filter(in_time, document=OuterRef("pk"), sent_on__lte=OuterRef("dated"))
    others = documents.filter(~Exists(punctual)).annotate(land=Subquery(Utility.objects.values("state")[:1]))
    rows = others.order_by().values_list(
        "pk", "contract", "reference", "dated", "land", *(f"deliveries__{name}" for name in _WAY)
    )
    ways = defaultdict(list)
    for pk, contract_id, reference, dated, land, *way in rows:
        ways[Departure(pk, contract_id, reference, dated), land].append(_Way(*way))
    return {letter.document_id: _departure(letter, own, land, on) for (letter, land), own in ways.items()}


@dataclass(frozen=True, slots=True)
class _Way:
    """A delivery. All is empty for a document that an earlier release has left outside the outbox."""

    channel: str | None
    state: str | None
    send_by: date | None
    sent_on: date | None
    printed_on: date | None
    withdrawn_with: int | None

    @property
    def left_on(self) -> date | None:
        return self.sent_on or self.printed_on


def _departure(letter: Departure, ways: list[_Way], land: str, on: date) -> Departure:
    """Of a letter on two channels, the copy counts that arrives first."""
    arrivals = {
        way: workdays.received_on(way.left_on, land, electronic=way.channel == Channel.EMAIL)
        for way in ways
        if way.left_on and way.left_on <= on
    }
    if not arrivals:
        return replace(letter, stage=_stage(ways))
    first = min(arrivals, key=arrivals.__getitem__)
    assert first.left_on
    due_on = None
    if first.send_by and first.left_on > first.send_by:
        due_on = workdays.due_on(first.left_on, land, electronic=first.channel == Channel.EMAIL)
    return replace(
        letter, left_on=first.left_on, recorded=bool(first.sent_on), received_on=arrivals[first], due_on=due_on
    )


def _stage(ways: list[_Way]) -> Stage:
    if any(way.left_on for way in ways):
        return Stage.GONE
    if all(way.state == State.DROPPED for way in ways):
        return Stage.UNPRINTED if any(way.withdrawn_with for way in ways) else Stage.GONE
    if any(way.channel == Channel.POST and way.state == State.WAITING for way in ways):
        return Stage.UNPRINTED
    return Stage.STUCK


def of_ids(ids: Collection[int], on: date) -> dict[int, Departure]:
    """Does what `load` does, for documents that are given by id."""
    return load(Document.objects.filter(pk__in=ids), on)


def delayed() -> QuerySet[Delivery]:
    """Selects the deliveries that set a term and left after their letter's date, or too late for their channel."""
    left = Delivery.objects.filter(send_by__isnull=False).alias(left_on=Coalesce("sent_on", "print_file__created_on"))
    return left.filter(Q(left_on__gt=F("document__dated")) | Q(left_on__gt=F("send_by"))).order_by()


def doubtful() -> QuerySet[Delivery]:
    """Selects the deliveries that set a term and were sent late, or are not recorded as sent."""
    late = Q(sent_on__gt=F("document__dated")) | Q(sent_on__gt=F("send_by"))
    return Delivery.objects.filter(late | Q(sent_on=None), send_by__isnull=False).order_by()


def review(deliveries: Q, on: date) -> list[str]:
    """Draws the consequences of these deliveries having left on that day, and returns what staff should know."""
    contract_ids = sorted(set(delayed().filter(deliveries).values_list("document__contract", flat=True)))
    if not contract_ids:
        return []
    return [note for one in reviews for note in one(contract_ids, on)]
