"""Recognises the movements that the utility's own SEPA files caused: their items, their sums and their returns."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain

from django.db.models import F, Q, QuerySet

from billing.banking.matching import unproven
from billing.banking.matching.assignments import NEAR, Booking, charges_in, entered_by_hand, load_movements, still_open
from billing.banking.matching.unshown import (
    EARLY,
    OBJECTION,
    Batch,
    all_transfers,
    fitting,
    signed,
    subsets,
    transfers_in,
    waiting_batches,
)
from billing.banking.models import Movement, Order, Transfer
from billing.customers.models import Utility
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.money import total

MOST_CHARGES = Decimal(25)
"""What a return may differ from its transfer by, where the bank does not state the original amount."""
UNAUTHORISED = timedelta(days=400)
_ID_LENGTHS = range(8, 36)
_BY_REFERENCE = "End-to-End-Referenz, oder Mandat und Betrag"
_BATCH_WORDS = re.compile(r"SAMMEL|SAMMLER|EINZUG|EINREICH|LASTSCHRIFT|DATEI|ANZAHL", re.IGNORECASE)

Found = tuple[Movement, Transfer]
ByHand = dict[tuple[int, Decimal, date], str]
"""Contract numbers, by the contract's id and the amount and day of an entry by hand."""


def _squeezed(text: str) -> str:
    return "".join(text.upper().split())


def _lookup(rows: QuerySet[Transfer], field: str, values: Iterable[str]) -> Iterator[Transfer]:
    for batch in in_batches(sorted(set(values) - {""})):
        yield from rows.filter(**{f"{field}__in": batch})


def _by_id(movements: list[Movement]) -> Iterator[Found]:
    ids = {m.pk: _possible_ids(m) for m in movements}
    rows = _lookup(all_transfers(), "end_to_end_id", (one for some in ids.values() for one in some))
    known = {transfer.end_to_end_id: transfer for transfer in rows}
    for movement in movements:
        if one := next((known[name] for name in ids[movement.pk] if name in known), None):
            yield movement, one


class OwnFiles:
    """Books what it is sure of. What belongs to a file but does not fit gets a doubt, and is no payment."""

    def __init__(self, booking: Booking) -> None:
        self.booking = booking
        self.doubts: dict[int, str] = {}
        self._taken: set[tuple[int, bool]] = set()
        self._coming_back: dict[int, tuple[Movement, Transfer]] = {}

    def run(self, days: dict[int, date]) -> dict[int, str]:
        """Takes the movements' booking days by id, and returns the doubts."""
        rest, by_hand = list(days), _paid_by_hand(days.values())
        for find in (_by_id, self._by_mandate):  # An id is surer than a mandate, so it has the first pick.
            rest = [pk for movements in load_movements(rest) for pk in self._singles(movements, find, by_hand)]
        if rest:
            self._sums(rest, min(map(days.__getitem__, rest)), max(map(days.__getitem__, rest)))
        for movement, transfer in sorted(self._coming_back.values(), key=lambda pair: (pair[0].booked_on, pair[0].pk)):
            try:
                self.booking.give_back(movement, transfer, _BY_REFERENCE)
            except Refusal as refusal:
                self.doubts[movement.pk] = str(refusal)
        self.booking.save()
        return self.doubts

    def _singles(
        self, movements: list[Movement], find: Callable[[list[Movement]], Iterable[Found]], by_hand: ByHand
    ) -> list[int]:
        """Settles the movements that are one transfer, and notes those that are one's return. Returns the others."""
        items = []
        for movement, one in find([movement for movement in movements if not movement.is_batch or movement.returned]):
            back = (movement.amount > 0) != one.is_debit
            if not _fits(movement, one):
                self.doubts[movement.pk] = f"Die Referenz gehört zur {one}, doch der Betrag passt nicht dazu."
            elif not self._is_free(one, back):
                what = "die Rückgabe der" if back else "die"
                self.doubts[movement.pk] = f"Für {what} {one} ist schon ein anderer Umsatz gebucht."
            elif back:
                self._taken.add((one.pk, back))
                self._coming_back[movement.pk] = movement, one
            elif doubt := _twin_among([one], movement, by_hand):
                self.doubts[movement.pk] = doubt
            else:
                self._taken.add((one.pk, back))
                items.append((movement, one))
        self.booking.settle(items, _BY_REFERENCE)
        self.booking.save()
        left = (movement.pk for movement in movements if movement.state == Movement.State.OPEN)
        return [pk for pk in left if pk not in self.doubts and pk not in self._coming_back]

    def _by_mandate(self, movements: list[Movement]) -> Iterator[Found]:
        """One at a time, since each narrows the choice for the next."""
        if not (movements := [movement for movement in movements if movement.mandate_reference]):
            return
        since = min(m.booked_on - (UNAUTHORISED if m.amount < 0 else NEAR) for m in movements)
        rows = all_transfers().filter(day__gte=since).exclude(state=Transfer.State.WITHDRAWN)
        rows = rows.annotate(given=F("mandate__reference"))
        debits: dict[str, list[Transfer]] = defaultdict(list)
        spellings = (form for m in movements for form in _mandate_spellings(m))
        for transfer in _lookup(rows, "mandate__reference", spellings):
            debits[transfer.given].append(transfer)  # type: ignore[attr-defined]
        for movement in movements:
            own = next((debits[form] for form in _mandate_spellings(movement) if form in debits), [])
            if one := self._of_mandate(movement, own):
                yield movement, one

    def _is_free(self, transfer: Transfer, back: bool) -> bool:
        return not getattr(transfer, "shown_back" if back else "shown") and (transfer.pk, back) not in self._taken

    def _of_mandate(self, movement: Movement, debits: list[Transfer]) -> Transfer | None:
        """A bank returns a debit within days. Only an objection reaches back to earlier ones of the same amount."""
        back, day = movement.amount < 0, movement.booked_on
        if back and not movement.returned:
            return None
        debits = [one for one in debits if _fits(movement, one) and one.day - EARLY <= day]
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

    def _sums(self, ids: list[int], first: date, last: date) -> None:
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

        groups: dict[str, list[Movement]] = defaultdict(list)
        for movement in chain.from_iterable(load_movements(ids)):
            if not movement.returned and (own := key_of(movement)) is not None:
                groups[own].append(movement)
        if not groups:
            return
        for movement in _earlier_parts(set(ids), first, last):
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

        for parts in subsets(movements):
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
        if doubt := _twin_among(found, parts[-1], _paid_by_hand([part.booked_on for part in parts])):
            self._doubt(parts, doubt)
        elif found:
            self.booking.settle_together(parts, found, note)
            self.booking.save()
        return bool(found) and not doubt

    def _doubt(self, movements: Iterable[Movement], reason: str) -> None:
        for movement in movements:
            if movement.state == Movement.State.OPEN:
                self.doubts.setdefault(movement.pk, reason)


