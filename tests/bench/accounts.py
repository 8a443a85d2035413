"""The only place where the benchmark reads or edits accounts itself."""

from billing import ledger
from core.batching import in_batches
from core.money import total


def pay_claims(contract_ids, through, is_missed):
    """Posts the instalments due by then, and pays each on its day unless `is_missed(contract_id, due_on)`."""
    for batch in in_batches(contract_ids):
        with ledger.edit(batch, through) as edited:
            for contract_id, account in edited.items():
                for claim in account.open_claims():
                    if not is_missed(contract_id, claim.entry.due_on):
                        ledger.receive(account, claim.open, claim.entry.due_on, "Zahlung", [claim])


def amounts_due(contract_ids, on):
    """Returns what is open and due on that day, by the contract's id."""
    amounts = {}
    for batch in in_batches(contract_ids):
        for contract_id, account in ledger.read(batch, on).items():
            amounts[contract_id] = total(claim.open for claim in account.open_claims() if claim.entry.due_on <= on)
    return amounts
