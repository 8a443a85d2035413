"""What must be certain before supply is stopped. `obstacles` is the one place that says no."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum

from billing.banking.matching.unclear import UnclearPayments
from billing.customers.models import Utility
from billing.documents.dispatch.models import Channel, State
from billing.documents.models import Document
from billing.dunning.models import Disconnection, DunningSettings, Reminder
from billing.ledger import Claim, Item, Standing, Status
from billing.ledger.models import Kind
from core import german, workdays
from core.money import total
from core.periods import DAY

WAIT = timedelta(days=14)
PAID = "Der Rückstand ist bezahlt oder gestundet, oder es gilt eine Mahnsperre."


class Step(StrEnum):
    """The steps that lead towards a cut."""

    THREATEN = "threaten"
    APPROVE = "approve"
    ORDER = "order"
    CUT = "cut"


@dataclass(frozen=True, slots=True)
class Arrears:
    amount: Decimal
    principal: Decimal
    """The part that is neither fees nor interest. Only it counts towards the least amount."""

    def __str__(self) -> str:
        if self.amount == self.principal:
            return german.euro(self.amount)
        return f"{german.euro(self.amount)}, ohne Gebühren und Zinsen {german.euro(self.principal)}"

    def shortfall(self, minimum: Decimal) -> str:
        """Says why this is too little for a disconnection. It is empty if it is enough."""
        if not self.amount:
            return PAID
        if not self.principal:
            return f"Offen sind nur noch Gebühren und Zinsen von {german.euro(self.amount)}."
        if self.principal < minimum:
            return (
                f"Der Rückstand von {german.euro(self.principal)} ohne Gebühren und Zinsen liegt unter dem "
                f"Mindestrückstand von {german.euro(minimum)}."
            )
        return ""


@dataclass(frozen=True, slots=True)
class Dispatch:
    """When a letter really went out, and when it counts as received."""

    sent_on: date
    received_on: date


def claims_in_arrears(standing: Standing, case: Disconnection | None = None) -> list[Claim]:
    """Lists what is overdue or with a collection agency, and the costs of its reminders.

    For a case, only what was so at its threat counts. Later claims need a threat of their own.
    """
    day = case.threat.dated if case else standing.on
    late = (c for c in standing.claims if c.status == Status.COLLECTION or (c.to_transfer and c.is_late))
    first_due_on = standing.notices.terms.first_due_on
    return [c for c in late if first_due_on(c.item) < day or (not c.item.is_principal and c.entry.booked_on <= day)]


def arrears(standing: Standing, case: Disconnection | None = None) -> Arrears:
    claims = [claim.item for claim in claims_in_arrears(standing, case)]
    principal = total(claim.payable for claim in claims if claim.is_principal)
    return Arrears(total(claim.payable for claim in claims), principal)


def _arrears_at_cut(standing: Standing, case: Disconnection, day: date) -> Arrears:
    """Adds back what was paid after that day, so that a cut which made the customer pay can still be recorded."""
    left = arrears(standing, case)
    if day >= standing.on:
        return left
    payments = (item for item in standing.account.of_kind(Kind.PAYMENT) if item.entry.booked_on > day)
    cleared = (pair for payment in payments for pair in payment.partners())
    paid = [(Item(entry), amount) for entry, amount in cleared if entry.due_on < case.threat.dated]
    return Arrears(
        amount=left.amount + total(amount for _, amount in paid),
        principal=left.principal + total(amount for claim, amount in paid if claim.is_principal),
    )


def dispatch_of(letter: Document, state: str) -> Dispatch | None:
    """Returns None until the letter is mailed or posted.

    Where paper follows an e-mail, the e-mail has failed or come back, so only the paper counts.
    """
    ways = {one.channel: one for one in letter.deliveries.all() if one.state != State.DROPPED}
    delivery = ways.get(Channel.POST) or ways.get(Channel.EMAIL)
    if not delivery or not delivery.sent_on:
        return None
    electronic = delivery.channel == Channel.EMAIL
    return Dispatch(delivery.sent_on, workdays.received_on(delivery.sent_on, state, electronic=electronic))


def day_after_wait(received_on: date, state: str) -> date:
    """Returns the day after two weeks from receipt have run out."""
    return workdays.working_day_from(received_on + WAIT, state) + DAY


def earliest_day(case: Disconnection, state: str) -> date | None:
    """Returns the first day for a cut, never before the one that the threat named; None until it has gone out."""
    dispatch = dispatch_of(case.threat, state)
    return max(case.earliest_on, day_after_wait(dispatch.received_on, state)) if dispatch else None


def announcement_of(case: Disconnection) -> Document | None:
    """Finds the latest letter that announced the case's day."""
    if not case.planned_on:
        return None
    letters = Document.objects.filter(contract=case.contract_id, kind="disconnection", pk__gt=case.threat_id)
    return letters.filter(content__planned=True, content__day=case.planned_on.isoformat()).order_by("pk").last()


