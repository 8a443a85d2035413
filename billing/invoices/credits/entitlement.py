"""Decides what a run gives one contract.

No day is credited twice under one title. It goes by days and not by bills, so a bill that replaces a credited one gets
nothing, while a bill that came late gets its own note.
"""

from dataclasses import dataclass, field

from billing.customers.models import Contract, Customer
from billing.invoices.credits import amounts
from billing.invoices.credits.amounts import Amounts
from billing.invoices.credits.titles import same_title
from billing.invoices.credits.turnover import Turnover
from billing.invoices.models import CreditedBill, CreditRun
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
    if not turnovers:
        found.warn("Keine gültige Rechnung endet in diesem Zeitraum.")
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
    if earlier := [row for row in turnover.live_credits if same_title(row.note.title, run.title)]:
        _note_earlier(turnover, earlier, found)
        return False
    if not run.members_only:
        return True
    as_member = customer.days_as_member(bill.period)
    if not as_member:
        found.remark(f"Im Zeitraum der Rechnung {bill} bestand keine Mitgliedschaft.")
    elif as_member != bill.period:
        found.warn(f"Mitglied nur {as_member}; die Rechnung {bill} zählt dennoch ganz.")
    return bool(as_member)


def _note_earlier(turnover: Turnover, earlier: list[CreditedBill], found: Entitlement) -> None:
    """Names the notes that have credited the bill's days, and warns if the bill is not what they were based on."""
    bill = turnover.bill
    notes = german.listing(dict.fromkeys(row.note.number for row in earlier))
    found.remark(f"Schon gewährt mit {notes}.")
    basis = {row.bill_id: row.bill for row in earlier}.values()
    days = Period.of(min(one.first_day for one in basis), max(one.last_day for one in basis))
    net = total(one.net for one in basis)
    if (days, net) != (bill.period, bill.net):
        found.warn(
            f"Damals zählten {german.euro(net)} netto für {days}; die neue Rechnung {bill} hat "
            f"{german.euro(bill.net)} für {bill.period}. "
            f"Zum Angleichen stornieren Sie {notes} und wiederholen den Lauf."
        )


def _warn_of_history(run: CreditRun, turnover: Turnover, found: Entitlement) -> None:
    """Points out what may speak against a note that the run grants all the same."""
    for row in turnover.credited:
        if row.note.live:
            found.warn(f"Erhielt für diese Zeit schon „{row.note.title}“ ({row.note}); dies kommt hinzu.")
        elif same_title(row.note.title, run.title):
            found.warn(f"{row.note} wurde storniert; dieser Lauf gewährt den Betrag neu.")
    if turnover.written_off:
        found.warn(f"Von der Rechnung {turnover.bill} sind {german.euro(turnover.written_off)} ausgebucht.")
