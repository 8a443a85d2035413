"""A customer in arrears asks to pay them in parts, and the terms that come closest to that wish."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count

from django.db import transaction
from django.db.models import Max

from billing import ledger
from billing.customers.models import Contract
from billing.dunning import deferrals
from billing.service import requests
from billing.service.models import Kind, Request
from core import german
from core.errors import Refusal
from core.money import total
from core.periods import add_months

MONTHS_AHEAD = 3
"""How far off the first part may be."""
NO_ARREARS = "Zurzeit ist nichts überfällig, was sich in Raten aufteilen ließe."


@dataclass(frozen=True, slots=True)
class Proposal:
    arrears: Decimal
    first_due: date
    parts: int


def arrears(contract: Contract, on: date) -> list[ledger.Item]:
    return deferrals.arrears(ledger.standing_of(ledger.read_one(contract, on), on))


@transaction.atomic
def ask(
    contract: Contract,
    *,
    first_due: date,
    parts: int | None = None,
    part_amount: Decimal | None = None,
    message: str = "",
    on: date,
    by: int | None = None,
) -> Request:
    """Files the wish for a number of parts, or for parts of at most an amount. The arrears stay due meanwhile."""
    ledger.lock([contract.pk])
    claims = arrears(contract, on)
    if not claims:
        raise Refusal(NO_ARREARS)
    if (parts is None) == (part_amount is None):
        raise Refusal("Bitte nennen Sie entweder die Zahl der Raten oder den Betrag, den Sie im Monat zahlen können.")
    if parts is not None and not 2 <= parts <= deferrals.MOST_PARTS:
        raise Refusal(f"Möglich sind 2 bis {deferrals.MOST_PARTS} Monatsraten.")
    latest = add_months(on, MONTHS_AHEAD)
    if first_due > latest:
        raise Refusal(f"Die erste Rate muss spätestens am {german.day(latest)} fällig werden.")
    rate = deferrals.sheet_rate(contract, on)
    deferrals.schedule_for(claims, first_due=first_due, parts=parts or 1, rate=rate, on=on)
    owed = total(claim.open for claim in claims)
    if part_amount is not None:
        if part_amount >= owed:
            raise Refusal(f"Eine Rate muss kleiner sein als der Rückstand von {german.euro(owed)}.")
        if part_amount < 1 or not deferrals.fewest_parts(
            claims, at_most=part_amount, first_due=first_due, rate=rate, on=on
        ):
            raise Refusal(
                f"{german.euro(part_amount)} im Monat sind zu wenig für {german.euro(owed)}: "
                f"Möglich sind höchstens {deferrals.MOST_PARTS} Raten von mindestens 1 €."
            )
    wish = Request(
        contract=contract,
        kind=Kind.PARTS,
        day=first_due,
        parts=parts,
        part_amount=part_amount,
        previous=owed,
        last_deferral=contract.deferrals.aggregate(last=Max("pk"))["last"] or 0,
        message=message,
    )
    return requests.file(wish, on=on, by=by)


def proposal(wish: Request, on: date) -> Proposal | None:
    """Fits the wish to today's arrears; None if there are none. A first day that has passed moves on by months."""
    claims = arrears(wish.contract, on)
    if not claims or not wish.day:
        return None
    start = deferrals.start_of(claims, on)
    days = (add_months(wish.day, months) for months in count())
    first_due = next(day for day in days if day > start)
    parts = wish.parts
    if wish.part_amount:
        rate = deferrals.sheet_rate(wish.contract, on)
        parts = deferrals.fewest_parts(claims, at_most=wish.part_amount, first_due=first_due, rate=rate, on=on)
    return Proposal(total(claim.open for claim in claims), first_due, parts or deferrals.MOST_PARTS)
