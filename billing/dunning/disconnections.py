"""Stopping supply for arrears (§ 33 (2), (3) AVBFernwärmeV): threat, approval, order, cut and reconnection."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.customers import alerts
from billing.customers.models import Contract, Utility
from billing.documents.dispatch import outbox
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored, girocode
from billing.documents.models import Document
from billing.documents.writing import write_letter
from billing.dunning import disconnection_rules as rules
from billing.dunning.disconnection_rules import Step
from billing.dunning.listing import Listed, listed
from billing.dunning.models import Disconnection, DunningSettings, Reminder
from billing.invoices.oneoffs import charges
from billing.ledger import Account, Standing
from core import german, workdays
from core.batching import in_batches
from core.errors import Refusal
from core.money import total
from core.periods import DAY
from tariffs.engine.fees import FeeItem

State = Disconnection.State


class Letter(Stored):
    """The threat, or with `planned` the announcement of the day."""

    format: Literal[1] = 1
    head: Head
    claims: tuple[Listed, ...]
    day: date
    planned: bool
    purpose: str = ""


def _context(letter: Letter) -> dict[str, Any]:
    amount = total(claim.amount for claim in letter.claims)
    purpose = letter.purpose or ledger.purpose(letter.head.contract)
    code = girocode(letter.head.sender, amount, purpose)
    pay_by = max(letter.day - DAY, letter.head.dated)
    return {"amount": amount, "pay_by": pay_by, "purpose": purpose, "girocode": code}


DISCONNECTION = DocumentKind(
    key="disconnection",
    name="Androhung oder Ankündigung der Sperrung",
    series="SP",
    content=Letter,
    context=_context,
)


def _day_to_name(contract: Contract, threatened_on: date, state: str) -> date:
    """Returns the earliest day for a cut if the threat goes out on its date."""
    received = workdays.received_on(threatened_on, state, electronic=contract.customer.electronic)
    return rules.day_after_wait(received, state)


def threaten(contract: Contract, *, on: date) -> Disconnection:
    """Writes a threat of its own, for a contract that has had a reminder."""
    with ledger.edit([contract.pk], on) as accounts:
        standing = ledger.standing_of(accounts[contract.pk], on)
        if contract.disconnections.filter(ended_on=None).exists():
            raise Refusal(f"Für den Vertrag {contract} läuft schon ein Sperrvorgang.")
        _refuse_if_barred(Step.THREATEN, standing, None, on)
        day = _day_to_name(standing.contract, on, Utility.get().state)
        threat = _letter(standing, None, day)
        return Disconnection.objects.create(contract=contract, threat=threat, earliest_on=day)


def approve(case: Disconnection, *, on: date, by: int, weighing: str) -> None:
    with _step(case, on, State.THREATENED) as (case, account):
        _refuse_if_barred(Step.APPROVE, ledger.standing_of(account, on), case, on)
        case.state, case.approved_on, case.approved_by_id, case.weighing = State.APPROVED, on, by, weighing


def order(case: Disconnection, *, planned_on: date, on: date) -> None:
    """Sets or moves the day, and announces it to the customer."""
    with _step(case, on, State.APPROVED, State.ORDERED) as (case, account):
        if planned_on < on:
            raise Refusal("Der Termin liegt in der Vergangenheit.")
        standing = ledger.standing_of(account, on)
        _refuse_if_barred(Step.ORDER, standing, case, planned_on)
        _letter(standing, case, planned_on)
        case.state, case.planned_on = State.ORDERED, planned_on


def record_cut(case: Disconnection, *, day: date, fees: Sequence[FeeItem], on: date, by: int | None = None) -> None:
    with _step(case, on, State.ORDERED) as (case, _):
        account = ledger.read_one(case.contract, on, since=ledger.BEGINNING)
        _refuse_if_barred(Step.CUT, ledger.standing_of(account, on), case, day)
        _record(case, case.approved_on, day, fees, on, by)
        case.state, case.cut_on = State.CUT, day


def restore(case: Disconnection, *, day: date, fees: Sequence[FeeItem], on: date, by: int | None = None) -> None:
    with _step(case, on, State.CUT) as (case, _):
        _record(case, case.cut_on, day, fees, on, by)
        case.state, case.ended_on = State.RESTORED, day


def drop(case: Disconnection, *, reason: str, on: date) -> None:
    with _step(case, on, State.THREATENED, State.APPROVED, State.ORDERED) as (case, _):
        _end_without_cut(case, reason, on)


def review(on: date) -> None:
    """Closes the cases that have lost their ground, opens one for each threatening reminder, and alerts staff."""
    state = Utility.get().state
    minimum = DunningSettings.get().disconnection_minimum
    urgent = []
    threats = Reminder.objects.filter(threatens=True, dated__lte=on, document__disconnection=None)
    unsettled = Disconnection.objects.filter(ended_on=None).select_related("threat")
    ids = {*threats.values_list("contract", flat=True), *unsettled.values_list("contract", flat=True)}
    for batch in in_batches(sorted(ids)):
        with ledger.edit(batch, on) as accounts:
            standings = ledger.standings(accounts.values(), on)
            running = set()
            for case in unsettled.filter(contract__in=batch):
                standing = standings[case.contract_id]
                if task := _task_for_staff(case, standing, minimum):
                    urgent.append(f"{standing.contract}: {task}")
                if case.state in (State.THREATENED, State.APPROVED):
                    _end_for(rules.arrears(standing, case).shortfall(minimum), case, on)
                if not case.ended_on:
                    running.add(case.contract_id)
            for reminder in threats.filter(contract__in=batch).select_related("document").order_by("dated"):
                standing = standings[reminder.contract_id]
                day = _day_to_name(standing.contract, reminder.dated, state)
                case = Disconnection(contract=standing.contract, threat=reminder.document, earliest_on=day)
                shortfall = rules.arrears(standing, case).shortfall(minimum)
                _end_for("Es läuft schon ein Sperrvorgang." if case.contract_id in running else shortfall, case, on)
                if not case.ended_on:
                    case.save()
                    running.add(case.contract_id)
    alerts.tell("disconnections", "\n".join(urgent), "admin:dunning_disconnection_changelist")


def _end_for(reason: str, case: Disconnection, on: date) -> None:
    if reason:
        _end_without_cut(case, reason, on)


def _end_without_cut(case: Disconnection, reason: str, on: date) -> None:
    """Its letters that still wait do not go out. A reminder does, since it also asks for money."""
    case.state, case.ended_on, case.end_reason = State.DROPPED, on, reason
    case.save()
    letters = Document.objects.filter(contract=case.contract_id, kind=DISCONNECTION.key, pk__gte=case.threat_id)
    outbox.withdraw(letters, "Der Sperrvorgang ist ohne Sperrung erledigt.")


def _task_for_staff(case: Disconnection, standing: Standing, minimum: Decimal) -> str:
    """Says what staff must do about a cut that is ordered or done. It is empty if all is in order."""
    shortfall = rules.arrears(standing, case).shortfall(minimum)
    if case.state == State.CUT and shortfall:
        return f"{shortfall} Bitte Versorgung wiederherstellen."
    if case.state != State.ORDERED:
        return ""
    if shortfall:
        return f"{shortfall} Bitte Sperrauftrag zurückziehen."
    found = rules.obstacles(Step.CUT, standing, case, max(standing.on, case.planned_on or standing.on))
    return " ".join(["Die beauftragte Sperrung darf so nicht ausgeführt werden.", *found]) if found else ""


@contextmanager
def _step(case: Disconnection, on: date, *states: str) -> Iterator[tuple[Disconnection, Account]]:
    with ledger.edit([case.contract_id], on) as accounts:
        ledger.save(accounts.values())  # An invoice for the fees loads the account anew.
        case = Disconnection.objects.get(pk=case.pk)
        if case.state not in states:
            raise Refusal(f"Dieser Schritt ist nicht möglich: Der Vorgang ist „{case.get_state_display()}“.")
        yield case, accounts[case.contract_id]
        case.save()


def _refuse_if_barred(step: Step, standing: Standing, case: Disconnection | None, day: date) -> None:
    if found := rules.obstacles(step, standing, case, day):
        raise Refusal(" ".join(["Eine Sperrung ist so nicht zulässig.", *found]))


def _record(
    case: Disconnection, since: date | None, day: date, fees: Sequence[FeeItem], on: date, by: int | None
) -> None:
    if not (since := since or on) <= day <= on:
        raise Refusal(f"Der Tag muss zwischen dem {german.day(since)} und dem {german.day(on)} liegen.")
    if fees:
        charges.invoice(case.contract, fees, performed_on=day, on=on, by=by)


def _letter(standing: Standing, case: Disconnection | None, day: date) -> Document:
    """Writes the threat or, for a case that has one, the announcement of the day."""
    head = Head.of(Utility.get(), standing.contract, standing.on)
    claims = rules.claims_in_arrears(standing, case)
    purpose = standing.purpose_for(claims)
    rows = listed((claim.item for claim in claims), standing.notices.terms)
    letter = Letter(head=head, claims=rows, day=day, planned=bool(case), purpose=purpose)
    title = "Ankündigung der Sperrung" if case else "Androhung der Sperrung"
    return write_letter(DISCONNECTION, standing.on, standing.contract, title, letter)
