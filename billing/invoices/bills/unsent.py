"""Spares the customer an invoice that was cancelled before it left, and its cancellation too.

Both stay in the books and in the portal's postbox. They do go out if the bill alone tells of an instalment.
"""

from collections.abc import Collection, Iterable
from datetime import date

from billing import ledger
from billing.documents.dispatch import outbox
from billing.documents.models import Document
from billing.ledger import Account
from core.periods import add_months

_KEPT_BACK = "Die Rechnung wurde storniert, bevor sie versandt war. Rechnung und Storno gehen deshalb nicht hinaus."
_NEEDED = "Die stornierte Rechnung geht mit ihrem Storno hinaus, weil nur sie einen geltenden Abschlag mitteilt."


def keep_back(cancellations: dict[int, Document]) -> None:
    """Takes the unsent ones among cancelled invoices, given by their document's id, out of the outbox."""
    outbox.withdraw_in_pairs({pk: document.pk for pk, document in cancellations.items()}, _KEPT_BACK)


def send_for_their_plans(accounts: Iterable[Account], replaced_in: Collection[int], on: date) -> None:
    """Brings back the kept-back bills whose plans still count, now that these contracts have new bills."""
    announcing: set[int] = set()
    for account in accounts:
        if account.contract.pk in replaced_in and account.billed_through < date.max:
            asked = ledger.planned(account.contract, account.plans, add_months(on, 24), after=account.billed_through)
            announcing |= {one.plan.document_id for one in asked if one.plan.document_id}
    outbox.bring_back(announcing, _NEEDED)
