"""Books the movements whose meaning is certain, and puts the others into the queue with a reason and suggestions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain

from django.db import transaction
from django.db.models import QuerySet

from billing import ledger
from billing.banking.matching import rules, unproven
from billing.banking.matching.assignments import AT_ONCE, Booking, Role, Twins, load_movements, named_claims, still_open
from billing.banking.matching.own_files import OwnFiles
from billing.banking.matching.payers import Payers, Verdict
from billing.banking.matching.references import Grade
from billing.banking.matching.standing_orders import StandingOrders
from billing.banking.matching.suggestions import suggest
from billing.banking.models import Doubt, Movement, Rule
from billing.ledger import Account
from core import german, progress
from core.batching import in_batches
from core.money import total

Judged = tuple[Movement, Verdict]


def queue() -> QuerySet[Movement]:
    """What waits for staff."""
    return Movement.objects.filter(state=Movement.State.OPEN).exclude(doubt__foreign=True)


@transaction.atomic
def match(ids: Iterable[int], *, on: date) -> int:
    """Returns how many of the movements it booked. Entries are dated as the bank dates them; letters are dated `on`."""
    todo = still_open(ids) - set(Doubt.objects.filter(left_to_staff=True).values_list("pk", flat=True))
    booking = Booking(on)
    waiting = unproven.reasons(todo)
    doubts = OwnFiles(booking).run(_days(todo - waiting.keys()))
    count, rest = len(todo), list(_days(still_open(todo)))
    del todo  # The payers need the memory.
    if not rest:
        return count
    payers = Payers(chain.from_iterable(load_movements(rest)))
    verdicts, ruled_out = _judge(rest, payers, doubts | waiting)
    _set_aside(ruled_out, booking)
    _book_payments(verdicts, payers, booking)
    unsure = [pk for pk, verdict in verdicts.items() if verdict.doubt]
    for movements in load_movements(unsure):
        ours = {*doubts, *(movement.pk for movement in movements if movement.is_batch and movement.pk in waiting)}
        _enqueue([(movement, verdicts[movement.pk]) for movement in movements], payers, on, ours=ours)
    return count - len(unsure) - len(ruled_out)


def _judge(ids: list[int], payers: Payers, doubts: dict[int, str]) -> tuple[dict[int, Verdict], dict[int, Rule]]:
    """Returns by id the verdict on each movement, or else the rule that sets it aside."""
    standing_orders = StandingOrders(payers)
    all_rules = list(Rule.objects.all())
    verdicts, ruled_out = {}, {}
    for movement in chain.from_iterable(load_movements(ids)):
        verdict = payers.judge(movement)
        if precedent := standing_orders.precedent(movement, verdict):
            note = f"Dauerauftrag, wie der von Hand zugeordnete Umsatz vom {german.day(precedent.booked_on)}"
            verdict = Verdict(verdict.mentions, (precedent.contract,), note=note)
        doubt = doubts.get(movement.pk, "")
        if not doubt and (rule := rules.first_fitting(all_rules, movement)):
            doubt = rules.objection(rule, movement, verdict)
            if not doubt:
                ruled_out[movement.pk] = rule
                continue
        doubt = doubt or _no_payment(movement)
        verdicts[movement.pk] = replace(verdict, doubt=doubt) if doubt else verdict
    return verdicts, ruled_out


def _set_aside(ruled_out: dict[int, Rule], booking: Booking) -> None:
    for pk, rule in ruled_out.items():
        booking.record(Movement(pk=pk), Role.IGNORED, f"Regel „{rule}“")
    booking.save(Movement.State.IGNORED)
    for batch in in_batches(ruled_out):
        Doubt.objects.filter(pk__in=batch).delete()


@transaction.atomic
def apply_rule(rule: Rule, *, on: date) -> int:
    """Tries the open movements that a new or changed rule fits. Returns how many of them it set aside."""
    ids = rules.open_movements(rule)
    match(ids, on=on)
    ignored = Movement.objects.filter(state=Movement.State.IGNORED)
    return sum(ignored.filter(pk__in=batch).count() for batch in in_batches(ids))


def _days(ids: Iterable[int]) -> dict[int, date]:
    """The movements' booking days by id, the earliest first."""
    rows = Movement.objects.order_by().values_list("booked_on", "pk")
    found = (row for batch in in_batches(sorted(ids), AT_ONCE) for row in rows.filter(pk__in=batch))
    return {pk: day for day, pk in sorted(found)}


