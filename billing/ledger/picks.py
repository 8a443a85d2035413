"""Picks the contracts that a run has to look at, by query. A pick may hold too many contracts, but never too few."""

from collections.abc import Collection
from datetime import date

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from billing.customers.models import Contract
from billing.ledger.models import Bookmark, InstalmentPlan, Kind, OpenAmount
from core.bulk import from_day
from core.periods import DAY


def _ids(rows: QuerySet[Bookmark] | QuerySet[OpenAmount]) -> set[int]:
    return set(rows.order_by().values_list("contract", flat=True))


def with_instalments_due(through: date) -> set[int]:
    """Picks the contracts with an instalment that falls due by then and is not posted yet."""
    supplied = Q(contract__last_day=None) | Q(contract__last_day__gte=F("next_due"))
    marked = Bookmark.objects.filter(supplied, next_due__lte=through, contract__awaits_takeover=False)
    plans = InstalmentPlan.objects.filter(contract=OuterRef("pk"), first_due__lte=through, amount__gt=0)
    unmarked = set(
        Contract.objects.filter(bookmark=None, awaits_takeover=False).filter(Exists(plans)).values_list("pk", flat=True)
    )
    return _ids(marked) | unmarked


def current_plans(ids: Collection[int]) -> Q:
    """Selects the plans of these contracts that still count for unbilled time."""
    marked = dict(Bookmark.objects.filter(contract__in=ids).values_list("contract", "plans_from"))
    return from_day("contract", "first_due", {pk: marked.get(pk) or date.min for pk in ids})


def with_instalments_to_void() -> set[int]:
    """Picks the contracts with an open instalment after their last day that no final bill has taken."""
    late = OpenAmount.objects.filter(entry__kind=Kind.INSTALMENT, entry__due_on__gt=F("contract__last_day"))
    return _ids(late.exclude(contract__bookmark__billed_through=date.max))


def with_claims() -> set[int]:
    """Picks the contracts with a posted claim that is open and not being collected."""
    return _ids(OpenAmount.objects.filter(amount__gt=0).exclude(entry__state__in_debit__gte=F("amount")))


def with_credit() -> set[int]:
    """Picks the contracts with credit from a bill or a credit note."""
    return _ids(OpenAmount.objects.filter(amount__lt=0).exclude(entry__kind=Kind.PAYMENT))


def claims_in_arrears(due_before: date, on: date) -> QuerySet[OpenAmount]:
    """Selects the posted principal that was due before a day, and `on` the other neither rests nor is in a debit."""
    principal = OpenAmount.objects.filter(amount__gt=0, entry__due_on__lt=due_before)
    return principal.exclude(
        Q(entry__kind__in=(Kind.FEE, Kind.INTEREST))
        | Q(entry__state__hold__gt="")
        | Q(entry__state__awaits_bill__isnull=False)
        | Q(entry__state__deferred_until__gte=on)
        | Q(entry__state__rests_until__gte=on)
        | Q(entry__state__in_debit__gte=F("amount"))
    )


def with_arrears(due_before: date, on: date) -> set[int]:
    """Picks the contracts with such a claim, or with an instalment from before that day that is not posted yet."""
    return _ids(claims_in_arrears(due_before, on)) | with_instalments_due(due_before - DAY)