def obstacles(step: Step, standing: Standing, case: Disconnection | None, day: date) -> list[str]:
    """Lists all that forbids the step. Every step, the case's page and the daily review ask here.

    `day` is the day of the threat or the approval, or the planned or actual day of the cut. A threat has no `case`
    yet. For a cut that lies before the standing's day, the account must hold its whole history.
    """
    contract = standing.contract
    owed = _arrears_at_cut(standing, case, day) if case and step == Step.CUT else arrears(standing, case)
    found = [owed.shortfall(DunningSettings.get().disconnection_minimum)]
    if note := UnclearPayments().note_for(contract):
        found.append(f"{note} Bitte klären Sie sie zuerst.")
    if day not in contract.period:
        found.append(f"Der Vertrag {contract} wird am {german.day(day)} nicht beliefert.")
    if not case:
        found.append(_missing_reminder(standing))
    else:
        state = Utility.get().state
        found.append(_threat_not_run_out(case, day, state))
        if step == Step.CUT:
            found.append(_not_as_announced(case, day, state))
    return list(filter(None, found))


def _missing_reminder(standing: Standing) -> str:
    principal = (claim for claim in claims_in_arrears(standing) if claim.item.is_principal)
    oldest = min((standing.notices.terms.first_due_on(claim.item) for claim in principal), default=None)
    if oldest and not Reminder.objects.filter(contract=standing.contract, dated__gt=oldest).exists():
        return "Der Rückstand wurde noch nicht gemahnt. Eine Sperrung setzt eine Mahnung voraus."
    return ""


def _threat_not_run_out(case: Disconnection, day: date, state: str) -> str:
    earliest = earliest_day(case, state)
    if not earliest:
        return _not_sent("Androhung", case.threat)
    if day < earliest:
        return f"Die zwei Wochen nach Zugang der Androhung laufen noch. Frühester Tag ist der {german.day(earliest)}."
    return ""


def _not_as_announced(case: Disconnection, day: date, state: str) -> str:
    letter = announcement_of(case)
    if not letter or not case.planned_on:
        return "Dem Kunden wurde kein Termin angekündigt. Bitte beauftragen Sie die Sperrung neu."
    dispatch = dispatch_of(letter, state)
    if not dispatch:
        return _not_sent("Ankündigung", letter)
    if day < case.planned_on:
        return f"Die Sperrung ist erst für den {german.day(case.planned_on)} angekündigt."
    if day < dispatch.sent_on:
        return f"Die Ankündigung {letter.reference} wurde erst am {german.day(dispatch.sent_on)} versandt."
    # A letter that left late puts the day off by as much, though no further than until it has arrived.
    earliest = min(dispatch.received_on, case.planned_on + (dispatch.sent_on - letter.dated))
    if day < earliest:
        return (
            f"Die Ankündigung {letter.reference} wurde erst am {german.day(dispatch.sent_on)} versandt. "
            f"Frühester Tag ist deshalb der {german.day(earliest)}."
        )
    return ""


def _not_sent(noun: str, letter: Document) -> str:
    return (
        f"Die {noun} {letter.reference} ist noch nicht versandt. Bitte versenden Sie sie im Postausgang; "
        "ein Brief zählt erst, wenn seine Druckdatei als zur Post gegeben vermerkt ist."
    )
