"""Reads bills as a credit note needs them: their amounts by VAT rate, and what was given back for their days."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import F, QuerySet

from billing import ledger
from billing.invoices.models import Bill, CreditedBill
from billing.ledger import Account
from billing.ledger.models import Kind
from core.money import ZERO, total
from core.periods import Period
from tariffs.engine.lines import VatSum


@dataclass(frozen=True, slots=True)
class Turnover:
    """One live bill."""

    bill: Bill
    vat: tuple[VatSum, ...]
    written_off: Decimal
    credited: tuple[CreditedBill, ...]
    """What notes, live or not, say of its days. They may name a cancelled bill that this one replaces."""

    @property
    def live_credits(self) -> list[CreditedBill]:
        return [row for row in self.credited if row.note.live]

    @property
    def left(self) -> Decimal:
        """The gross amount that can still be given back."""
        given = total(row.gross for row in self.live_credits)
        return max(ZERO, self.bill.gross - self.written_off - given)


def span(turnovers: list[Turnover]) -> Period:
    """Returns the days from the first bill's start through the last one's end."""
    return Period.of(turnovers[0].bill.first_day, turnovers[-1].bill.last_day)


def load(bills: QuerySet[Bill], accounts: Mapping[int, Account], on: date) -> dict[int, list[Turnover]]:
    """Returns, by contract and in order of time, those of the bills that are live and were issued by that day."""
    chosen = bills.filter(contract__in=accounts, live=True, issued_on__lte=on).order_by("first_day")
    found = list(chosen.annotate(stated_vat=F("document__content__calculation__vat")))
    ledger.load_entries(accounts.values(), [bill.entry_id for bill in found])
    credited = defaultdict(list)
    for row in CreditedBill.objects.filter(note__contract__in=accounts).select_related("note__cancellation", "bill"):
        credited[row.note.contract_id].append(row)

    turnovers: dict[int, list[Turnover]] = {pk: [] for pk in accounts}
    for bill in found:
        claim = accounts[bill.contract_id].item(bill.entry_id)
        turnover = Turnover(
            bill=bill,
            vat=tuple(_vat_sum(part) for part in bill.stated_vat),
            written_off=claim.cleared_by(Kind.WRITE_OFF),
            credited=tuple(row for row in credited[bill.contract_id] if row.bill.period.overlap(bill.period)),
        )
        turnovers[bill.contract_id].append(turnover)
    return turnovers


def _vat_sum(stored: dict[str, str]) -> VatSum:
    return VatSum(Decimal(stored["rate"]), Decimal(stored["net"]), Decimal(stored["vat"]))
