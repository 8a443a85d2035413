"""Tells the ledger for which days the debits of open claims are announced or under way, and which came back."""

from collections.abc import Collection
from datetime import date

from django.db.models import DateField, F, Value
from django.db.models.functions import Coalesce

from billing.banking.models import Cover, Prenotice
from billing.banking.sepa import scheme
from billing.customers.models import Utility
from billing.documents.dispatch import departures
from billing.ledger import Account, Notices, Wait

_ANNOUNCED, _IN_FILE, _CAME_BACK, _FOR_PLAN = range(4)
_NO_LETTER = Value(0)


def add(notices: Notices, accounts: Collection[Account], on: date) -> None:
    claims = [
        item.entry.pk
        for account in accounts
        for item in account.open_claims()
        if item.entry.pk and (account.contract.mandate_id or item.in_debit)
    ]
    active_since = Coalesce("mandate__active_since", Value(date.min), output_field=DateField())
    letters = Prenotice.objects.filter(claim__in=claims, mandate=F("claim__contract__mandate"), dated__gte=active_since)
    plans = [plan.pk for account in accounts if account.contract.mandate_id for plan in account.plans if plan.pk]
    for_plans = Prenotice.objects.filter(plan__in=plans, mandate=F("plan__contract__mandate"), dated__gte=active_since)
    covers = Cover.objects.filter(entry__in=claims).order_by()
    # A debit whose payment is reversed has come back, even where staff did no more than cancel that entry.
    returned = covers.filter(transfer__entry__reversal__isnull=False)
    rows = (
        letters.order_by()
        .values_list("claim", "day", Value(_ANNOUNCED), "document")
        .union(
            for_plans.order_by().values_list("plan", "day", Value(_FOR_PLAN), "document"),
            covers.filter(live=True).values_list("entry", "transfer__day", Value(_IN_FILE), _NO_LETTER),
            returned.values_list("entry", "transfer__entry__reversal__booked_on", Value(_CAME_BACK), _NO_LETTER),
        )
    )
    days = {_ANNOUNCED: notices.announced, _IN_FILE: notices.in_file, _CAME_BACK: notices.came_back, _FOR_PLAN: {}}
    last_letters = {}
    for pk, day, what, document_id in sorted(rows):
        days[what][pk] = day
        if document_id:
            last_letters[what, pk] = (document_id, day)
    _add_late_letters(notices, last_letters, on)


def _add_late_letters(notices: Notices, letters: dict[tuple[int, int], tuple[int, date]], on: date) -> None:
    """Counts the period of notice from the day on which each announcement really left."""
    late = departures.of_ids({document_id for document_id, _ in letters.values()}, on)
    if not late:
        return
    period = Utility.get().prenotice_days
    for (what, pk), (document_id, day) in letters.items():
        if not (letter := late.get(document_id)):
            continue
        earliest = date.min
        if letter.left_on and letter.received_on:
            earliest = scheme.banking_day_from(scheme.after_notice(letter.left_on, letter.received_on, period))
        wait = Wait(letter, earliest if earliest > day else date.min)
        if what == _FOR_PLAN:
            notices.plans_announced_late[pk] = wait
        else:
            notices.announced_late[pk] = wait
            notices.announced[pk] = max(day, earliest)
