"""Decides what a run gives one contract.

No day is credited twice under one title. It goes by days and not by bills, so a bill that replaces a credited one gets
nothing, while a bill that came late gets its own note.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal

from billing.customers.models import Contract, Customer
from billing.invoices.credits import amounts
from billing.invoices.credits.amounts import Amounts
from billing.invoices.credits.titles import same_title
from billing.invoices.credits.turnover import Turnover
from billing.invoices.models import Bill, CreditedBill, CreditRun
from billing.ledger.models import Kind
from core import german
from core.money import total
from core.periods import Period


@dataclass
class Entitlement:
    amounts: Amounts | None = None
    """None if the contract gets nothing."""
    remarks: list[str] = field(default_factory=list)
    needs_look: bool = False

    def remark(self, sentence: str) -> None:
        if sentence not in self.remarks:
            self.remarks.append(sentence)

    def warn(self, sentence: str) -> None:
        self.remark(sentence)
        self.needs_look = True


def assess(run: CreditRun, contract: Contract, turnovers: list[Turnover]) -> Entitlement:
    """Works out the note for a contract whose live bills of the run's days are given, or says why there is none."""
    found = Entitlement()
    if not turnovers and run.members_only and not contract.customer.days_as_member(run.period):
        found.remark("In diesem Zeitraum bestand keine Mitgliedschaft.")
    elif not turnovers:
        found.warn("Keine gültige Rechnung endet in diesem Zeitraum.")
    _note_earlier(run, turnovers, found)
    counted = [one for one in turnovers if _counts(run, contract.customer, one, found)]
    if not counted:
        return found
    worked_out = amounts.by_percent(counted, run.percent, Kind(run.kind))
    if worked_out.calculation.net <= 0:
        found.remark("Der Umsatz ergibt weniger als einen Cent.")
    elif worked_out.excess:
        found.warn(worked_out.excess)
    else:
        found.amounts = worked_out
        for turnover in counted:
            _warn_of_history(run, turnover, found)
    return found


def _counts(run: CreditRun, customer: Customer, turnover: Turnover, found: Entitlement) -> bool:
    """Says whether the run credits this bill, and notes why not."""
    bill = turnover.bill
    if _earlier(run, turnover):
        return False
    for row in turnover.credited:
        if same_title(row.note.title, run.title) and run.on < row.note.cancellation.issued_on:
            cancelled_on = german.day(row.note.cancellation.issued_on)
            found.warn(f"{row.note} wurde erst am {cancelled_on} storniert; der neue Beleg kann nicht älter sein.")
            return False
    if not run.members_only:
        return True
    as_member = customer.days_as_member(bill.period)
    if not as_member:
        found.remark(f"Im Zeitraum der Rechnung {bill} bestand keine Mitgliedschaft.")
    elif as_member != bill.period:
        found.warn(f"Mitglied nur {as_member}; die Rechnung {bill} zählt dennoch ganz.")
    return bool(as_member)


def _earlier(run: CreditRun, turnover: Turnover) -> list[CreditedBill]:
    """Lists what live notes of the run's title have credited for the bill's days."""
    return [row for row in turnover.live_credits if same_title(row.note.title, run.title)]


def _note_earlier(run: CreditRun, turnovers: list[Turnover], found: Entitlement) -> None:
    """Names the notes that have credited the bills' days, and warns if the bills are not what they were based on.

    The bills are compared together, since one may have been replaced by several, or several by one.
    """
    bills = [one.bill for one in turnovers if _earlier(run, one)]
    if not bills:
        return
    earlier = [row for one in turnovers for row in _earlier(run, one)]
    notes = german.listing(dict.fromkeys(row.note.number for row in earlier))
    found.remark(f"Schon gewährt mit {notes}.")
    old_days, old_net = _days_and_net({row.bill for row in earlier})
    days, net = _days_and_net(bills)
    if (old_days, old_net) != (days, net):
        new = f"die neue Rechnung {bills[0]} hat"
        if len(bills) > 1:
            new = f"die Rechnungen {german.listing(bill.number for bill in bills)} haben"
        found.warn(
            f"Damals zählten {german.euro(old_net)} netto für {old_days}; {new} {german.euro(net)} für {days}. "
            f"Zum Angleichen stornieren Sie {notes} und wiederholen den Lauf."
        )


def _days_and_net(bills: Collection[Bill]) -> tuple[Period, Decimal]:
    days = Period.of(min(bill.first_day for bill in bills), max(bill.last_day for bill in bills))
    return days, total(bill.net for bill in bills)


def _warn_of_history(run: CreditRun, turnover: Turnover, found: Entitlement) -> None:
    """Points out what may speak against a note that the run grants all the same."""
    for row in turnover.credited:
        if row.note.live:
            found.warn(f"Erhielt für diese Zeit schon „{row.note.title}“ ({row.note}); dies kommt hinzu.")
        elif same_title(row.note.title, run.title):
            found.warn(f"{row.note} wurde storniert; dieser Lauf gewährt den Betrag neu.")
    if turnover.written_off:
        found.warn(f"Von der Rechnung {turnover.bill} sind {german.euro(turnover.written_off)} ausgebucht.")
