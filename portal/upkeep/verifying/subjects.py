"""The subjects of the check, and the pass over them."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from django.db import connection

from core import german, guards
from core.models import ErasurePass
from portal.upkeep.verifying import accounts, credits, files, invoices, keys, numbers
from portal.upkeep.verifying.report import Report

Scope = Mapping[str, Collection[Any] | None]
"""By subject, the ids or prefixes to check, or None for all of them."""

_CHECKS: dict[str, Callable[[Report, Any], None]] = {
    "bills": invoices.check_bills,
    "one_offs": invoices.check_one_offs,
    "cancellations": invoices.check_cancellations,
    "credit_notes": credits.check_credit_notes,
    "accounts": accounts.check_accounts,
    "numbers": numbers.check_numbers,
    "documents": files.check_documents,
    "report_files": files.check_report_files,
}
EVERYTHING: Scope = dict.fromkeys(_CHECKS)


def verify(scope: Scope = EVERYTHING) -> Report:
    """Checks the guards, the keys and what the scope names, and only reads.

    While others write, a fault that a second look does not find again was none.
    """
    report = Report()
    if missing := guards.missing(connection):
        report.faults.append(f"Der Schreibschutz fehlt für {german.listing(missing)}. „migrate“ setzt ihn wieder.")
    if ErasurePass.objects.exists():
        report.faults.append("Der Schreibschutz für Texte ist aufgehoben: Die Tabelle core_erasurepass muss leer sein.")
    report.faults += keys.key_faults()
    for subject, check in _CHECKS.items():
        check(report, scope.get(subject, ()))
    return report
