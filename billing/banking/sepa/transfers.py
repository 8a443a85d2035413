"""What debits and refunds share: booking a transfer once the bank has, and taking that back.

While a transfer is under way, its claims or credits carry its amount as `in_debit`, which keeps them from being
dunned, collected, offset or paid out. All changes to a transfer happen under its contract's lock.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.db.models import Q

from billing import ledger
from billing.banking.models.orders import Cover, Order, Transfer
from billing.customers import alerts
from billing.customers.models import Mandate
from billing.ledger import Account, Item
from billing.ledger.models import Kind
from core.batching import in_batches
from core.errors import Refusal
from core.money import ZERO

State = Transfer.State
_FIELDS = [name.removesuffix("_id") for name in Transfer.MUTABLE]


@contextmanager
def changing(given: list[Transfer], on: date, *, since: date = date.max) -> Iterator[list[tuple[Transfer, Account]]]:
    """Up to a batch of transfers as they are under the lock, each with its account. The given ones follow suit."""
    with transaction.atomic():
        with ledger.edit({transfer.contract_id for transfer in given}, on, since=since) as accounts:
            fresh = Transfer.objects.prefetch_related("covers", "order").in_bulk([transfer.pk for transfer in given])
            covered_ids = [cover.entry_id for transfer in fresh.values() for cover in transfer.covers.all()]
            booked_ids = [transfer.entry_id for transfer in fresh.values() if transfer.entry_id]
            ledger.load_entries(accounts.values(), covered_ids + booked_ids)
            before = {pk: _values(transfer) for pk, transfer in fresh.items()}
            yield [(transfer, accounts[transfer.contract_id]) for transfer in fresh.values()]
        for transfer in fresh.values():
            if Transfer.entry.is_cached(transfer):
                transfer.entry = transfer.entry  # A new entry has its id only now.
        _save([transfer for pk, transfer in fresh.items() if _values(transfer) != before[pk]])
    for transfer in given:
        for name in Transfer.MUTABLE:
            setattr(transfer, name, getattr(fresh[transfer.pk], name))


def _values(transfer: Transfer) -> list[object]:
    return [getattr(transfer, name) for name in Transfer.MUTABLE]


def _save(changed: list[Transfer]) -> None:
    # An upsert, because bulk_update builds a CASE for each row and column.
    Transfer.objects.bulk_create(changed, update_conflicts=True, unique_fields=["id"], update_fields=_FIELDS)
    for live in (False, True):
        Cover.objects.filter(transfer__in=[t for t in changed if (t.state == State.OPEN) == live]).update(live=live)
    note_use(t for t in changed if t.state in (State.SETTLED, State.RETURNED))
    for order in {transfer.order for transfer in changed}:
        refresh_state(order)


def note_use(presented: Iterable[Transfer]) -> None:
    """Each debit that reaches the bank starts its mandate's 36 months anew."""
    mandates = defaultdict(list)
    for transfer in presented:
        if transfer.mandate_id:
            mandates[transfer.day].append(transfer.mandate_id)
    for day, ids in mandates.items():
        for batch in in_batches(ids):
            Mandate.objects.filter(Q(last_used_on=None) | Q(last_used_on__lt=day), pk__in=batch).update(
                last_used_on=day
            )


def refresh_state(order: Order) -> None:
    """A file of which the bank has booked something was sent, whether or not staff said so."""
    order.state, order.sent_on = Order.objects.select_for_update().values_list("state", "sent_on").get(pk=order.pk)
    if order.state != Order.State.WITHDRAWN:
        # Once booked, a file stays sent: undoing a mistaken match must not invite a second upload.
        waiting = order.transfers.filter(state=State.OPEN).exists()
        order.state = Order.State.SENT if waiting else Order.State.SETTLED
        order.save(update_fields=["state"])
    alerts.tell(alert_key(order), "", "")


def alert_key(order: Order) -> str:
    return f"order-{order.pk}"


def in_contract_order(transfers: Iterable[Transfer]) -> Iterator[list[Transfer]]:
    """Batches in the order in which everyone locks contracts."""
    by_id = {transfer.pk: transfer for transfer in sorted(transfers, key=lambda t: (t.contract_id, t.pk))}
    return ([by_id[pk] for pk in batch] for batch in in_batches(by_id))


