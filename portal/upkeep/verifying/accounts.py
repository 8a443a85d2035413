"""Checks whole accounts: against themselves, and their bookmarks against their bills."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from billing import ledger
from billing.customers.models import Contract
from billing.invoices.billed import last_billed_day
from portal.upkeep.verifying.report import Report
from portal.upkeep.verifying.selection import batches


def check_accounts(report: Report, ids: Iterable[int] | None) -> None:
    for contracts in batches(Contract.objects.annotate(billed=last_billed_day()), ids):
        billed = {contract.pk: _billed_through(contract) for contract in contracts}
        accounts = ledger.history(billed)
        report.checked["entries"] += sum(len(account.items) for account in accounts.values())
        faults = list(ledger.faults(accounts.values()))
        faults += [
            (account, "Bis wann die Abschläge abgerechnet sind, ist anders vermerkt, als die Rechnungen es sagen.")
            for pk, account in accounts.items()
            if account.billed_through != billed[pk]
        ]
        for account, fault in faults:
            report.add("accounts", account.contract.pk, f"Konto {account.contract}: {fault}")


def _billed_through(contract: Any) -> date:
    """Returns the day through which the contract's live bills have taken its instalments."""
    if contract.billed in (None, contract.old_billed_until):
        return date.min
    return date.max if contract.billed == contract.last_day else contract.billed
