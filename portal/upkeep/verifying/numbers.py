"""Checks that the invoices' numbers have no gap, and that each was issued."""

from collections.abc import Collection
from typing import Any

from billing.invoices.bills.corrections import CANCELLATION
from billing.invoices.bills.letter import BILL
from billing.invoices.credits.letters import CREDIT_CANCELLATION, CREDIT_NOTE
from billing.invoices.models import Bill, Cancellation, CreditCancellation, CreditNote, OneOffInvoice
from billing.invoices.oneoffs.charges import ONE_OFF
from core.models import Counter
from portal.upkeep.verifying.report import Report

_SERIES: dict[str, Any] = {
    BILL.series: Bill,
    ONE_OFF.series: OneOffInvoice,
    CANCELLATION.series: Cancellation,
    CREDIT_NOTE.series: CreditNote,
    CREDIT_CANCELLATION.series: CreditCancellation,
}


def counters() -> dict[str, int]:
    """Returns the last number issued under each prefix, such as R-2025."""
    return dict(Counter.objects.values_list("prefix", "last"))


def check_numbers(report: Report, prefixes: Collection[str] | None) -> None:
    last = counters()
    for series, model in _SERIES.items():
        own = [prefix for prefix in (last if prefixes is None else prefixes) if prefix.rpartition("-")[0] == series]
        invoices = model.objects.order_by()
        chosen = [invoices] if prefixes is None else [invoices.filter(number__startswith=f"{p}-") for p in own]
        used: dict[str, set[int]] = {prefix: set() for prefix in own}
        for rows in chosen:
            for number in rows.values_list("number", flat=True).iterator():
                prefix, _, digits = number.rpartition("-")
                used.setdefault(prefix, set()).add(int(digits) if digits.isdecimal() else 0)
        for prefix, found in sorted(used.items()):
            _compare(report, prefix, found, last.get(prefix, 0))


def _compare(report: Report, prefix: str, found: set[int], last: int) -> None:
    expected = set(range(1, last + 1))
    for wrong, cause in ((expected - found, "fehlen"), (found - expected, "wurden nie vergeben")):
        if wrong:
            listed = ", ".join(map(str, sorted(wrong)[:10])) + (" …" if len(wrong) > 10 else "")
            report.add("numbers", prefix, f"Nummernkreis {prefix}: Diese Nummern {cause}: {listed}.")