def covered(transfer: Transfer, account: Account) -> list[Item]:
    return [account.item(cover.entry_id) for cover in transfer.covers.all()]


def free(transfer: Transfer, account: Account) -> None:
    """It is no longer under way."""
    if transfer.state == State.OPEN:
        for item in covered(transfer, account):
            item.set_state(in_debit=ZERO)


def post(transfer: Transfer, account: Account, on: date, by: int | None) -> None:
    """Money that a claim no longer needs is an overpayment; a refund beyond the credit is a claim."""
    free(transfer, account)
    items = covered(transfer, account)
    if transfer.is_debit:
        posted = ledger.receive(
            account, transfer.amount, on, "Lastschrift", items, by=by, reference=transfer.end_to_end_id
        )
    else:
        posted = account.post(
            Kind.REFUND,
            transfer.amount,
            on,
            "Auszahlung von Guthaben",
            created_by_id=by,
            reference=transfer.end_to_end_id,
        )
        account.allocate(items, [posted])
        account.use_overpayments()
    transfer.entry, transfer.state = posted.entry, State.SETTLED


def item_of(transfer: Transfer, account: Account) -> Item:
    """Its payment or refund, which may not be saved yet."""
    if transfer.entry_id:
        return account.item(transfer.entry_id)
    assert transfer.entry
    return account.item_of(transfer.entry)


def take_back(transfer: Transfer, account: Account, on: date, text: str, by: int | None) -> None:
    """Reverse its entry, unless staff already have."""
    if not (item := item_of(transfer, account)).reversed:
        account.reverse(item, on, text, reference=transfer.end_to_end_id, created_by_id=by)


def refuse_if_in_another(transfer: Transfer, account: Account) -> None:
    for item in covered(transfer, account):
        if item.state and item.state.in_debit:
            other = Transfer.objects.filter(covers__entry=item.entry, covers__live=True).first()
            raise Refusal(
                f"Vertrag {account.contract}: „{item.entry.text}“ steht inzwischen in der Datei "
                f"{other.order if other else transfer.order}. Bitte ziehen Sie diese zuerst zurück oder buchen Sie sie."
            )


def reopen(transfer: Transfer, account: Account) -> None:
    """It is under way again."""
    transfer.entry = None
    if transfer.order.state == Order.State.WITHDRAWN:
        transfer.state = State.WITHDRAWN
        return
    refuse_if_in_another(transfer, account)
    transfer.state = State.OPEN
    for cover in transfer.covers.all():
        account.item(cover.entry_id).set_state(in_debit=cover.amount)


@transaction.atomic
def settle(transfers: Iterable[Transfer], on: date, *, by: int | None = None, by_hand: bool = False) -> list[Transfer]:
    """The bank has booked these. Returns those for which that is news; the others stay as they are.

    One that has come back already stays returned. One of a withdrawn file is booked, since its money did move.
    """
    news = []
    for batch in in_contract_order(transfers):
        with changing(batch, on) as pairs:
            for transfer, account in pairs:
                if not transfer.settled_on:
                    transfer.settled_on, transfer.settled_by_hand = on, by_hand
                    if transfer.state != State.RETURNED:
                        post(transfer, account, on, by)
                    news.append(transfer)
    return news


@transaction.atomic
def unsettle(
    transfers: Iterable[Transfer], on: date, *, by: int | None = None, by_hand: bool = False
) -> list[Transfer]:
    """Undo `settle`, and return those that changed. Only an undo by hand takes back a booking by hand."""
    undone = []
    for batch in in_contract_order(transfers):
        with changing(batch, on) as pairs:
            for transfer, account in pairs:
                if transfer.settled_on and transfer.settled_by_hand == by_hand:
                    transfer.settled_on, transfer.settled_by_hand = None, False
                    if transfer.state == State.SETTLED:
                        take_back(transfer, account, on, f"Storno: {transfer.noun} irrtümlich gebucht", by)
                        reopen(transfer, account)
                        account.use_overpayments()
                    undone.append(transfer)
    return undone
