"""Deferrals and payment plans. While one is kept its claims rest; a missed part hands them back to dunning."""

import math
from collections.abc import Collection, Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, Literal

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.documents.models import Document
from billing.documents.writing import write_letter
from billing.dunning import disconnections
from billing.dunning.listing import Listed, listed
from billing.dunning.models.deferrals import Deferral
from billing.dunning.schedule import Schedule
from billing.ledger import Account, Item
from billing.ledger.models import Kind
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.money import ZERO, total
from core.periods import DAY, Period
from tariffs import catalog

GRACE = timedelta(days=7)
"""How late a part may be."""
MOST_PARTS = 60


class Agreement(Stored):
    format: Literal[1] = 1
    head: Head
    claims: tuple[Listed, ...]
    schedule: Schedule
    has_instalments: bool
    grace_days: int


def _context(agreement: Agreement) -> dict[str, Any]:
    return {"agreement": agreement, "schedule": agreement.schedule}


DEFERRAL = DocumentKind(
    key="deferral",
    name="Stundung oder Ratenplan",
    series="ST",
    content=Agreement,
    context=_context,
)


def _can_be_deferred(claim: ledger.Claim) -> bool:
    return not (claim.item.in_debit or claim.item.deferred or claim.payment_plan)


def deferrable(account: Account, on: date) -> list[Item]:
    """Lists the open claims but those that are being collected, are deferred already, or are instalments to come."""
    return [claim.item for claim in ledger.standing_of(account, on).claims if _can_be_deferred(claim)]


def arrears(standing: ledger.Standing) -> list[Item]:
    """Lists the deferrable claims that the customer is late with, and the costs of their reminders."""
    late = (claim for claim in standing.claims if claim.to_transfer and claim.is_late)
    return [claim.item for claim in late if _can_be_deferred(claim)]


def start_of(claims: Iterable[Item], on: date) -> date:
    """Returns the day after which interest runs and the first part may fall due."""
    return max([on, *(claim.entry.due_on for claim in claims)])


def schedule_for(claims: Collection[Item], *, first_due: date, parts: int, rate: Decimal, on: date) -> Schedule:
    """Works out the parts, or refuses terms that no plan can have."""
    if not 1 <= parts <= MOST_PARTS:
        raise Refusal(f"Eine Stundung hat 1 bis {MOST_PARTS} Raten.")
    start = start_of(claims, on)
    amount = total(claim.open for claim in claims)
    if first_due <= start:
        raise Refusal(f"Die erste Rate muss nach dem {german.day(start)} fällig werden.")
    if amount < parts:
        raise Refusal(f"{german.euro(amount)} sind zu wenig für {parts} Raten.")
    principal = total(claim.open for claim in claims if claim.is_principal)
    return Schedule.of(amount=amount, principal=principal, rate=rate, start=start, first=first_due, count=parts)


def fewest_parts(claims: Collection[Item], *, at_most: Decimal, first_due: date, rate: Decimal, on: date) -> int | None:
    """Returns how many parts it takes for none to exceed an amount, interest included; None if no plan can do so."""
    amount = total(claim.open for claim in claims)
    for parts in range(math.ceil(amount / at_most), min(MOST_PARTS, int(amount)) + 1):
        schedule = schedule_for(claims, first_due=first_due, parts=parts, rate=rate, on=on)
        if all(part.amount <= at_most for part in schedule.parts):
            return parts
    return None


def sheet_rate(contract: Contract, on: date) -> Decimal:
    version = catalog.published(contract.sheet_on(on)).version_on(on)
    return (version.dunning.deferral_rate if version else None) or Decimal(0)


def agree(
    contract: Contract,
    claim_ids: Collection[int],
    *,
    first_due: date,
    parts: int,
    on: date,
    rate: Decimal | None = None,
    by: int | None = None,
) -> Deferral:
    """Without a `rate`, the sheet's."""
    with ledger.edit([contract.pk], on) as accounts:
        account = accounts[contract.pk]
        ledger.save([account])
        claims = [claim for claim in deferrable(account, on) if claim.entry.pk in claim_ids]
        if not claims or len(claims) < len(set(claim_ids)):
            raise Refusal("Bitte wählen Sie Forderungen, die offen sind und weder gestundet noch im Einzug.")
        rate = sheet_rate(contract, on) if rate is None else rate
        schedule = schedule_for(claims, first_due=first_due, parts=parts, rate=rate, on=on)
        for claim in claims:
            claim.set_state(deferred_until=schedule.parts[-1].due_on + GRACE)
        letter = _letter(account, claims, schedule, on)
        deferral = Deferral.objects.create(contract=contract, agreed_on=on, document=letter, agreed_by_id=by)
        deferral.claims.set(claim.entry for claim in claims)
    if contract.disconnections.filter(ended_on=None).exists():
        disconnections.review(on)
    return deferral


