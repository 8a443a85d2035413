"""Recognises the movements that the utility's own SEPA files caused: their items, their sums and their returns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations
from typing import Any, TypeVar

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum

from billing.banking.booking import NEAR, Booking, Role, charges_in, entered_by_hand, live, still_open
from billing.banking.models import Movement, Order, Transfer
from billing.customers.models import Utility
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.money import ZERO, total

MOST_CHARGES = Decimal(25)
"""What a return may differ from its transfer by, where the bank does not state the original amount."""
OBJECTION = timedelta(weeks=9)
UNAUTHORISED = timedelta(days=400)
_EARLY = timedelta(days=4)
_MOST_COMBINED = 10
_BATCH_WORDS = re.compile(r"SAMMEL|SAMMLER|EINZUG|EINREICH|LASTSCHRIFT|DATEI|ANZAHL", re.IGNORECASE)
_T = TypeVar("_T")


def all_transfers() -> QuerySet[Any]:
    """`shown` and `shown_back` say whether a movement stands for the transfer, and for its return."""
    own = live().filter(transfer=OuterRef("pk"))
    return Transfer.objects.annotate(
        shown=Exists(own.filter(role=Role.SETTLES)), shown_back=Exists(own.filter(role=Role.RETURNS))
    )


def signed(transfer: Transfer) -> Decimal:
    return transfer.amount if transfer.is_debit else -transfer.amount


@dataclass(frozen=True, slots=True)
class Batch:
    """What no statement has shown yet of a file's transfers for one day. Amounts have the bank's sign."""

    order: Order
    reference: str
    day: date
    amount: Decimal
    rejected: Decimal
    """Of that, what staff entered as returned. The bank may have left it out of the sum."""

    def is_near(self, movement: Movement) -> bool:
        return max(self.order.created_on, self.day - _EARLY) <= movement.booked_on <= self.day + NEAR


_REJECTED = Q(state=Transfer.State.RETURNED, shown_back=False)


def waiting_batches(since: date) -> list[Batch]:
    unshown = all_transfers().filter(shown=False, day__gte=since - OBJECTION)
    rows = list(
        unshown.order_by("day", "order")
        .values_list("order", "payment_info_id", "day")
        .annotate(whole=Sum("amount"), rejected=Sum("amount", filter=_REJECTED))
    )
    orders = Order.objects.in_bulk({row[0] for row in rows})
    signs = {pk: 1 if order.kind == Order.Kind.DEBIT else -1 for pk, order in orders.items()}
    return [
        Batch(orders[pk], reference, day, signs[pk] * whole, signs[pk] * (rejected or ZERO))
        for pk, reference, day, whole, rejected in rows
    ]


def transfers_in(batches: Sequence[Batch], amount: Decimal) -> list[Transfer]:
    """Those that make up the amount; none if the batches do not."""
    rows = all_transfers().filter(
        shown=False, order__in={b.order for b in batches}, payment_info_id__in={b.reference for b in batches}
    )
    for some in (rows, rows.exclude(_REJECTED)):
        if total(map(signed, found := list(some))) == amount:
            return found
    return []


def _subsets(items: Sequence[_T]) -> Iterator[tuple[_T, ...]]:
    sizes = range(1, len(items) + 1) if len(items) <= _MOST_COMBINED else (1, len(items))
    return (some for size in sizes for some in combinations(items, size))


def fitting(batches: Iterable[Batch], amount: Decimal) -> list[tuple[Batch, ...]]:
    """The ways in which batches of one file add up to the amount."""
    by_order: dict[Order, list[Batch]] = defaultdict(list)
    for batch in batches:
        by_order[batch.order].append(batch)
    return [
        some
        for own in by_order.values()
        for some in _subsets(own)
        if amount in (total(b.amount for b in some), total(b.amount - b.rejected for b in some))
    ]


def _squeezed(text: str) -> str:
    return "".join(text.upper().split())


def _lookup(rows: QuerySet[Transfer], field: str, values: Iterable[str]) -> Iterator[Transfer]:
    for batch in in_batches(sorted(set(values) - {""})):
        yield from rows.filter(**{f"{field}__in": batch})


class Settler:
    """Books what it is sure of. What belongs to a file but does not fit gets a doubt, and is no payment."""

    def __init__(self, booking: Booking) -> None:
        self.booking = booking
        self.doubts: dict[int, str] = {}
        self._taken: set[tuple[int, bool]] = set()

    def run(self, movements: Sequence[Movement]) -> None:
        items, back = self._single(movements)
        self.booking.settle(items, "End-to-End-Referenz, oder Mandat und Betrag")
        self.booking.save()
        coming_back = {movement.pk for movement, _ in back}
        rest = [m for m in movements if m.state == m.State.OPEN and m.pk not in self.doubts and m.pk not in coming_back]
        self._sums([movement for movement in rest if not movement.returned])
        for movement, transfer in back:
            try:
                self.booking.give_back(movement, transfer, "End-to-End-Referenz, oder Mandat und Betrag")
            except Refusal as refusal:
                self.doubts[movement.pk] = str(refusal)
        self.booking.save()

    def _single(self, movements: Sequence[Movement]) -> tuple[list[tuple[Movement, Transfer]], ...]:
        """The movements that are one transfer, and those that are one transfer's return."""
        movements = [movement for movement in movements if not movement.is_batch or movement.returned]
        ids = {m.pk: [m.end_to_end_id.upper(), *(_ids_in(m.text) if m.returned else ())] for m in movements}
        known = _lookup(all_transfers(), "end_to_end_id", (one for some in ids.values() for one in some))
        by_id = {transfer.end_to_end_id: transfer for transfer in known}
        named = {m.pk: next((by_id[one] for one in ids[m.pk] if one in by_id), None) for m in movements}
        by_mandate: dict[str, list[Transfer]] = defaultdict(list)
        if unnamed := [m for m in movements if not named[m.pk] and m.mandate_reference]:
            since = min(m.booked_on - (UNAUTHORISED if m.amount < 0 else NEAR) for m in unnamed)
            rows = all_transfers().filter(day__gte=since).exclude(state=Transfer.State.WITHDRAWN)
            rows = rows.annotate(given=F("mandate__reference"))
            for transfer in _lookup(rows, "mandate__reference", (m.mandate_reference for m in unnamed)):
                by_mandate[transfer.given].append(transfer)  # type: ignore[attr-defined]

        found: tuple[list[tuple[Movement, Transfer]], ...] = ([], [])
        by_hand = _paid_by_hand(movements)
        for movement in sorted(movements, key=lambda m: not named[m.pk]):
            one = named[movement.pk] or self._of_mandate(movement, by_mandate.get(movement.mandate_reference, []))
            if not one:
                continue
            back = (movement.amount > 0) != one.is_debit
            if not _fits(movement, one):
                self.doubts[movement.pk] = f"Die Referenz gehört zur {one}, doch der Betrag passt nicht dazu."
            elif not self._is_free(one, back):
                what = "die Rückgabe der" if back else "die"
                self.doubts[movement.pk] = f"Für {what} {one} ist schon ein anderer Umsatz gebucht."
            elif not back and (doubt := _twin_among([one], movement, by_hand)):
                self.doubts[movement.pk] = doubt
            else:
                self._taken.add((one.pk, back))
                found[back].append((movement, one))
        return found

    def _is_free(self, transfer: Transfer, back: bool) -> bool:
        return not getattr(transfer, "shown_back" if back else "shown") and (transfer.pk, back) not in self._taken

    def _of_mandate(self, movement: Movement, debits: list[Transfer]) -> Transfer | None:
        """A bank returns a debit within days. Only an objection reaches back to earlier ones of the same amount."""
        back, day = movement.amount < 0, movement.booked_on
        if back and not movement.returned:
            return None
        debits = [one for one in debits if _fits(movement, one) and one.day - _EARLY <= day]
        reach = {"MD06": [OBJECTION], "MD01": [NEAR, UNAUTHORISED]}.get(movement.return_reason, [NEAR, OBJECTION])
        for span in reach if back else [NEAR]:
            if near := [one for one in debits if day <= one.day + span]:
                free = [one for one in near if self._is_free(one, back)] or near[:1]
                free = [one for one in free if back and one.returned_by_hand] or free
                if len(free) == 1 or (not back and len({one.day for one in free}) == 1):
                    return free[0]
                self.doubts[movement.pk] = f"Mandat und Betrag passen zu {len(free)} Lastschriften."
                break
        return None

    def _sums(self, movements: Sequence[Movement]) -> None:
        if not movements:
            return
        first, last = min(m.booked_on for m in movements), max(m.booked_on for m in movements)
        recent = Transfer.objects.filter(day__gte=first - OBJECTION, order__created_on__lte=last).order_by()
        files: dict[str, tuple[str, set[str]]] = {}
        for name, reference in recent.values_list("order__message_id", "payment_info_id").distinct():
            for key in (name, reference):
                files.setdefault(_squeezed(key), (name, set()))[1].add(reference)
        if not files:
            return
        pattern, utility = re.compile("|".join(map(re.escape, sorted(files, key=len, reverse=True)))), Utility.get()

        def key_of(movement: Movement) -> str | None:
            """The reference; "" for a sum that has none of ours; None for anything else."""
            unnamed = movement.iban in ("", *utility.own_ibans) and movement.name.upper() in ("", utility.name.upper())
            is_sum = movement.is_batch or (unnamed and _BATCH_WORDS.search(movement.booking_text + movement.text))
            text = f"{movement.end_to_end_id} {movement.text}" if is_sum or unnamed else ""
            found = pattern.search(_squeezed(f"{movement.batch_reference};{text}"))
            return found[0] if found else "" if is_sum else None

        groups: dict[str | None, list[Movement]] = defaultdict(list)
        for movement in movements:
            groups[key_of(movement)].append(movement)
        if not groups.keys() - {None}:
            return
        for movement in _earlier_parts(movements, first, last):
            if (own := key_of(movement)) is not None and own in groups:
                groups[own].append(movement)
        waiting = waiting_batches(first - NEAR)
        for key in sorted(filter(None, groups), key=len, reverse=True):
            name, references = files[key]
            waiting = self._add_up(groups[key], waiting, references)
            rest = abs(total(batch.amount for batch in waiting if batch.reference in references))
            state = f"Von ihr stehen {german.euro(rest)} aus" if rest else "Sie ist schon durch andere Umsätze gebucht"
            self._doubt(groups[key], f"Die Referenz gehört zur SEPA-Datei {name}. {state}.")
        self._add_up(groups[""], waiting, None)

    def _add_up(self, movements: list[Movement], waiting: list[Batch], references: set[str] | None) -> list[Batch]:
        """Single movements first, then several together. Returns the batches that still wait."""

        def ways(parts: Sequence[Movement]) -> list[tuple[Batch, ...]]:
            amount = total(part.amount for part in parts)
            if any(
                part.state != part.State.OPEN or part.pk in self.doubts or part.amount * amount <= 0 for part in parts
            ):
                return []
            sent = [b for b in waiting if b.order.state != Order.State.WITHDRAWN and all(map(b.is_near, parts))]
            found = fitting([b for b in waiting if b.reference in references] if references else sent, amount)
            if references and len(found) > 1:  # Equal sums on several days.
                return [way for way in found if all(any(map(batch.is_near, parts)) for batch in way)] or found
            return found

        for parts in _subsets(movements):
            if len(found := ways(parts)) > 1:
                self._doubt(parts, "Summe und Tag passen zu mehreren SEPA-Dateien oder Ausführungstagen.")
            elif found:
                rivals = [m for m in movements if m not in parts and len(parts) == 1 and ways([m]) == found]
                if rivals and not references:
                    self._doubt([*parts, *rivals], f"Mehrere Umsätze passen zur SEPA-Datei {found[0][0].order}.")
                elif self._book(parts, found[0], "Sammlerreferenz" if references else "Summe und Tag"):
                    waiting = [batch for batch in waiting if batch not in found[0]]
        return waiting

    def _book(self, parts: Sequence[Movement], batches: Sequence[Batch], note: str) -> bool:
        found = transfers_in(batches, total(part.amount for part in parts))
        if doubt := _twin_among(found, parts[-1], _paid_by_hand(parts)):
            self._doubt(parts, doubt)
        elif found:
            self.booking.settle_together(parts, found, note)
            self.booking.save()
        return bool(found) and not doubt

    def _doubt(self, movements: Iterable[Movement], reason: str) -> None:
        for movement in movements:
            if movement.state == Movement.State.OPEN:
                self.doubts.setdefault(movement.pk, reason)


