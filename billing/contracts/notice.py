"""Term, renewal and notice (§ 32 AVBFernwärmeV)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from billing.customers.models import Contract
from core import german
from core.periods import DAY, add_months


@dataclass(frozen=True, slots=True, order=True)
class Deadline:
    notice_by: date
    """The last day on which notice can arrive."""
    ends: date
    renewed_until: date | None


def _deadline(first_end: date, renewal: int, notice: int, on: date) -> Deadline:
    terms = 0
    while True:
        ends = add_months(first_end + DAY, terms * renewal) - DAY
        # The last day from which so many months end in time; the two differ around the ends of short months.
        notice_by = max(add_months(ends, -notice), add_months(ends + DAY, -notice) - DAY)
        terms += 1
        if not renewal:
            return Deadline(notice_by, ends, None)
        if notice_by >= on:
            return Deadline(notice_by, ends, add_months(first_end + DAY, terms * renewal) - DAY)


def next_deadline(contract: Contract, on: date) -> Deadline | None:
    """The earliest end that notice given on that day can reach; without renewal, the only one."""
    if not contract.term_ends:
        return None
    return _deadline(contract.term_ends, contract.renewal_months, contract.notice_months, on)


def near_deadline(on: date, months: int) -> list[tuple[Deadline, int]]:
    """The ids of the contracts without a last day whose deadline comes within so many months, the nearest first.

    One that does not renew stays listed after its deadline, since somebody has to end or extend it.
    """
    running = Contract.objects.filter(last_day=None, term_ends__isnull=False).order_by()
    rows = running.values_list("pk", "term_ends", "renewal_months", "notice_months").iterator()
    deadlines = ((_deadline(end, renewal, notice, on), pk) for pk, end, renewal, notice in rows if end)
    until = add_months(on, months)
    return sorted((pair for pair in deadlines if pair[0].notice_by <= until), key=lambda p: (p[0].notice_by, p[1]))


def term_warnings(contract: Contract) -> Iterator[str]:
    if not contract.term_ends:
        return
    if contract.term_ends >= add_months(contract.first_day, 120):
        yield "Die Laufzeit ist länger als zehn Jahre (§ 32 Abs. 1 AVBFernwärmeV)."
    if contract.renewal_months > 60 or contract.notice_months > 9:
        yield (
            "§ 32 Abs. 1 AVBFernwärmeV sieht fünf Jahre Verlängerung und neun Monate Kündigungsfrist vor. Mehr "
            "braucht die ausdrückliche Zustimmung des Kunden."
        )


def early_end_warnings(contract: Contract, last_day: date) -> Iterator[str]:
    if not contract.term_ends:
        return
    ends = _deadline(contract.term_ends, contract.renewal_months, 0, last_day).ends
    if last_day < ends:
        yield (
            f"Der Vertrag läuft bis zum {german.day(ends)}. Vorher endet er, wenn ein Mieter mit zwei Monaten Frist "
            "schriftlich kündigt, ein Nachfolger eintritt oder Sie zustimmen (§ 32 AVBFernwärmeV)."
        )
