"""What staff do with a movement. Of two clerks who decide on the same one, the second is refused."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max

from billing import ledger
from billing.banking.matching import automatic, unproven, unshown
from billing.banking.matching.assignments import (
    Booking,
    Role,
    Twins,
    entered_by_hand,
    live_assignments,
    named_claims,
    still_open,
)
from billing.banking.matching.references import Directory, Sort
from billing.banking.matching.remittance import Remittance
from billing.banking.models import Assignment, Doubt, Lookalike, Movement, Transfer
from billing.banking.sepa import returns, transfers
from billing.ledger import Account, Item
from billing.ledger.models import Entry, Kind
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.money import rounded, total

CHANGED = "Dieser Umsatz wurde inzwischen von jemand anderem bearbeitet. Bitte prüfen Sie den neuen Stand."


@dataclass(frozen=True, slots=True)
class Share:
    contract: int
    amount: Decimal
    """Without sign."""
    claim: int | date | None = None
    """An entry's id, or an instalment's day. Without one, the movement's text decides, and then age."""


def _lock_open(*movements: Movement) -> None:
    if len(still_open(movement.pk for movement in movements)) < len(movements):
        raise Refusal(CHANGED)


@transaction.atomic
def assign(movement: Movement, shares: Sequence[Share], *, on: date, by: int | None = None, also: bool = False) -> None:
    """Book it to one contract or several. `also` says that a like entry by hand is other money."""
    _lock_open(movement)
    unproven.refuse(movement, on)
    if any(share.amount <= 0 or share.amount != rounded(share.amount) for share in shares):
        raise Refusal("Jeder Teilbetrag muss größer als 0 sein und hat höchstens zwei Nachkommastellen.")
    if (given := total(share.amount for share in shares)) != abs(movement.amount) or not shares:
        raise Refusal(f"Verteilt sind {german.euro(given)}, der Umsatz beträgt {german.euro(abs(movement.amount))}.")
    booking, ids = Booking(on, by), {share.contract for share in shares}
    through = max([movement.booked_on, *(share.claim for share in shares if isinstance(share.claim, date))])
    with ledger.edit(ids, movement.booked_on) as accounts:
        for account in accounts.values():
            ledger.post_instalments(account, through)
        if ids - accounts.keys():
            raise Refusal("Diesen Vertrag gibt es nicht.")
        if not also:
            _refuse_twins(movement, shares, accounts)
        for share in sorted(shares, key=lambda share: share.claim is None):
            account = accounts[share.contract]
            booking.post(movement, account, share.amount, _claims(movement, share, account), "")
    booking.save()


def _refuse_twins(movement: Movement, shares: Sequence[Share], accounts: dict[int, Account]) -> None:
    twins = Twins([movement], (account.contract.customer_id for account in accounts.values()))
    for pk, account in accounts.items():
        own = [share.amount for share in shares if share.contract == pk]
        for amount in (abs(movement.amount), total(own), *own):
            if day := twins.day_of(amount.copy_sign(movement.amount), movement.booked_on, account.contract.customer_id):
                raise Refusal(
                    f"Für {account.contract.customer} sind {german.euro(amount)} zum {german.day(day)} schon von Hand "
                    "gebucht. Verknüpfen Sie den Umsatz damit, oder bestätigen Sie, dass es weiteres Geld ist."
                )


def _claims(movement: Movement, share: Share, account: Account) -> list[Item]:
    if share.claim is None:
        directory = Directory([movement.text])
        directory.add(Sort.INVOICE, {(claim.entry.reference, 0) for claim in account.open_claims()})
        mentions = directory.read(Remittance(movement.text), paid_on=movement.booked_on, amount=movement.amount)
        return named_claims(account, movement, [n.text for mention in mentions for n in mention.numbers])
    for claim in account.open_claims():
        if share.claim == claim.key:
            return [claim]
    raise Refusal(f"Vertrag {account.contract}: Eine der gewählten Forderungen ist nicht mehr offen.")


@transaction.atomic
def link(movement: Movement, entries: Sequence[int], *, on: date, by: int | None = None) -> None:
    """The movement is what staff have entered by hand. Nothing is booked."""
    _lock_open(movement)
    unproven.refuse(movement, on)
    ledger.lock(Entry.objects.filter(pk__in=entries).values_list("contract", flat=True))
    kind = Kind.PAYMENT if movement.amount > 0 else Kind.REFUND
    found = list(entered_by_hand(movement.booked_on, movement.booked_on).filter(pk__in=entries, kind=kind))
    if not entries:
        raise Refusal("Bitte wählen Sie die Buchung, die zu diesem Umsatz gehört.")
    if len(found) < len(set(entries)):
        raise Refusal("Eine der Buchungen ist inzwischen storniert oder gehört zu einem anderen Umsatz.")
    if (given := abs(total(entry.amount for entry in found))) != abs(movement.amount):
        raise Refusal(f"Gebucht sind {german.euro(given)}, der Umsatz beträgt {german.euro(abs(movement.amount))}.")
    booking = Booking(on, by)
    for entry in found:
        booking.record(movement, Role.ENTRY, "", entry=entry, linked=True)
    booking.save()