def _letter(account: Account, claims: list[Item], schedule: Schedule, on: date) -> Document:
    agreement = Agreement(
        head=Head.of(Utility.get(), account.contract, on),
        claims=listed(claims, ledger.Terms([account], on)),
        schedule=schedule,
        has_instalments=any(claim.entry.kind == Kind.INSTALMENT for claim in claims),
        grace_days=GRACE.days,
    )
    title = "Ratenplan" if len(schedule.parts) > 1 else "Stundung"
    return write_letter(DEFERRAL, on, account.contract, title, agreement)


def terms(schedule: Schedule) -> str:
    """Says in whole sentences what is paid when."""
    first = schedule.parts[0]
    last = schedule.parts[-1]
    amount = german.euro(schedule.amount)
    if len(schedule.parts) == 1:
        what = f"{amount} sind bis zum {german.day(first.due_on)} gestundet."
    else:
        what = (
            f"{amount} werden in {len(schedule.parts)} Monatsraten gezahlt: die erste über {german.euro(first.amount)} "
            f"am {german.day(first.due_on)}, die letzte über {german.euro(last.amount)} am {german.day(last.due_on)}."
        )
    if not schedule.interest:
        return f"{what} Zinsen fallen nicht an."
    return (
        f"{what} Mit {german.euro(schedule.interest)} Zinsen ({german.quantity(schedule.rate)}\u00a0% im Jahr) "
        f"sind es zusammen {german.euro(schedule.total)}."
    )


def repaid(deferral: Deferral, account: Account) -> Decimal:
    """How much of the claims and of the plan's own interest is no longer open."""
    entries = [*deferral.claims.all(), *deferral.interest.all()]
    charged = total(entry.amount for entry in deferral.interest.all())
    return deferral.schedule.amount + charged - total(account.open_of(entry.pk) for entry in entries)


def review(on: date) -> None:
    """Posts the interest of the parts due by now, and ends plans that are paid or missed. Safe to run twice."""
    running = Deferral.objects.filter(state=Deferral.State.RUNNING, agreed_on__lte=on)
    for batch in in_batches(running.order_by().values_list("contract", flat=True).distinct()):
        small_amount = Utility.get().small_amount
        with ledger.edit(batch, on) as accounts:
            found = running.filter(contract__in=batch).select_related("document")
            for deferral in found.prefetch_related("claims", "interest"):
                _review(deferral, accounts[deferral.contract_id], on, small_amount)


def _review(deferral: Deferral, account: Account, on: date, small_amount: Decimal) -> None:
    claims = [account.item(entry.pk) for entry in deferral.claims.all()]
    if not any(claim.open for claim in claims):
        paid_on = max((allocation.on for claim in claims for _, allocation in claim.links), default=on)
        _end(deferral, account, Deferral.State.DONE, min(paid_on, on), on)
    elif deferral.schedule.due_by(on - GRACE - DAY) - repaid(deferral, account) > small_amount:
        _end(deferral, account, Deferral.State.MISSED, on, on)
    elif due := [part.due_on for part in deferral.schedule.parts if part.due_on <= on]:
        _charge(deferral, account, due[-1], on)


def cancel(deferral: Deferral, *, on: date) -> None:
    with ledger.edit([deferral.contract_id], on) as accounts:
        deferral = Deferral.objects.get(pk=deferral.pk)
        if deferral.state != Deferral.State.RUNNING:
            raise Refusal("Diese Stundung läuft nicht mehr.")
        _end(deferral, accounts[deferral.contract_id], Deferral.State.CANCELLED, on, on)


def _end(deferral: Deferral, account: Account, state: str, last_day: date, on: date) -> None:
    _charge(deferral, account, last_day, on)
    for entry in deferral.claims.all():
        account.item(entry.pk).set_state(deferred_until=None)
    deferral.state, deferral.ended_on = state, max(last_day, deferral.agreed_on)
    deferral.save()


def _charge(deferral: Deferral, account: Account, through: date, on: date) -> None:
    amount = deferral.schedule.accrued(through) - total(entry.amount for entry in deferral.interest.all())
    if amount > ZERO:
        text = f"Stundungszinsen bis {german.day(min(through, deferral.last_day))}"
        item = account.post(Kind.INTEREST, amount, on, text, reference=deferral.document.reference)
        account.use_overpayments()
        ledger.save([account])
        deferral.interest.add(item.entry)


def deferred_periods(contract_ids: Iterable[int]) -> dict[int, list[Period]]:
    """By claim, the days that bear no default interest."""
    periods: dict[int, list[Period]] = {}
    found = Deferral.objects.filter(contract__in=contract_ids).select_related("document")
    for deferral in found.prefetch_related("claims"):
        for claim in deferral.claims.all():
            periods.setdefault(claim.pk, []).append(Period.of(deferral.agreed_on + DAY, deferral.last_day))
    return periods
