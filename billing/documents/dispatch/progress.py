"""Counts what is still to come of a mailing, such as the letters of a bill run."""

from dataclasses import dataclass

from django.db.models import Count, Q, QuerySet

from billing.documents.dispatch.models import Channel, State
from billing.documents.models import Document
from core import german


@dataclass(frozen=True)
class Progress:
    unrendered: int
    to_print: int
    to_post: int
    to_mail: int
    failed: int

    @property
    def remaining(self) -> list[str]:
        """Says in whole sentences what is left to do. It is empty once all is rendered and sent."""
        steps = (
            (self.unrendered, "PDF wird", "PDFs werden", "noch erzeugt"),
            (self.to_print, "Brief wartet", "Briefe warten", "auf den Druck"),
            (self.to_post, "Brief ist", "Briefe sind", "gedruckt, aber noch nicht zur Post gegeben"),
            (self.to_mail, "E-Mail ist", "E-Mails sind", "noch nicht versandt"),
            (self.failed, "Sendung ist", "Sendungen sind", "fehlgeschlagen"),
        )
        return [f"{german.counted(count, one, many)} {rest}." for count, one, many, rest in steps if count]


def of(documents: QuerySet[Document]) -> Progress:
    """Counts in one query."""

    def deliveries(state: State, **more: Channel) -> Count:
        return Count("deliveries", filter=Q(deliveries__state=state, **more))

    counts = documents.aggregate(
        unrendered=Count("pk", filter=Q(sha256=""), distinct=True),
        to_print=deliveries(State.WAITING, deliveries__channel=Channel.POST),
        to_post=deliveries(State.PRINTED),
        to_mail=deliveries(State.WAITING, deliveries__channel=Channel.EMAIL),
        failed=deliveries(State.FAILED),
    )
    return Progress(**counts)
