"""An account as double-entry postings: a function of its entries and allocations, whoever wrote them.

Every entry is posted to the debtor, which therefore equals the account. An instalment is no revenue, and waits on a
clearing account. What is received for heat that no bill covers yet moves from there to the advances, which carry VAT.

What was taken over from an earlier system is in its books already, and goes to the opening account without VAT.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from billing.accounting.excerpts import Excerpt
from billing.accounting.links import effective_days
from billing.accounting.models import RATED, Posting, Role
from billing.ledger.models import RECEIVED, Allocation, Cause, Entry, Kind
from core.errors import Refusal
from core.money import ZERO, total, vat_in
from tariffs.engine.errors import CannotPrice
from tariffs.engine.vat import VatTable

RULES = 1
"""Raise it when the same account gives other postings than before. The next export then passes over all history."""

CONTRA: dict[str, Role] = {
    Kind.BILL: Role.HEAT,
    Kind.CHARGE: Role.ONE_OFF,
    Kind.GOODWILL: Role.GOODWILL,
    Kind.BONUS: Role.BONUS,
    Kind.PAYMENT: Role.BANK,
    Kind.REFUND: Role.BANK,
    Kind.INSTALMENT: Role.CLEARING,
    Kind.DEDUCTION: Role.CLEARING,
    Kind.CLOSING: Role.CLEARING,
    Kind.CARRY: Role.CLEARING,
    Kind.FEE: Role.FEES,
    Kind.INTEREST: Role.INTEREST,
    Kind.WRITE_OFF: Role.LOSS,
}
_PASSED_ON: dict[str, Role] = {Cause.BANK: Role.BANK_COSTS, Cause.COURT: Role.COURT_COSTS}
_NO_VAT = Decimal(0)


@dataclass(frozen=True, slots=True)
class _Billed:
    """A bill that took an instalment, and what cancelled it."""

    bill: Entry
    reversal: Entry | None


@dataclass(frozen=True, slots=True)
class _Link:
    """An allocation, with the day from which it counts."""

    pk: int
    day: date
    credit: Entry
    claim: Entry
    amount: Decimal


@dataclass(frozen=True, slots=True, order=True)
class _Change:
    """Where the advances change."""

    day: date
    rate: Decimal
    ours: bool = True
    """False if the earlier system has taxed the money."""


@dataclass(slots=True)
class _Held:
    """The advances at one rate, and the VAT that was posted on them."""

    gross: Decimal = ZERO
    vat: Decimal = ZERO


_Move = tuple[_Change, Decimal]


def _summed(moves: Iterable[_Move]) -> list[_Move]:
    """Returns one move for each day and rate on which the advances change, in order."""
    sums: defaultdict[_Change, Decimal] = defaultdict(Decimal)
    for change, amount in moves:
        sums[change] += amount
    return sorted((change, amount) for change, amount in sums.items() if amount)


def _rates(entry: Entry) -> dict[Decimal, Decimal]:
    """Whatever the entry does not put under a rate carries no VAT."""
    parts = {Decimal(rate): Decimal(gross) for rate, gross in entry.gross_by_rate.items() if Decimal(rate)}
    return {**parts, _NO_VAT: entry.amount - total(parts.values())}


def _rate(instalment: Entry) -> Decimal:
    return next(iter(_rates(instalment)))


def _book(held: _Held, change: _Change, amount: Decimal) -> Decimal:
    """Adds a move to what is held, and returns the cents of VAT that are to be corrected after it."""
    held.gross += amount
    held.vat += vat_in(amount, change.rate)
    if amount > 0 or not change.ours:
        return ZERO
    # Twelve rounded amounts of VAT are not the VAT in their sum, and the cents must not stay behind.
    cents = held.vat - vat_in(held.gross, change.rate)
    held.vat -= cents
    return cents


class Journal:
    """The postings of an excerpt, from its first day on.

    An excerpt may lack allocations that counted before that day. Then others of that time may get too early a day
    here, but none gets a wrong day from the first day on, since only later days are passed on between them.
    """

    def __init__(self, excerpt: Excerpt, vat: VatTable) -> None:
        self.excerpt = excerpt
        self.contract = excerpt.contract
        self.entries = excerpt.entries
        self.vat = vat
        self.links = [
            _Link(row.pk, day, self.entries[row.credit_id], self.entries[row.claim_id], row.amount)
            for row, day in effective_days(excerpt.allocations.values(), self._received_on)
        ]
        self.reversals = {entry.reverses_id: entry for entry in self.entries.values()}
        self.bills: defaultdict[date, list[_Billed]] = defaultdict(list)
        for pk, due_days in excerpt.billed.items():
            for due_on in due_days:
                self.bills[due_on].append(_Billed(self.entries[pk], self.reversals.get(pk)))
        self.moves = _summed(move for move in self._moves() if move[0].day >= excerpt.since)

    def postings(self) -> Iterator[Posting]:
        """Yields them unsaved."""
        for entry in self.excerpt.recent():
            yield from self._of_entry(entry)
        held = self._held_at_first()
        for change, amount in self.moves:
            yield from self._of_advance(change, amount, _book(held[change.rate], change, amount))
        for link in self.links:
            yield from (posting for posting in self._given_up(link) if posting.day >= self.excerpt.since)

    def advances_before(self, day: date) -> dict[str, list[str]]:
        """Returns the advances and their VAT by rate, as a checkpoint on that day stores them."""
        held = self._held_at_first()
        for change, amount in self.moves:
            if change.day < day:
                _book(held[change.rate], change, amount)
        return {str(rate): [str(one.gross), str(one.vat)] for rate, one in held.items() if one.gross or one.vat}

    def reaches_behind_checkpoint(self) -> bool:
        """Tells whether something newer than the checkpoint may change a posting before its day."""
        if not (checkpoint := self.excerpt.checkpoint):
            return False
        for entry in self.entries.values():
            if entry.pk > checkpoint.last_entry:
                if entry.booked_on < checkpoint.since:
                    return True
                # This decides anew whether the earlier system's advance was ours to take back.
                if entry.reverses_id and self.entries[entry.reverses_id].taken_over:
                    return True
        new_links = (link for link in self.links if link.pk > checkpoint.last_allocation)
        return any(self._posts_before(link, checkpoint.since) for link in new_links)

    def _posts_before(self, link: _Link, day: date) -> bool:
        """Tells whether it changes a posting before that day. Using up what was paid ahead changes none."""
        if link.day >= day:
            return False
        moved = any(change.day < day for change, _ in _summed(self._moves_of(link)))
        return moved or any(posting.day < day for posting in self._given_up(link))

    def _post(self, source: str, day: date, account: Role, contra: Role, amount: Decimal, **more: Any) -> Posting:
        posting = Posting(contract=self.contract, source=source, day=day, account=account, contra=contra, **more)
        posting.amount, posting.reference = amount, posting.reference or self.contract.number
        posting.text = f"{self.contract.number} {posting.text}"
        posting.vat = ZERO if account == Role.VAT else vat_in(amount, Decimal(posting.rate))
        return posting

    def _of_entry(self, entry: Entry) -> Iterator[Posting]:
        original = self.entries[entry.reverses_id] if entry.reverses_id else entry
        if original.kind not in CONTRA:
            raise Refusal(f"Vertrag {self.contract}: Für „{original.get_kind_display()}“ gibt es kein Gegenkonto.")
        contra = CONTRA[original.kind]
        if original.kind == Kind.FEE:
            contra = _PASSED_ON.get(original.cause, contra)
        if entry.taken_over and original.kind != Kind.INSTALMENT:
            contra = Role.OPENING
        due_on = entry.due_on if entry.amount > 0 and entry.due_on > entry.booked_on else None
        for rate, amount in (_rates(entry) if contra in RATED else {_NO_VAT: entry.amount}).items():
            if amount:
                yield self._post(
                    f"entry {entry.pk}", entry.booked_on, Role.DEBTOR, contra, amount, rate=rate,
                    reference=entry.reference or original.reference, text=entry.text, due_on=due_on,
                )  # fmt: skip

    def _waiting_rate(self, entry: Entry) -> Decimal | None:
        """A payment that no claim has taken waits for the next instalment, and so is an advance while supply lasts."""
        if entry.kind == Kind.PAYMENT and not entry.taken_over and entry.booked_on < self.contract.period.end:
            with suppress(CannotPrice):
                return self.vat.rate_on("heat", entry.booked_on)
        return None

    def _received_on(self, row: Allocation) -> date:
        """An instalment that is paid ahead is received on the day of the payment."""
        credit = self.entries[row.credit_id]
        claim = self.entries[row.claim_id]
        ahead = row.amount > 0 and claim.kind == Kind.INSTALMENT and self._waiting_rate(credit) == _rate(claim)
        return credit.booked_on if ahead else row.on

    def _moves(self) -> Iterator[_Move]:
        for entry in self.excerpt.recent():
            if (rate := self._waiting_rate(entry)) is not None:
                yield _Change(entry.booked_on, rate), -entry.amount
        for link in self.links:
            yield from self._moves_of(link)

    def _moves_of(self, link: _Link) -> Iterator[_Move]:
        if (waiting_rate := self._waiting_rate(link.credit)) is not None:
            yield _Change(link.day, waiting_rate), -link.amount
        if link.claim.kind != Kind.INSTALMENT or link.credit.kind not in RECEIVED:
            return
        rate = _rate(link.claim)
        yield _Change(link.day, rate, ours=not self._taxed_before(link)), link.amount
        for billed in self.bills[link.claim.due_on]:
            yield _Change(max(link.day, billed.bill.booked_on), rate), -link.amount
            if billed.reversal:
                yield _Change(max(link.day, billed.reversal.booked_on), rate), link.amount

    def _taxed_before(self, link: _Link) -> bool:
        """An advance of the earlier system's, or its correction. If such a payment comes back, that is ours to book."""
        if link.credit.kind != Kind.PAYMENT or not link.credit.taken_over:
            return False
        reversal = self.reversals.get(link.credit.pk)
        return link.amount > 0 or not reversal or reversal.taken_over

    def _held_at_first(self) -> defaultdict[Decimal, _Held]:
        stored = self.excerpt.checkpoint.advances if self.excerpt.checkpoint else {}
        return defaultdict(_Held, {Decimal(rate): _Held(*map(Decimal, sums)) for rate, sums in stored.items()})

    def _of_advance(self, change: _Change, amount: Decimal, cents: Decimal) -> Iterator[Posting]:
        day = change.day
        rate = change.rate
        if not change.ours:
            yield self._post("advances", day, Role.CLEARING, Role.OPENING, amount, text="Anzahlung im Altsystem")
            return
        text = "Anzahlung erhalten" if amount > 0 else "Anzahlung aufgelöst"
        yield self._post("advances", day, Role.CLEARING, Role.ADVANCES, amount, rate=rate, text=text)
        if cents:
            yield self._post("advances", day, Role.VAT, Role.ADVANCES, cents, rate=rate, text="Rundung der Steuer")

    def _given_up(self, link: _Link) -> Iterator[Posting]:
        """An instalment that is written off while no bill counts on it was never revenue, and so is no loss."""
        credit = link.credit
        claim = link.claim
        if credit.kind != Kind.WRITE_OFF or claim.kind != Kind.INSTALMENT:
            return
        earlier = [billed for billed in self.bills[claim.due_on] if billed.bill.pk < credit.pk]
        if any(billed.reversal is None for billed in earlier):
            return
        day = max([link.day, *(billed.reversal.booked_on for billed in earlier if billed.reversal)])
        yield self._post(
            f"write-off {credit.pk}", day, Role.CLEARING, Role.LOSS, link.amount,
            rate=_rate(claim) if _rate(claim) in _rates(credit) else _NO_VAT, text=f"{claim.text} entfällt",
        )  # fmt: skip
