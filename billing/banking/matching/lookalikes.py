"""Decisions on whether a movement repeats a stored one, where the files leave that open."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction

from billing.banking.matching import automatic, by_hand
from billing.banking.models import Doubt, Lookalike, Movement
from core.errors import Refusal

Verdict = Lookalike.Verdict


def _locked(movement: Movement) -> Lookalike:
    """Locks the movement, and returns its lookalike as it is now."""
    movement.state = Movement.objects.select_for_update(no_key=True).get(pk=movement.pk).state
    lookalike = Lookalike.objects.filter(movement=movement).first()
    if not lookalike:
        raise Refusal("Dieser Umsatz gleicht keinem anderen.")
    return lookalike


def _record(lookalike: Lookalike, verdict: str, on: date | None, by: int | None) -> None:
    Lookalike.objects.filter(pk=lookalike.pk).update(verdict=verdict, decided_on=on, decided_by=by)


@transaction.atomic
def decide(movement: Movement, *, same: bool, on: date, by: int | None = None) -> None:
    """Sets the movement aside as the same payment, or matches it as another one."""
    lookalike = _locked(movement)
    if lookalike.verdict != Verdict.UNDECIDED or movement.state != Movement.State.OPEN:
        raise Refusal(by_hand.CHANGED)
    _record(lookalike, Verdict.SAME if same else Verdict.OTHER, on, by)
    if same:
        by_hand.ignore_one(movement, reason=f"Dieselbe Zahlung wie der Umsatz über {lookalike.twin}", on=on, by=by)
    else:
        by_hand.retry(movement, on=on)
        movement.refresh_from_db(fields=["state"])


@transaction.atomic
def take_back(movement: Movement, *, seen: int, on: date, by: int | None = None) -> None:
    """Undoes the decision and what was booked after it, so that the movement waits beside its twin again."""
    lookalike = _locked(movement)
    if lookalike.verdict == Verdict.UNDECIDED or by_hand.version(movement) != seen:
        raise Refusal(by_hand.CHANGED)
    if seen:
        by_hand.undo(movement, on=on, by=by, seen=seen)
    _record(lookalike, Verdict.UNDECIDED, None, None)
    Doubt.objects.filter(pk=movement.pk).update(left_to_staff=False)
    automatic.match([movement.pk], on=on)


def release(ids: Iterable[int], *, on: date) -> list[Movement]:
    """Records that a statement has proved them to be other payments. Returns those that had been set aside."""
    reopened = []
    for pk in sorted(ids):
        movement = Movement.objects.get(pk=pk)
        lookalike = _locked(movement)
        if movement.state == Movement.State.IGNORED:
            by_hand.undo(movement, on=on)
            reopened.append(movement)
        _record(lookalike, Verdict.OTHER, on, None)
    return reopened
