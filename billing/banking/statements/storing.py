"""Stores those movements of a statement that no other statement has brought."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import date

from django.db.models import FloatField, ProtectedError, Q, QuerySet
from django.db.models.functions import Cast

from billing.banking.matching import lookalikes
from billing.banking.models import Lookalike, Movement, Statement
from billing.banking.statements import moved_days
from billing.banking.statements.duplicates import Comparison, compare
from billing.banking.statements.formats.records import Detail, Report
from billing.banking.statements.sightings import Sighting
from core import german
from core.batching import in_batches
from core.bulk import insert

_DETAIL_FIELDS = [field.name for field in fields(Detail)]


class Intake:
    """Takes in one report, a day at a time. Its statement is saved already, and gets the count and the warnings."""

    def __init__(self, report: Report, statement: Statement, *, state: str) -> None:
        self.report = report
        self.statement = statement
        self.state = state
        self.released: list[int] = []
        """The ids of earlier lookalikes that this report proves to be payments of their own."""
        self._shown: dict[int, int] = {}
        """The stored movements that the report shows again: by id, the id of the movement that stands for each."""
        self._twins: list[tuple[Movement, int]] = []
        """New movements that may repeat a stored one, with its id."""

    def store(self) -> None:
        days = []
        for day, sightings in self._sightings():
            for batch in in_batches(self._fresh(day, sightings)):
                insert(Movement, batch)
            days.append(day)
        self._note_twins()
        # Only now is it known which stored movements the report shows on their own day.
        for day in days:
            self._drop_moved(day)
        self._note_twins()
        self._release_lookalikes()
        self._count()

    def _sightings(self) -> Iterator[tuple[date, Iterator[Sighting]]]:
        """Yields them by day, each made only when it is asked for."""
        report, statement = self.report, self.statement
        numbers, spans = defaultdict(list), report.day_spans()
        for number, entry in enumerate(report.entries):
            numbers[entry.booked_on].append(number)

        def of_day(day: date) -> Iterator[Sighting]:
            opening, closing = spans.get(day, (None, None))
            for number in numbers[day]:
                for detail in report.entries[number].details:
                    movement = Movement(
                        statement=statement, booked_on=day, entry=f"{statement.pk}/{number}",
                        bank_reference=report.entries[number].bank_reference, day_opening=opening, day_closing=closing,
                        state=Movement.State.OPEN if detail.amount else Movement.State.IGNORED,
                        **{name: getattr(detail, name) for name in _DETAIL_FIELDS},
                    )  # fmt: skip
                    yield Sighting(movement, report.format)

        return ((day, of_day(day)) for day in numbers)

    def _others(self) -> QuerySet[Movement]:
        rows = Movement.objects.filter(statement__account=self.statement.account).exclude(statement=self.statement)
        return rows.select_related("lookalike").prefetch_related("statement").order_by("id")

    def _fresh(self, day: date, sightings: Iterable[Sighting]) -> Iterator[Movement]:
        """Yields the day's movements that are not certainly stored, each with its fingerprint."""
        rows = list(self._others().filter(Q(booked_on=day) | Q(other_day=day)))
        if stored := [_as_of(day, row) for row in rows if row.pk not in self._shown]:
            sightings = self._not_among(stored, list(sightings), day)
        used, repeats = {row.fingerprint for row in rows}, Counter[bytes]()
        for sighting in sightings:
            key, movement = f"{self.statement.account} {day} {sighting.content}", sighting.movement
            short = hashlib.sha256(key.encode()).digest()
            while not movement.fingerprint or movement.fingerprint in used:
                repeats[short] += 1
                movement.fingerprint = hashlib.sha256(f"{key} {repeats[short]}".encode()).hexdigest()
            yield movement

    def _not_among(self, stored: list[Sighting], sightings: list[Sighting], day: date) -> list[Sighting]:
        result = compare(sightings, stored)
        doubtful = result.doubtful()
        _note_balances(result, day, doubtful={old for _, old in doubtful})
        fresh = set(result.fresh)
        for batch, details in result.itemised:
            if not batch.repeats and _give_way(batch.movement):
                fresh.update(details)
        if doubtful and not self._is_known_whole(day):
            fresh.update(new for new, _ in doubtful)
            self._twins += [(new.movement, old.payment) for new, old in doubtful]
        self._shown |= {old.movement.pk: old.payment for _, old in result.pairs}
        self._adopt_early_rows([old.movement for new, old in result.pairs if new not in fresh], day)
        return [sighting for sighting in sightings if sighting in fresh]

    def _is_known_whole(self, day: date) -> bool:
        """Says whether some statement runs from before the day until after it, and so holds all its payments."""
        around = Statement.objects.filter(account=self.statement.account, first_day__lt=day, last_day__gt=day)
        return any(not one.warnings for one in around.exclude(format=Statement.Format.CAMT_054))

    def _adopt_early_rows(self, stored: list[Movement], day: date) -> None:
        """Takes over the open movements that were dated ahead when they were read. Now the bank has confirmed them."""
        if day <= self.statement.horizon:
            early = [row.pk for row in stored if row.booked_on > row.statement.horizon]
            for batch in in_batches(early):
                Movement.objects.filter(pk__in=batch, state=Movement.State.OPEN).update(statement=self.statement)

    def _drop_moved(self, day: date) -> None:
        """Takes out the day's new movements that are stored under another day, and notes those that may be."""
        own = self.statement.movements.filter(booked_on=day, lookalike=None, entry__startswith=f"{self.statement.pk}/")
        window = (day - moved_days.FURTHEST, day + moved_days.FURTHEST)
        # The cast keeps the database from the index on amounts, through which it would read every year's movements.
        near = self._others().filter(booked_on__range=window).exclude(booked_on=day)
        near = near.alias(cents=Cast("amount", FloatField())).filter(cents__in=own.values("amount"))
        stored = [Sighting(row, row.statement.format) for row in near if row.pk not in self._shown]
        stored = [old for old in stored if not old.repeats and old.movement.booked_on <= old.movement.statement.horizon]
        if not stored:
            return
        spanned = Movement.objects.filter(statement__account=self.statement.account, booked_on__range=window)
        balances = spanned.order_by().values_list("day_opening", "day_closing").distinct()
        spans = {(opening, closing) for opening, closing in balances if opening is not None and closing is not None}
        new = [Sighting(row, self.statement.format) for row in own.order_by("id")]
        repeated = []
        for one, old, certain in moved_days.pair(new, stored, moved_days.Surroundings(self.state, spans)):
            self._shown[old.movement.pk] = old.payment
            if certain:
                repeated.append((one.movement.pk, old.movement.pk))
            else:
                self._twins.append((one.movement, old.payment))
        for batch in in_batches(repeated):
            Movement.objects.filter(pk__in=[pk for pk, _ in batch]).delete()
            Movement.objects.filter(pk__in=[pk for _, pk in batch]).update(other_day=day)

    def _note_twins(self) -> None:
        twins, self._twins = self._twins, []
        rows = [Lookalike(movement_id=movement.pk, twin_id=twin) for movement, twin in twins if movement.amount]
        Lookalike.objects.bulk_create(rows, batch_size=500)

    def _release_lookalikes(self) -> None:
        """Ends the doubt about lookalikes that the report shows beside their twins: it holds both payments."""
        repeating = defaultdict(list)
        for pk, twin in self._shown.items():
            if pk != twin:
                repeating[twin].append(pk)
        for twin, ids in repeating.items():
            # Where the twin itself found no partner, one of its lookalikes has stood in for it.
            self.released += ids if twin in self._shown else ids[1:]
        for movement in lookalikes.release(self.released, on=self.statement.read_on):
            self.statement.warnings.append(
                f"Der Umsatz über {movement} galt als doppelt eingelesen. Dieser Auszug enthält beide Zahlungen, "
                "deshalb zählt er jetzt."
            )

    def _count(self) -> None:
        statement = self.statement
        brought = statement.movements.filter(entry__startswith=f"{statement.pk}/")
        statement.duplicates = statement.entries - brought.order_by().values("entry").distinct().count()
        if waiting := Lookalike.objects.filter(movement__statement=statement).count():
            statement.warnings.append(
                f"{german.counted(waiting, 'Umsatz gleicht', 'Umsätze gleichen')} einem schon eingelesenen, und die "
                "Dateien lassen offen, ob es dieselbe Zahlung ist. Bitte entscheiden Sie das unter „Umsätze“."
            )
        statement.save(update_fields=["duplicates", "warnings"])


def _as_of(day: date, row: Movement) -> Sighting:
    """Returns a stored movement as a sighting of that day. Its balances hold only for its own."""
    sighting = Sighting(row, row.statement.format)
    if row.booked_on != day:
        sighting.span = None
    return sighting


def _note_balances(result: Comparison, day: date, *, doubtful: set[Sighting]) -> None:
    """Gives a stored movement the balances of the widest part of its day that a statement has shown."""
    span = result.pairs[0][0].span if result.pairs else None
    if span:
        narrower = result.unseen or doubtful
        stored = [old for _, old in result.pairs if old.movement.booked_on == day and old not in doubtful]
        ids = [old.movement.pk for old in stored if old.span != span and not (old.span and narrower)]
        for batch in in_batches(ids):
            Movement.objects.filter(pk__in=batch).update(day_opening=span[0], day_closing=span[1])


def _give_way(batch: Movement) -> bool:
    """Deletes a batch that is still open, for its details to replace it. One that is dealt with stands for them."""
    row = Movement.objects.filter(pk=batch.pk, state=Movement.State.OPEN)
    if not row.select_for_update():
        return False
    try:
        row.delete()
    except ProtectedError:
        return False
    return True
