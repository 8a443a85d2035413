"""Runs that credit a percentage of turnover: a preview, then the notes that it showed, and perhaps a cancellation.

Each step marks the items that it has to look at, and `advance` works them off a batch at a time. A batch is one
transaction, so a run goes on where it stopped.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.invoices.credits import amounts, cancelling, entitlement, issue, turnover
from billing.invoices.credits.titles import checked_title
from billing.invoices.models import Bill, CreditNote, CreditRun, CreditRunItem, CreditUse
from billing.ledger import Account
from billing.ledger.models import Kind
from core import batching, german
from core.errors import Refusal
from core.money import ZERO, total

State = CreditRun.State
_RESULTS = ["waiting", "turnover", "net", "gross", "to_refund", "remark", "needs_look", "note"]


@transaction.atomic
def create_run(
    *,
    title: str,
    percent: Decimal,
    first_day: date,
    last_day: date,
    on: date,
    members_only: bool = False,
    kind: Kind = Kind.BONUS,
    use: CreditUse = CreditUse.SET_OFF,
    by: int | None = None,
) -> CreditRun:
    """Creates a run whose preview is still to be worked out. It supersedes a preview of the same title and days."""
    title = checked_title(title)
    amounts.refuse_odd_percent(percent)
    if last_day < first_day:
        raise Refusal(f"Der Zeitraum endet am {german.day(last_day)}, vor seinem Beginn am {german.day(first_day)}.")
    run = CreditRun.objects.create(
        title=title,
        percent=percent,
        first_day=first_day,
        last_day=last_day,
        members_only=members_only,
        kind=kind,
        use=use,
        on=on,
        by_id=by,
    )
    contract_ids = list(_contracts(run).values_list("pk", flat=True))
    if not contract_ids:
        who = "kein Kunde mit einer Mitgliedsnummer" if members_only else "niemand"
        raise Refusal(f"Im Zeitraum {run.period} wurde {who} beliefert.")
    CreditRun.objects.filter(title=title, state=State.PREVIEW, first_day=first_day, last_day=last_day).delete()
    CreditRunItem.objects.bulk_create(CreditRunItem(run=run, contract_id=pk) for pk in contract_ids)
    return run


def _contracts(run: CreditRun) -> QuerySet[Contract]:
    """Selects all that were supplied in the run's days, so that the preview also names those without a bill."""
    supplied = Contract.objects.filter(Q(last_day=None) | Q(last_day__gte=run.first_day), first_day__lte=run.last_day)
    if run.members_only:
        supplied = supplied.exclude(customer__member_number="")
    return supplied.order_by("pk")


@transaction.atomic
def release(run: CreditRun, *, on: date, by: int | None = None) -> None:
    """Orders the notes that the preview shows."""
    _begin(run, State.ISSUING, after=(State.PREVIEW,), on=on, by=by)
    run.items.filter(gross__gt=0).update(waiting=True)


@transaction.atomic
def cancel(run: CreditRun, *, reason: str, on: date, by: int | None = None) -> None:
    """Orders the cancellation of the run's live notes. It can be repeated for those that had an obstacle."""
    _begin(run, State.CANCELLING, after=(State.ISSUED,), on=on, by=by, reason=reason)
    run.items.filter(note__live=True).update(waiting=True)


@transaction.atomic
def discard(run: CreditRun) -> None:
    """Deletes a run that has booked nothing."""
    _lock(run, (State.PREVIEWING, State.PREVIEW))
    run.delete()


def _lock(run: CreditRun, states: tuple[State, ...]) -> None:
    stored = CreditRun.objects.select_for_update(no_key=True).filter(pk=run.pk).first()
    if not stored:
        raise Refusal(f"Die Vorschau „{run}“ wurde inzwischen verworfen.")
    if stored.state not in states:
        raise Refusal(f"Das geht nicht: „{run}“ hat den Stand „{stored.get_state_display()}“.")


def _begin(
    run: CreditRun, state: State, *, after: tuple[State, ...], on: date, by: int | None, reason: str = ""
) -> None:
    _lock(run, after)
    run.state = state
    run.on = on
    run.by_id = by
    run.reason = reason
    run.save()


def finish(run_id: int, on: date) -> None:
    """Works off the run's current step. What it books is dated `on`."""
    while advance(run_id, on):
        pass


