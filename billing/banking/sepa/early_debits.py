"""Names the debits in a file that a late or unsent letter has not announced in time."""

from collections.abc import Collection, Iterator
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from billing import ledger
from billing.banking.models import Order, Transfer
from billing.banking.sepa import transfers
from billing.customers.models import Contract
from billing.documents.dispatch import departures
from billing.ledger import Standing
from core import german
from core.batching import in_batches

_REMEDIES: dict[str, str] = {
    Order.State.CREATED: "Bitte ziehen Sie die Datei zurück und starten Sie den Lauf neu.",
    Order.State.SENT: "Die Datei ist schon eingereicht. Bitte rufen Sie die Lastschrift bei der Bank zurück, oder "
    "verständigen Sie den Kunden.",
}


UNTOLD = "Der Kunde kennt die Lastschrift also vielleicht nicht."


def about(contract: Contract, text: str) -> str:
    return f"Vertrag {contract.number} ({contract.customer.name}): {text}"


def _too_early(transfer: Transfer, standing: Standing) -> str:
    """Says why a late letter allows the debit only on a later day. It is empty if none does."""
    claims = map(standing.claim, transfers.covered(transfer, standing.account))
    waits = [claim.debit_waits for claim in claims if claim.debit_waits]
    longest = max(waits, key=lambda wait: wait.until, default=None)
    if not longest or longest.until <= transfer.day:
        return ""
    return (
        f"{longest.letter} Die Lastschrift zum {german.day(transfer.day)} kommt deshalb zu früh; "
        f"zulässig ist sie ab dem {german.day(longest.until)}. {_REMEDIES[transfer.order.state]}"
    )


def _not_told(transfer: Transfer, standing: Standing) -> str:
    """Names a letter behind the debit that has not left. It is empty if all have."""
    claims = map(standing.claim, transfers.covered(transfer, standing.account))
    letter = next((claim.unsent for claim in claims if claim.unsent), None)
    return f"{letter} {UNTOLD}" if letter else ""


def warnings_of(order: Order, on: date) -> Iterator[str]:
    """Yields what there is to say about the file's debits that the bank has not executed."""
    letters = departures.doubtful().filter(document__contract=OuterRef("contract"))
    for transfer, standing in _open(order.transfers.filter(Exists(letters)), on):
        if why := _too_early(transfer, standing) or _not_told(transfer, standing):
            yield about(standing.contract, why)


def review(contract_ids: Collection[int], on: date) -> list[str]:
    """Holds the contracts' debits that are under way against letters that have now left."""
    found = []
    for batch in in_batches(contract_ids):
        for transfer, standing in _open(Transfer.objects.filter(contract__in=batch), on):
            if why := _too_early(transfer, standing):
                found.append(f"Datei {transfer.order}, {about(standing.contract, why)}")
    return found


def _open(debits: QuerySet[Transfer], on: date) -> Iterator[tuple[Transfer, Standing]]:
    under_way = debits.filter(state=Transfer.State.OPEN, order__kind=Order.Kind.DEBIT, order__state__in=_REMEDIES)
    rows = under_way.select_related("order").defer("order__content", "order__skipped").prefetch_related("covers")
    for batch in transfers.in_contract_order(rows):
        accounts = ledger.read({transfer.contract_id for transfer in batch}, on)
        ledger.load_entries(accounts.values(), [c.entry_id for transfer in batch for c in transfer.covers.all()])
        standings = ledger.standings(accounts.values(), on)
        for transfer in batch:
            yield transfer, standings[transfer.contract_id]
