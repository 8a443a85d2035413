"""What every reader returns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import pairwise

from core import german
from core.errors import Refusal
from core.money import ZERO, total

Span = tuple[Decimal, Decimal]
"""The balances before and after a run of entries."""


class NoStatement(Refusal):
    """The file is something else than a statement, as opposed to a damaged one. An archive may hold such files."""


@dataclass(slots=True)
class Detail:
    """One payment, with the fields of a `Movement`."""

    amount: Decimal
    name: str = ""
    iban: str = ""
    text: str = ""
    booking_text: str = ""
    end_to_end_id: str = ""
    mandate_reference: str = ""
    batch_reference: str = ""
    is_batch: bool = False
    returned: bool = False
    return_reason: str = ""
    original_amount: Decimal | None = None
    charges: Decimal = ZERO


@dataclass(slots=True)
class Entry:
    """One booking of the bank. Its details add up to it."""

    booked_on: date
    details: list[Detail]
    bank_reference: str = ""

    @property
    def amount(self) -> Decimal:
        return total(detail.amount for detail in self.details)


@dataclass
class Report:
    """The booked entries of one account over some days."""

    format: str
    account: str
    first_day: date
    last_day: date
    entries: list[Entry]
    opening: Decimal | None = None
    closing: Decimal | None = None
    pending: int = 0
    warnings: list[str] = field(default_factory=list, compare=False)

    @property
    def amount(self) -> Decimal:
        return total(entry.amount for entry in self.entries)

    def day_spans(self) -> dict[date, Span]:
        """The balances around each day's entries, if the report's balances can be trusted."""
        if self.opening is None or self.opening + self.amount != self.closing:
            return {}
        sums: dict[date, Decimal] = defaultdict(Decimal)
        for entry in self.entries:
            sums[entry.booked_on] += entry.amount
        spans, balance = {}, self.opening
        for day in sorted(sums):
            spans[day] = (balance, balance := balance + sums[day])
        return spans


def require_euro(currency: str) -> None:
    if currency.upper() not in ("", "EUR", "EURO", "€"):
        raise Refusal(f"Der Auszug lautet auf {currency[:20]}. Eingelesen werden nur Umsätze in Euro.")


def joined(reports: Sequence[Report]) -> Report:
    """The pages or days of one account in one file as one report, with a warning for each balance that is off."""
    parts: list[Report] = []
    warnings = []
    for report in sorted(reports, key=lambda report: report.last_day):
        if report.closing is not None and report.entries and report in parts:
            warnings.append(
                f"Der Auszug vom {german.day(report.last_day)} steht doppelt in der Datei und zählt einmal."
            )
        else:
            parts.append(report)
            warnings += [*report.warnings, *_unreconciled(report)]
    for before, after in pairwise(parts):
        if before.closing is not None and after.opening is not None and before.closing != after.opening:
            warnings.append(jump(before.last_day, before.closing, after.first_day, after.opening))
    first, last = parts[0], parts[-1]
    return Report(
        first.format,
        first.account,
        min(part.first_day for part in parts),
        last.last_day,
        [entry for part in parts for entry in part.entries],
        first.opening,
        last.closing,
        sum(part.pending for part in parts),
        warnings,
    )


def jump(ended: date, closing: Decimal, began: date, opening: Decimal) -> str:
    return (
        f"Der Auszug bis {german.day(ended)} endet mit {german.euro(closing)}, der nächste ab {german.day(began)} "
        f"beginnt mit {german.euro(opening)}. Dazwischen fehlen Umsätze."
    )


def _unreconciled(report: Report) -> list[str]:
    if report.opening is None or report.closing is None or report.opening + report.amount == report.closing:
        return []
    return [
        f"Die Salden zum {german.day(report.last_day)} gehen nicht auf: Anfangssaldo {german.euro(report.opening)} "
        f"und Umsätze von {german.euro(report.amount)} ergeben {german.euro(report.opening + report.amount)}, "
        f"die Bank nennt {german.euro(report.closing)}."
    ]
