"""Stopping supply for arrears (§ 33 (2), (3) AVBFernwärmeV): threat, approval, order, cut and reconnection."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.customers import alerts
from billing.customers.models import Contract, Utility
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored, girocode
from billing.documents.models import Document
from billing.documents.writing import write_letter
from billing.dunning.listing import Listed, listed
from billing.dunning.models import Disconnection, Reminder
from billing.invoices.oneoffs import charges
from billing.ledger import Account, Item, Standing, Status
from core import german, workdays
from core.batching import in_batches
from core.errors import Refusal
from core.money import total
from core.periods import DAY
from tariffs.engine.fees import FeeItem

State = Disconnection.State
WAIT = timedelta(days=14)
PAID = "Der Rückstand ist bezahlt oder gestundet, oder es gilt eine Mahnsperre."


class Letter(Stored):
    """The threat, or with `planned` the announcement of the day."""

    format: Literal[1] = 1
    head: Head
    claims: tuple[Listed, ...]
    day: date
    planned: bool


def _context(letter: Letter) -> dict[str, Any]:
    amount = total(claim.amount for claim in letter.claims)
    purpose = ledger.purpose(letter.head.contract)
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


def _in_arrears(standing: Standing, due_before: date) -> list[Item]:
    """Lists what is overdue since before a day. A claim that is with a collection agency counts too."""
    claims = standing.having(Status.OVERDUE, Status.COLLECTION)
    return [claim.item for claim in claims if claim.entry.due_on < due_before]


def arrears(case: Disconnection, standing: Standing) -> Decimal:
    """Returns what is left of the claims that were overdue at the threat. Later ones need a threat of their own."""
    return total(claim.payable for claim in _in_arrears(standing, case.threat.dated))


def _earliest_day(contract: Contract, threatened_on: date, state: str) -> date:
    """The day after two weeks from receipt have run out."""
    received = workdays.received_on(threatened_on, state, electronic=contract.customer.electronic)
    return workdays.working_day_from(received + WAIT, state) + DAY


def threaten(contract: Contract, *, on: date) -> Disconnection:
    """A threat of its own, for a contract that has had a reminder."""
    with ledger.edit([contract.pk], on) as accounts:
        account = accounts[contract.pk]
        if contract.disconnections.filter(ended_on=None).exists():
            raise Refusal(f"Für den Vertrag {contract} läuft schon ein Sperrvorgang.")
        _refuse_unless_supplied(account.contract, on)
        if not (claims := _in_arrears(ledger.standing_of(account, on), on)):
            raise Refusal(f"Der Vertrag {contract} hat keinen Rückstand, der gemahnt werden darf.")
        if not Reminder.objects.filter(contract=contract, dated__gt=min(c.entry.due_on for c in claims)).exists():
            raise Refusal("Der Rückstand wurde noch nicht gemahnt. Eine Sperrung setzt eine Mahnung voraus.")
        day = _earliest_day(account.contract, on, Utility.get().state)
        threat = _letter(account, claims, day, on, planned=False)
        return Disconnection.objects.create(contract=contract, threat=threat, earliest_on=day)


def approve(case: Disconnection, *, on: date, by: int, weighing: str) -> None:
    with _step(case, on, State.THREATENED) as (case, account):
        if on < case.earliest_on:
            raise Refusal(
                f"Die zwei Wochen nach Zugang der Androhung laufen noch. Freigabe ab {german.day(case.earliest_on)}."
            )
        _refuse_unless_justified(case, account, on)
        case.state, case.approved_on, case.approved_by_id, case.weighing = State.APPROVED, on, by, weighing


def order(case: Disconnection, *, planned_on: date, on: date) -> None:
    """Sets or moves the day, and announces it to the customer."""
    with _step(case, on, State.APPROVED, State.ORDERED) as (case, account):
        if planned_on < on:
            raise Refusal("Der Termin liegt in der Vergangenheit.")
        _refuse_unless_justified(case, account, planned_on)
        claims = _in_arrears(ledger.standing_of(account, on), case.threat.dated)
        _letter(account, claims, planned_on, on, planned=True)
        case.state, case.planned_on = State.ORDERED, planned_on


def record_cut(case: Disconnection, *, day: date, fees: Sequence[FeeItem], on: date, by: int | None = None) -> None:
    with _step(case, on, State.ORDERED) as (case, _):
        _record(case, case.approved_on, day, fees, on, by)
        case.state, case.cut_on = State.CUT, day


def restore(case: Disconnection, *, day: date, fees: Sequence[FeeItem], on: date, by: int | None = None) -> None:
    with _step(case, on, State.CUT) as (case, _):
        _record(case, case.cut_on, day, fees, on, by)
        case.state, case.ended_on = State.RESTORED, day


def drop(case: Disconnection, *, reason: str, on: date) -> None:
    with _step(case, on, State.THREATENED, State.APPROVED, State.ORDERED) as (case, _):
        case.state, case.ended_on, case.end_reason = State.DROPPED, on, reason


def review(on: date) -> None:
    """Opens a case for each reminder that threatens, closes those that are paid, and says where staff must act."""
    state, urgent = Utility.get().state, []
    threats = Reminder.objects.filter(threatens=True, dated__lte=on, document__disconnection=None)
    unsettled = Disconnection.objects.filter(ended_on=None).select_related("threat")
    ids = {*threats.values_list("contract", flat=True), *unsettled.values_list("contract", flat=True)}
    for batch in in_batches(sorted(ids)):
        with ledger.edit(batch, on) as accounts:
            cases = {case.contract_id: case for case in unsettled.filter(contract__in=batch)}
            for reminder in threats.filter(contract__in=batch).select_related("document").order_by("dated"):
                contract = accounts[reminder.contract_id].contract
                case = Disconnection(
                    contract=contract,
                    threat=reminder.document,
                    earliest_on=_earliest_day(contract, reminder.dated, state),
                )
                if cases.setdefault(contract.pk, case) is not case:
                    case.state, case.ended_on, case.end_reason = State.DROPPED, on, "Es läuft schon ein Sperrvorgang."
                case.save()
            standings = ledger.standings(accounts.values(), on)
            for case in cases.values():
                standing = standings[case.contract_id]
                if arrears(case, standing):
                    continue
                if case.state in (State.ORDERED, State.CUT):
                    task = "Sperrauftrag zurückziehen" if case.state == State.ORDERED else "Versorgung wiederherstellen"
                    urgent.append(f"{standing.contract}: {PAID} Bitte {task}.")
                else:
                    case.state, case.ended_on, case.end_reason = State.DROPPED, on, PAID
                    case.save()
    alerts.tell("disconnections", "\n".join(urgent), "admin:dunning_disconnection_changelist")


@contextmanager
def _step(case: Disconnection, on: date, *states: str) -> Iterator[tuple[Disconnection, Account]]:
    with ledger.edit([case.contract_id], on) as accounts:
        ledger.save(accounts.values())  # An invoice for the fees loads the account anew.
        case = Disconnection.objects.get(pk=case.pk)
        if case.state not in states:
            raise Refusal(f"Dieser Schritt ist nicht möglich: Der Vorgang ist „{case.get_state_display()}“.")
        yield case, accounts[case.contract_id]
        case.save()


def _refuse_unless_supplied(contract: Contract, day: date) -> None:
    if day not in contract.period:
        raise Refusal(f"Der Vertrag {contract} wird am {german.day(day)} nicht beliefert.")


def _refuse_unless_justified(case: Disconnection, account: Account, day: date) -> None:
    _refuse_unless_supplied(account.contract, day)
    if not arrears(case, ledger.standing_of(account, day)):
        raise Refusal(f"{PAID} Eine Sperrung ist nicht mehr zulässig.")


def _record(
    case: Disconnection, since: date | None, day: date, fees: Sequence[FeeItem], on: date, by: int | None
) -> None:
    if not (since := since or on) <= day <= on:
        raise Refusal(f"Der Tag muss zwischen dem {german.day(since)} und dem {german.day(on)} liegen.")
    if fees:
        charges.invoice(case.contract, fees, performed_on=day, on=on, by=by)


def _letter(account: Account, claims: list[Item], day: date, on: date, *, planned: bool) -> Document:
    letter = Letter(head=Head.of(Utility.get(), account.contract, on), claims=listed(claims), day=day, planned=planned)
    title = "Ankündigung der Sperrung" if planned else "Androhung der Sperrung"
    return write_letter(DISCONNECTION, on, account.contract, title, letter)
