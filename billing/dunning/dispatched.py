"""Finds out whether the customer was told of a claim: whether the letter that asks for it has left the house."""

from collections.abc import Collection
from enum import Enum

from billing.documents.dispatch.models import Channel, Delivery, State
from billing.invoices.models import Bill, OneOffInvoice
from billing.ledger import Account, Item
from billing.ledger.models import Kind
from core.bulk import grouped


class Way(Enum):
    GONE = "gone"
    """It was sent or printed, or staff have taken it out of the outbox to hand it over themselves."""
    UNPRINTED = "unprinted"
    STUCK = "stuck"
    """It never reached the outbox, or its e-mail has not gone out."""


def _way(deliveries: list[Delivery]) -> Way:
    states = {delivery.state for delivery in deliveries}
    if states & {State.SENT, State.PRINTED} or states == {State.DROPPED}:
        return Way.GONE
    if any(delivery.channel == Channel.POST and delivery.state == State.WAITING for delivery in deliveries):
        return Way.UNPRINTED
    return Way.STUCK


class Letters:
    """The letters behind the open claims of a batch of accounts, and some more."""

    def __init__(self, accounts: Collection[Account], further_documents: Collection[int]) -> None:
        self._documents: dict[Item, int | None] = {}
        invoiced = {}
        for account in accounts:
            for claim in account.open_claims():
                if claim.is_instalment:
                    plans = [plan for plan in account.plans if plan.first_due <= claim.entry.due_on]
                    self._documents[claim] = plans[-1].document_id if plans else None
                elif claim.entry.kind in (Kind.BILL, Kind.CHARGE):
                    invoiced[claim.entry.pk] = claim
        for model in (Bill, OneOffInvoice):
            for entry_id, document_id in (
                model.objects.filter(entry__in=invoiced).order_by().values_list("entry", "document")
            ):
                self._documents[invoiced[entry_id]] = document_id
        ids = {*filter(None, self._documents.values()), *further_documents}
        self._deliveries = grouped(Delivery.objects.filter(document__in=ids).order_by(), "document_id")

    def way_of(self, document_id: int) -> Way:
        return _way(self._deliveries[document_id])

    def way_for(self, claim: Item) -> Way:
        """A claim without a letter of ours, such as an imported plan's instalment, was told by the earlier system."""
        document_id = self._documents.get(claim)
        return self.way_of(document_id) if document_id else Way.GONE