@transaction.atomic
def advance(run_id: int, on: date, *, size: int | None = None) -> bool:
    """Works off one batch, and says whether there may be more to do."""
    run = CreditRun.objects.select_for_update(no_key=True).filter(pk=run_id).first()
    if not run or not run.is_working:
        return False
    items = list(run.items.filter(waiting=True).order_by("contract_id")[: size or batching.BATCH])
    if not items:
        run.state = _state_when_done(run)
    elif run.state == State.PREVIEWING:
        _preview_batch(run, items, on)
    elif run.state == State.ISSUING:
        _issue_batch(run, items, on)
    else:
        _cancel_batch(run, items, on)
    for item in items:
        item.waiting = False
    CreditRunItem.objects.bulk_create(items, update_conflicts=True, unique_fields=["id"], update_fields=_RESULTS)
    run.save()
    return bool(items)


def _state_when_done(run: CreditRun) -> State:
    if run.state == State.PREVIEWING:
        return State.PREVIEW
    if run.state == State.CANCELLING and not run.notes.filter(live=True).exists():
        return State.CANCELLED
    return State.ISSUED


def _grant(run: CreditRun, on: date) -> issue.Grant:
    return issue.Grant(kind=Kind(run.kind), title=run.title, use=CreditUse(run.use), on=on, by=run.by_id, run=run)


def _assess(run: CreditRun, accounts: Mapping[int, Account], on: date) -> dict[int, entitlement.Entitlement]:
    bills = Bill.objects.filter(last_day__range=(run.first_day, run.last_day))
    turnovers = turnover.load(bills, accounts, on)
    return {pk: entitlement.assess(run, account.contract, turnovers[pk]) for pk, account in accounts.items()}


def _preview_batch(run: CreditRun, items: list[CreditRunItem], on: date) -> None:
    utility = Utility.get()
    grant = _grant(run, on)
    accounts = ledger.read([item.contract_id for item in items], on)
    entitlements = _assess(run, accounts, on)
    for item in items:
        found = entitlements[item.contract_id]
        draft = issue.draft_note(accounts[item.contract_id], found.amounts, grant, utility) if found.amounts else None
        _record(item, found, draft)


def _issue_batch(run: CreditRun, items: list[CreditRunItem], on: date) -> None:
    """Assesses the contracts again under their locks. One whose amount is no longer the preview's gets nothing."""
    utility = Utility.get()
    grant = _grant(run, on)
    with ledger.edit([item.contract_id for item in items], on) as accounts:
        entitlements = _assess(run, accounts, on)
        drafts = {}
        for item in items:
            found = entitlements[item.contract_id]
            if found.amounts and found.amounts.calculation.gross == item.gross:
                drafts[item] = issue.draft_note(accounts[item.contract_id], found.amounts, grant, utility)
            elif found.amounts:
                found.warn("Der Betrag hat sich seit der Vorschau geändert. Bitte wiederholen Sie den Lauf.")
            _record(item, found, drafts.get(item))
        notes = issue.issue_notes(list(drafts.values()), grant)
        for item, note in zip(drafts, notes, strict=True):
            item.note = note


def _record(item: CreditRunItem, found: entitlement.Entitlement, draft: issue.Draft | None) -> None:
    letter = draft.letter if draft else None
    if letter and letter.to_refund and not letter.refund_iban:
        found.warn("Für die Auszahlung fehlt ein Konto; der Brief bittet um die IBAN.")
    item.turnover = total(bill.net for bill in letter.bills) if letter else ZERO
    item.net = letter.calculation.net if letter else ZERO
    item.gross = letter.calculation.gross if letter else ZERO
    item.to_refund = letter.to_refund if letter else ZERO
    item.remark = " ".join(found.remarks)
    item.needs_look = found.needs_look


def _cancel_batch(run: CreditRun, items: list[CreditRunItem], on: date) -> None:
    with ledger.edit([item.contract_id for item in items], on) as accounts:
        live = CreditNote.objects.filter(run=run, contract__in=accounts, live=True).select_related("document")
        notes = {note.contract_id: note for note in live.order_by("pk")}
        ledger.load_entries(accounts.values(), [note.entry_id for note in notes.values()])
        obstacles = {pk: cancelling.obstacle(note, accounts[pk], on) for pk, note in notes.items()}
        for item in items:
            item.remark = obstacles.get(item.contract_id, "")
            item.needs_look = bool(item.remark)
        free = [note for pk, note in notes.items() if not obstacles[pk]]
        cancelling.cancel_notes(free, accounts, reason=run.reason, on=on, by=run.by_id)
