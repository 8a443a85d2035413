"""Carries a run's step out for its first contracts, inside the transaction of a proof."""

from datetime import date

from billing.documents import written
from billing.documents.proofs import MOST_LETTERS
from billing.invoices.credits import runs
from billing.invoices.models import CreditRun
from core.errors import Refusal


def release(run: CreditRun, *, on: date, contract_id: int | None = None) -> None:
    """Writes the first notes that releasing the preview would issue, or only that contract's."""
    runs.release(run, on=on)
    if contract_id:
        run.items.filter(waiting=True).exclude(contract=contract_id).update(waiting=False)
    if not _write_the_first(run, on):
        raise Refusal(
            "Seit der Vorschau hat sich etwas geändert, und es entstünde kein Brief. Bitte berechnen Sie neu."
        )


def cancel(run: CreditRun, *, reason: str, on: date) -> None:
    """Writes the first letters that cancelling the run would send."""
    runs.cancel(run, reason=reason, on=on)
    _write_the_first(run, on)


def _write_the_first(run: CreditRun, on: date) -> int:
    """Works on until there are more letters than a proof shows, and returns their count."""
    with written.watch() as letters:
        while len(letters) <= MOST_LETTERS and runs.advance(run.pk, on, size=MOST_LETTERS + 1):
            pass
    return len(letters)