def match_open(*, on: date) -> int:
    """Try again, for instance after contracts were imported."""
    return match(Movement.objects.filter(state=Movement.State.OPEN).values_list("pk", flat=True), on=on)


def leave_to_staff(movements: Sequence[Movement], reason: str, *, on: date) -> None:
    payers = Payers(movements)
    unsure = [(movement, replace(payers.judge(movement), doubt=reason)) for movement in movements]
    _enqueue(unsure, payers, on, ours={movement.pk for movement in movements}, left_to_staff=True)


def _no_payment(movement: Movement) -> str:
    if movement.returned:
        return "Zu dieser Rückgabe ist keine Lastschrift oder Auszahlung zu finden."
    if movement.is_batch:
        return "Zu dieser Sammelbuchung passt keine SEPA-Datei."
    return "" if movement.amount > 0 else "Dieser Ausgang stammt aus keiner SEPA-Datei von Wärmekonto."


def _book_payments(verdicts: dict[int, Verdict], payers: Payers, booking: Booking) -> None:
    """The certain ones. One that turns out doubtful once its account is locked gets that doubt into its verdict."""
    certain = [pk for pk, verdict in verdicts.items() if not verdict.doubt]
    certain.sort(key=lambda pk: min(verdicts[pk].contracts))
    batches = in_batches(chain.from_iterable(load_movements(certain)))
    for movements in progress.counted(batches, len(certain), "Zahlungen"):
        ids = {pk for movement in movements for pk in verdicts[movement.pk].contracts}
        with ledger.edit(ids, min(movement.booked_on for movement in movements)) as accounts:
            twins = Twins(movements, (payers.customer_of[pk] for pk in ids))
            for movement in movements:
                verdict = verdicts[movement.pk]
                if doubt := _book(movement, verdict, [accounts[pk] for pk in verdict.contracts], twins, booking):
                    verdicts[movement.pk] = replace(verdict, doubt=doubt)
        booking.save()
        del accounts  # Or two batches would be in memory while the next one loads.


def _book(movement: Movement, verdict: Verdict, accounts: list[Account], twins: Twins, booking: Booking) -> str:
    named = [named_claims(account, movement, verdict.references(account.contract.pk)) for account in accounts]
    shares = [total(claim.open for claim in claims) for claims in named] if len(accounts) > 1 else [movement.amount]
    if total(shares) != movement.amount or not all(shares):
        return f"Die genannten Rechnungen gehören zu mehreren Verträgen; offen sind davon {german.euro(total(shares))}."
    for account, share in zip(accounts, shares, strict=True):
        if day := twins.day_of(share, movement.booked_on, account.contract.customer_id):
            return f"Eine Zahlung von {german.euro(share)} ist zum {german.day(day)} schon von Hand gebucht."
    for account, share, claims in zip(accounts, shares, named, strict=True):
        own = (n for m in verdict.mentions for n in m.numbers if len(m.numbers) == 1 or n.owner == account.contract.pk)
        numbers = ", ".join(dict.fromkeys(f"{n.sort.value} {n.text}" for n in own))
        booking.post(movement, account, share, claims, verdict.note or numbers)
    return ""


def _enqueue(unsure: list[Judged], payers: Payers, on: date, *, ours: set[int], left_to_staff: bool = False) -> None:
    if not unsure:
        return
    twins = Twins([movement for movement, _ in unsure])

    def is_foreign(movement: Movement, verdict: Verdict) -> bool:
        if movement.amount > 0 or movement.returned or movement.pk in ours or payers.with_iban(movement):
            return False
        named = any(mention.grade == Grade.SURE for mention in verdict.mentions)
        return not named and not twins.day_of(movement.amount, movement.booked_on)

    foreign = {movement.pk for movement, verdict in unsure if is_foreign(movement, verdict)}
    suggestions = suggest(payers, [pair for pair in unsure if pair[0].pk not in foreign], on)
    Doubt.objects.bulk_create(
        (
            Doubt(
                movement_id=m.pk,
                reason=verdict.doubt,
                foreign=m.pk in foreign,
                left_to_staff=left_to_staff,
                suggestions=suggestions.get(m.pk, []),
            )
            for m, verdict in unsure
        ),
        update_conflicts=True,
        unique_fields=["movement"],
        update_fields=["reason", "foreign", "left_to_staff", "suggestions"],
    )
