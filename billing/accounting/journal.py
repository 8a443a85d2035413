"""An account as double-entry postings: a function of its entries and allocations, whoever wrote them.

Every entry is posted to the debtor, which therefore equals the account. An instalment is no revenue, and waits on a
clearing account. What is received for heat that no bill covers yet moves from there to the advances, which carry VAT.

What was taken over from an earlier system is in its books already, and goes to the opening account without VAT.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from billing.accounting.links import Link, dated_links
from billing.accounting.models import RATED, Posting, Role
from billing.invoices.models import Bill
from billing.ledger import Account
from billing.ledger.models import RECEIVED, Cause, Entry, Kind
from core.errors import Refusal
from core.money import ZERO, total, vat_in
from tariffs.engine.errors import CannotPrice
from tariffs.engine.vat import VatTable

CONTRA: dict[str, Role] = {
    Kind.BILL: Role.HEAT,
    Kind.CHARGE: Role.ONE_OFF,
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


def billed_instalments(contracts: Collection[int]) -> dict[int, list[date]]:
    """The due dates of the instalments that each bill took, by the id of its entry."""
    bills = Bill.objects.filter(contract__in=contracts)
    rows = bills.values_list("entry_id", "document__content__settlement__instalments")
    return {pk: [date.fromisoformat(row["due_on"]) for row in instalments] for pk, instalments in rows}


def journal(account: Account, billed: Mapping[int, list[date]], vat: VatTable) -> list[Posting]:
    """Unsaved postings for all that a saved account holds."""
    return list(_Journal(account, billed, vat).postings())


def _rates(entry: Entry) -> dict[Decimal, Decimal]:
    """Whatever the entry does not put under a rate carries no VAT."""
    parts = {Decimal(rate): Decimal(gross) for rate, gross in entry.gross_by_rate.items() if Decimal(rate)}
    return {**parts, _NO_VAT: entry.amount - total(parts.values())}


def _rate(instalment: Entry) -> Decimal:
    return next(iter(_rates(instalment)))


class _Journal:
    def __init__(self, account: Account, billed: Mapping[int, list[date]], vat: VatTable) -> None:
        self.contract, self.vat = account.contract, vat
        self.entries = {item.entry.pk: item.entry for item in account.items}
        self.links = dated_links(account, self._received_on)
        self.reversals = reversals = {entry.reverses_id: entry for entry in self.entries.values()}
        self.bills: defaultdict[date, list[_Billed]] = defaultdict(list)
        for pk, entry in self.entries.items():
            for due_on in billed.get(pk, ()):
                self.bills[due_on].append(_Billed(entry, reversals.get(pk)))

    def postings(self) -> Iterator[Posting]:
        for entry in self.entries.values():
            yield from self._of_entry(entry)
        yield from self._advances()
        yield from self._given_up()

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

    def _received_on(self, link: Link) -> date:
        """An instalment that is paid ahead is received on the day of the payment."""
        credit, claim = link.credit.entry, link.claim.entry
        ahead = link.amount > 0 and claim.kind == Kind.INSTALMENT and self._waiting_rate(credit) == _rate(claim)
        return credit.booked_on if ahead else link.day

    def _advance_moves(self) -> Iterator[tuple[date, Decimal | None, Decimal]]:
        for entry in self.entries.values():
            yield entry.booked_on, self._waiting_rate(entry), -entry.amount
        for link in self.links:
            credit, claim = link.credit.entry, link.claim.entry
            yield link.day, self._waiting_rate(credit), -link.amount
            if claim.kind != Kind.INSTALMENT or credit.kind not in RECEIVED:
                continue
            if not self._taxed_before(link):
                yield link.day, _rate(claim), link.amount
            for billed in self.bills[claim.due_on]:
                yield max(link.day, billed.bill.booked_on), _rate(claim), -link.amount
                if billed.reversal:
                    yield max(link.day, billed.reversal.booked_on), _rate(claim), link.amount

    def _taxed_before(self, link: Link) -> bool:
        """An advance of the earlier system's, or its correction. If such a payment comes back, that is ours to book."""
        credit = link.credit.entry
        if credit.kind != Kind.PAYMENT or not credit.taken_over or link.claim.entry.kind != Kind.INSTALMENT:
            return False
        reversal = self.reversals.get(credit.pk)
        return link.amount > 0 or not reversal or reversal.taken_over

    def _advances(self) -> Iterator[Posting]:
        """One posting for each day and rate on which the advances change."""
        changes: defaultdict[tuple[date, Decimal, bool], Decimal] = defaultdict(Decimal)
        for link in filter(self._taxed_before, self.links):
            changes[link.day, _rate(link.claim.entry), False] += link.amount
        for day, rate, amount in self._advance_moves():
            if rate is not None:
                changes[day, rate, True] += amount
        held: defaultdict[Decimal, Decimal] = defaultdict(Decimal)
        taxed: defaultdict[Decimal, Decimal] = defaultdict(Decimal)
        for (day, rate, ours), amount in sorted(changes.items()):
            if not amount:
                continue
            if not ours:
                yield self._post("advances", day, Role.CLEARING, Role.OPENING, amount, text="Anzahlung im Altsystem")
                held[rate] += amount
                taxed[rate] += vat_in(amount, rate)
                continue
            text = "Anzahlung erhalten" if amount > 0 else "Anzahlung aufgelöst"
            posting = self._post("advances", day, Role.CLEARING, Role.ADVANCES, amount, rate=rate, text=text)
            yield posting
            held[rate] += amount
            taxed[rate] += posting.vat
            # Twelve rounded amounts of VAT are not the VAT in their sum, and the cents must not stay behind.
            if amount < 0 and (cents := taxed[rate] - vat_in(held[rate], rate)):
                yield self._post("advances", day, Role.VAT, Role.ADVANCES, cents, rate=rate, text="Rundung der Steuer")
                taxed[rate] -= cents

    def _given_up(self) -> Iterator[Posting]:
        """An instalment that is written off while no bill counts on it was never revenue, and so is no loss."""
        for link in self.links:
            credit, claim, day = link.credit.entry, link.claim.entry, link.day
            if credit.kind != Kind.WRITE_OFF or claim.kind != Kind.INSTALMENT:
                continue
            earlier = [billed for billed in self.bills[claim.due_on] if billed.bill.pk < credit.pk]
            if any(billed.reversal is None for billed in earlier):
                continue
            day = max([day, *(billed.reversal.booked_on for billed in earlier if billed.reversal)])
            yield self._post(
                f"write-off {credit.pk}", day, Role.CLEARING, Role.LOSS, link.amount,
                rate=_rate(claim) if _rate(claim) in _rates(credit) else _NO_VAT, text=f"{claim.text} entfällt",
            )  # fmt: skip
