"""What the events in a contract's life share: their outcome, and checks that hold for any caller."""

from dataclasses import dataclass, field
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model

from billing import ledger
from billing.customers.models import Contract
from billing.documents.models import Document
from core.errors import Refusal

Row = TypeVar("Row", bound=Model)


@dataclass
class EventReport:
    """What an event did, in words for staff. No text holds a number that the event itself has taken."""

    contract: Contract
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    documents: list[Document] = field(default_factory=list)

    def then(self, later: "EventReport") -> "EventReport":
        return EventReport(
            later.contract, self.facts + later.facts, self.warnings + later.warnings, self.documents + later.documents
        )


def locked(contract: Contract) -> Contract:
    """The contract as it is stored, held until the transaction ends."""
    ledger.lock([contract.pk])
    return Contract.objects.get(pk=contract.pk)


def validate(row: Model, *, but: tuple[str, ...] = ()) -> None:
    try:
        row.full_clean(exclude=but)
    except ValidationError as error:
        labels = {one.name: f", {one.verbose_name}" for one in row._meta.fields}
        faults = (f"{row._meta.verbose_name}{labels.get(n, '')}: {texts[0]}" for n, texts in error.message_dict.items())
        raise Refusal(" ".join(faults)) from None


def store(row: Row) -> Row:
    validate(row)
    row.save()
    return row
