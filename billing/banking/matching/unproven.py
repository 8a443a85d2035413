"""Movements that do not prove that money has come: those dated ahead, and those that may repeat another."""

from collections.abc import Iterable
from datetime import date

from billing.banking.matching.assignments import AT_ONCE
from billing.banking.models import Lookalike, Movement, Statement
from core import german
from core.batching import in_batches
from core.errors import Refusal

_MAY_REPEAT = "Dieser Umsatz gleicht einem schon eingelesenen. Bitte entscheiden Sie, ob es dieselbe Zahlung ist."


def reasons(ids: Iterable[int]) -> dict[int, str]:
    """Returns why each of these movements that is unproven must wait, by its id."""
    rows = Movement.objects.order_by().values_list("pk", "booked_on", "statement__read_on", "lookalike__verdict")
    found = {}
    for batch in in_batches(sorted(ids), AT_ONCE):
        for pk, booked_on, read_on, verdict in rows.filter(pk__in=batch):
            if booked_on > read_on + Statement.AHEAD:
                found[pk] = (
                    f"Der Buchungstag {german.day(booked_on)} lag beim Einlesen in der Zukunft. "
                    "Bitte prüfen Sie bei der Bank, ob und wann es diesen Umsatz gab."
                )
            elif verdict == Lookalike.Verdict.UNDECIDED:
                found[pk] = _MAY_REPEAT
    return found


def is_ahead(movement: Movement, on: date) -> bool:
    return movement.booked_on > on + Statement.AHEAD


def refusal(movement: Movement, on: date) -> str:
    """Returns why not even staff can book the movement yet, if anything stands in the way."""
    if is_ahead(movement, on):
        return (
            f"Der Buchungstag {german.day(movement.booked_on)} liegt in der Zukunft, deshalb lässt sich der Umsatz "
            "nicht buchen. Lesen Sie einen berichtigten Auszug ein, und ignorieren Sie diesen Umsatz."
        )
    undecided = Lookalike.objects.filter(movement=movement, verdict=Lookalike.Verdict.UNDECIDED)
    return _MAY_REPEAT if undecided.exists() else ""


def refuse(movement: Movement, on: date) -> None:
    if reason := refusal(movement, on):
        raise Refusal(reason)
