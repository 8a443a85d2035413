"""What the events in a contract's life share: their outcome, and checks that hold for any caller."""

from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model

from billing import ledger
from billing.contracts import binding
from billing.customers.models import Contract
from billing.documents.models import Document
from billing.invoices import billed
from core.errors import Refusal


@dataclass
class EventReport:
    """What an event did, in words for staff. No text holds a number that the event itself has taken."""

    contract: Contract
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    documents: list[Document] = field(default_factory=list)

    def then(self, later: EventReport) -> EventReport:
        return EventReport(
            later.contract, self.facts + later.facts, self.warnings + later.warnings, self.documents + later.documents
        )


def locked(contract: Contract) -> Contract:
    """The contract as it is stored, held until the transaction ends."""
    ledger.lock([contract.pk])
    return Contract.objects.get(pk=contract.pk)


def faults(row: Model) -> dict[str, str]:
    """Say, by field, why a new or changed row cannot be stored although its values are sound."""
    frozen = billed.faults(row)
    return binding.faults(row) | frozen


def _refusal(row: Model, found: dict[str, str]) -> Refusal:
    labels = {one.name: f", {one.verbose_name}" for one in row._meta.fields}
    return Refusal(" ".join(f"{row._meta.verbose_name}{labels.get(name, '')}: {text}" for name, text in found.items()))


def validate(row: Model, *, but: tuple[str, ...] = ()) -> None:
    try:
        row.full_clean(exclude=but)
    except ValidationError as error:
        raise _refusal(row, {name: texts[0] for name, texts in error.message_dict.items()}) from None


@transaction.atomic
def store[Row: Model](row: Row) -> Row:
    """Save a new or changed row, unless it is unsound, changes billed time or hands on a customer's records."""
    validate(row)
    if found := faults(row):
        raise _refusal(row, found)
    row.save()
    return row