def _ids_in(text: str) -> list[str]:
    return re.findall(r"[A-Z0-9][A-Z0-9-]{7,34}", text.upper())


def _fits(movement: Movement, transfer: Transfer) -> bool:
    if (movement.amount > 0) == transfer.is_debit:
        return movement.amount == signed(transfer) and not movement.returned
    if movement.original_amount is not None:
        return movement.original_amount == transfer.amount and charges_in(movement, transfer) >= 0
    return 0 <= charges_in(movement, transfer) <= MOST_CHARGES


def _earlier_parts(movements: Sequence[Movement], first: date, last: date) -> list[Movement]:
    """Open sums from other statements, locked."""
    rows = Movement.objects.filter(
        Q(is_batch=True) | ~Q(batch_reference="") | Q(iban=""),
        state=Movement.State.OPEN,
        returned=False,
        doubt__left_to_staff=False,
        booked_on__range=(first - NEAR, last + NEAR),
    )
    own = {movement.pk for movement in movements}
    others = {movement.pk: movement for movement in rows if movement.pk not in own}
    return [others[pk] for pk in sorted(still_open(others))]


def _paid_by_hand(movements: Sequence[Movement]) -> dict[tuple[int, Decimal, date], str]:
    days = [movement.booked_on for movement in movements]
    rows = entered_by_hand(min(days), max(days)) if days else None
    values = rows.values_list("contract", "amount", "booked_on", "contract__number") if rows is not None else []
    return {(contract, -amount, day): number for contract, amount, day, number in values}


def _twin_among(some: Iterable[Transfer], movement: Movement, by_hand: dict[tuple[int, Decimal, date], str]) -> str:
    """An entry by hand of a transfer's amount, on its very day, is probably that transfer."""
    for transfer in some:
        for day in (transfer.day, movement.booked_on) if transfer.state == Transfer.State.OPEN else ():
            if number := by_hand.get((transfer.contract_id, signed(transfer), day)):
                return (
                    f"Im Vertrag {number} ist zum {german.day(day)} der Betrag der {transfer} von Hand gebucht. "
                    "Ist es dasselbe Geld, stornieren Sie bitte zuerst jene Buchung."
                )
    return ""
