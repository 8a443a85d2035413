"""Says in a few words where movements went, for lists."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Count, Min

from billing.banking.matching.assignments import Role, live_assignments
from billing.banking.models import Movement
from core import german


def describe(movements: Iterable[Movement]) -> None:
    """Sets `went_to` on each: the contracts with their customers, or the note with which it was set aside."""
    by_id = {movement.pk: movement for movement in movements}
    made = live_assignments().filter(movement__in=list(by_id))
    places = defaultdict(list)
    columns = ("movement", "role", "note", "entry__contract__number", "entry__contract__customer__name")
    for pk, role, note, number, name in made.filter(transfer=None).values_list(*columns):
        if role == Role.ENTRY:
            places[pk].append(f"{number} {name}")
        else:
            places[pk].append(note if role == Role.IGNORED else "Teil einer SEPA-Datei")
    # A batch may hold thousands of transfers, so the database sums them up.
    summed = made.exclude(transfer=None).order_by().values_list("movement")
    for pk, count, number, name in summed.annotate(
        count=Count("pk"), number=Min("transfer__contract__number"), name=Min("transfer__contract__customer__name")
    ):
        places[pk].append(f"{number} {name}" if count == 1 else f"{german.number(count)} Posten einer SEPA-Datei")
    for pk, movement in by_id.items():
        movement.went_to = ", ".join(dict.fromkeys(places[pk]))