def _possible_ids(movement: Movement) -> list[str]:
    """Returns what could be our end-to-end id, the likeliest first. A bank that wraps a text puts spaces into it."""
    stated = _squeezed(movement.end_to_end_id)
    found = [stated]
    if stated and (movement.mandate_reference or movement.amount < 0):
        # An id that was cut at such a space has left its rest in the text.
        found += [stated + word for word in movement.text.upper().split()]
    if movement.returned:
        words = re.findall(r"[A-Z0-9-]+", movement.text.upper())
        runs = ("".join(words[first : first + count]) for count in (1, 2, 3) for first in range(len(words)))
        found += [run.lstrip("-") for run in runs if len(run) in _ID_LENGTHS]
    return found


def _mandate_spellings(movement: Movement) -> tuple[str, str]:
    return movement.mandate_reference, "".join(movement.mandate_reference.split())


def _fits(movement: Movement, transfer: Transfer) -> bool:
    if (movement.amount > 0) == transfer.is_debit:
        return movement.amount == signed(transfer) and not movement.returned
    if movement.original_amount is not None:
        return movement.original_amount == transfer.amount and charges_in(movement, transfer) >= 0
    return 0 <= charges_in(movement, transfer) <= MOST_CHARGES


def _earlier_parts(own: Collection[int], first: date, last: date) -> list[Movement]:
    """Open sums from other statements, locked."""
    rows = Movement.objects.filter(
        Q(is_batch=True) | ~Q(batch_reference="") | Q(iban=""),
        state=Movement.State.OPEN,
        returned=False,
        doubt__left_to_staff=False,
        booked_on__range=(first - NEAR, last + NEAR),
    )
    others = {movement.pk: movement for movement in rows if movement.pk not in own}
    return [others[pk] for pk in sorted(still_open(others) - unproven.reasons(others).keys())]


def _paid_by_hand(days: Collection[date]) -> ByHand:
    rows = entered_by_hand(min(days), max(days)) if days else None
    values = rows.values_list("contract", "amount", "booked_on", "contract__number") if rows is not None else []
    return {(contract, -amount, day): number for contract, amount, day, number in values}


def _twin_among(some: Iterable[Transfer], movement: Movement, by_hand: ByHand) -> str:
    """An entry by hand of a transfer's amount, on its very day, is probably that transfer."""
    for transfer in some:
        for day in (transfer.day, movement.booked_on) if transfer.state == Transfer.State.OPEN else ():
            if number := by_hand.get((transfer.contract_id, signed(transfer), day)):
                return (
                    f"Im Vertrag {number} ist zum {german.day(day)} der Betrag der {transfer} von Hand gebucht. "
                    "Ist es dasselbe Geld, stornieren Sie bitte zuerst jene Buchung."
                )
    return ""