@transaction.atomic
def assign_transfer(movement: Movement, transfer: Transfer, *, on: date, by: int | None = None) -> None:
    """The movement is this debit or refund or, with the opposite sign, its return."""
    _lock_open(movement)
    unproven.refuse(movement, on)
    ledger.lock([transfer.contract_id])
    back, booking = (movement.amount > 0) != transfer.is_debit, Booking(on, by)
    if live_assignments().filter(transfer=transfer, role=Role.RETURNS if back else Role.SETTLES).exists():
        raise Refusal(f"Für die {transfer} ist schon ein anderer Umsatz gebucht.")
    if back:
        booking.give_back(movement, transfer, "")
    elif movement.amount == unshown.signed(transfer):
        booking.settle([(movement, transfer)], "")
    else:
        raise Refusal(f"Der Umsatz über {german.euro(abs(movement.amount))} passt nicht zur {transfer}.")
    booking.save()


@transaction.atomic
def assign_batches(movement: Movement, references: Sequence[str], *, on: date, by: int | None = None) -> None:
    """The movement is the sum of these batches of a SEPA file."""
    _lock_open(movement)
    unproven.refuse(movement, on)
    ledger.lock(Transfer.objects.filter(payment_info_id__in=references).values_list("contract", flat=True))
    batches = [batch for batch in unshown.waiting_batches(movement.booked_on) if batch.reference in references]
    if not (found := unshown.transfers_in(batches, movement.amount)):
        rest = german.euro(abs(total(batch.amount for batch in batches)))
        raise Refusal(f"Von der Datei stehen {rest} aus, der Umsatz beträgt {german.euro(abs(movement.amount))}.")
    booking = Booking(on, by)
    booking.settle_together([movement], found, "")
    booking.save()


@transaction.atomic
def ignore(ids: Iterable[int], *, on: date, reason: str = "", by: int | None = None) -> int:
    """Returns how many of them were still open."""
    booking, found = Booking(on, by), still_open(ids)
    for pk in sorted(found):
        booking.record(Movement(pk=pk), Role.IGNORED, reason)
    booking.save(Movement.State.IGNORED)
    return len(found)


@transaction.atomic
def ignore_one(movement: Movement, *, on: date, reason: str = "", by: int | None = None) -> None:
    _lock_open(movement)
    ignore([movement.pk], on=on, reason=reason, by=by)
    movement.state = Movement.State.IGNORED


@transaction.atomic
def retry(movement: Movement, *, on: date) -> bool:
    _lock_open(movement)
    Doubt.objects.filter(pk=movement.pk).update(left_to_staff=False)
    return bool(automatic.match([movement.pk], on=on))


def version(movement: Movement) -> int:
    """Changes with each decision, so that an old page cannot undo a newer one."""
    return live_assignments().filter(movement=movement).aggregate(last=Max("pk"))["last"] or 0


@transaction.atomic
def undo(movement: Movement, *, on: date, by: int | None = None, seen: int | None = None) -> None:
    """Reverse what the movement has booked, and open it again. The parts of one sum go together."""
    before = version(movement)
    part = live_assignments().filter(movement=movement, role=Role.PART).first()
    lead = (part.lead_id if part else None) or movement.pk
    ids = {lead, *live_assignments().filter(lead=lead).values_list("movement", flat=True)}
    movements = list(Movement.objects.select_for_update(no_key=True).filter(pk__in=ids).order_by("pk"))
    if not before or version(movement) != before or seen not in (None, before):
        raise Refusal(CHANGED)
    made = live_assignments().filter(movement__in=ids)
    _take_back(list(made.select_related("entry", "transfer")), on, by)
    ignored = made.filter(role=Role.IGNORED).exists()
    made.update(undone_on=on, undone_by=by)
    Movement.objects.filter(pk__in=ids).update(state=Movement.State.OPEN)
    movement.state = Movement.State.OPEN
    repeats = Lookalike.objects.filter(movement=movement, verdict=Lookalike.Verdict.SAME)
    repeats.update(verdict=Lookalike.Verdict.UNDECIDED, decided_on=None, decided_by=None)
    # What a rule has set aside has no doubt to return to, and must not fall under that rule again.
    if not ignored or not Doubt.objects.filter(pk=movement.pk).exists():
        automatic.leave_to_staff(movements, f"Die Zuordnung wurde am {german.day(on)} aufgehoben.", on=on)


def _take_back(made: list[Assignment], on: date, by: int | None) -> None:
    entries = [one.entry for one in made if one.entry and not one.linked]
    with ledger.edit({entry.contract_id for entry in entries}, on) as accounts:
        ledger.load_entries(accounts.values(), [entry.pk for entry in entries])
        for entry in entries:
            account = accounts[entry.contract_id]
            account.reverse(
                account.item(entry.pk), on, f"Storno: {entry.text} (Zuordnung aufgehoben)", created_by_id=by
            )
        for account in accounts.values():
            account.use_overpayments()
    for batch in in_batches(sorted({one.transfer.contract_id for one in made if one.transfer})):
        ledger.lock(batch)
    for role, flag in ((Role.SETTLES, "settled_by_hand"), (Role.RETURNS, "returned_by_hand")):
        for batch in in_batches(one.transfer.pk for one in made if one.transfer and one.role == role and one.linked):
            Transfer.objects.filter(pk__in=batch).update(**{flag: True})
    own = [(one.role, one.transfer) for one in made if one.transfer and not one.linked]
    transfers.unsettle([transfer for role, transfer in own if role == Role.SETTLES], on, by=by)
    for transfer in (transfer for role, transfer in own if role == Role.RETURNS):
        returns.undo_return(transfer, on=on, by=by)
