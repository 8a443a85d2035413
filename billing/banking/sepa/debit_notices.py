"""Tells the ledger for which days the debits of open claims are announced or under way, and which came back."""

from collections.abc import Collection
from datetime import date

from django.db.models import DateField, F, Value
from django.db.models.functions import Coalesce

from billing.banking.models import Cover, Prenotice
from billing.ledger import Account, Notices

_ANNOUNCED, _IN_FILE, _CAME_BACK = range(3)


def add(notices: Notices, accounts: Collection[Account], on: date) -> None:
    claims = [
        item.entry.pk
        for account in accounts
        for item in account.open_claims()
        if item.entry.pk and (account.contract.mandate_id or item.in_debit)
    ]
    active_since = Coalesce("mandate__active_since", Value(date.min), output_field=DateField())
    letters = Prenotice.objects.filter(claim__in=claims, mandate=F("claim__contract__mandate"), dated__gte=active_since)
    covers = Cover.objects.filter(entry__in=claims).order_by()
    # A debit whose payment is reversed has come back, even where staff did no more than cancel that entry.
    returned = covers.filter(transfer__entry__reversal__isnull=False)
    rows = (
        letters.order_by()
        .values_list("claim", "day", Value(_ANNOUNCED))
        .union(
            covers.filter(live=True).values_list("entry", "transfer__day", Value(_IN_FILE)),
            returned.values_list("entry", "transfer__entry__reversal__booked_on", Value(_CAME_BACK)),
        )
    )
    days = {_ANNOUNCED: notices.announced, _IN_FILE: notices.in_file, _CAME_BACK: notices.came_back}
    for claim, day, what in sorted(rows):
        days[what][claim] = day
