"""Decides on one contract's reminder and works it out, in memory."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from billing.customers.models import Contract, Utility
from billing.documents.letters import Head
from billing.dunning import interest
from billing.dunning.ladder import Ladder, open_costs, overdue_principal
from billing.dunning.letter import Demand, Interest, InterestRow, Letter
from billing.dunning.models import BaseRate, DunningSettings, Reminder
from billing.dunning.rates import BUSINESS_FLAT, DefaultRates
from billing.ledger import Account, Item, Standing, Status
from billing.ledger.models import Cause, Kind
from core import german, workdays
from core.money import ZERO, rounded, total
from core.periods import DAY, Period
from tariffs.catalog import Catalog
from tariffs.engine.sheet import Dunning

NOT_DEBITED = (
    "Es besteht ein gültiges Mandat, und die Lastschrift steht noch aus: Bitte starten Sie den Lastschriftlauf"
)


@dataclass(frozen=True)
class Rules:
    """What is the same for all contracts of a run."""

    on: date
    utility: Utility = field(default_factory=Utility.get)
    settings: DunningSettings = field(default_factory=DunningSettings.get)
    base_rates: list[BaseRate] = field(default_factory=lambda: list(BaseRate.objects.all()))
    catalog: Catalog = field(default_factory=Catalog)


@dataclass(frozen=True, slots=True)
class Draft:
    account: Account
    letter: Letter
    claims: list[Item]
    """All that is demanded and was posted before."""
    flat_on: list[Item]
    interest_on: list[tuple[Item, Interest]]
    unknown_rates: set[date]
    """The days at which interest stopped for want of a base rate."""

    @property
    def contract(self) -> Contract:
        return self.account.contract


class Debtor(NamedTuple):
    """All that a run's outcome keeps of a contract. The whole objects would not fit a city's into memory."""

    pk: int
    number: str
    name: str

    @classmethod
    def of(cls, contract: Contract) -> Self:
        return cls(contract.pk, contract.number, contract.customer.name)


@dataclass(frozen=True)
class Spared:
    """A contract in arrears that gets no letter today."""

    contract: Debtor
    principal: Decimal
    reason: str


def _fee_for(terms: Dunning, level: int, principal: Decimal) -> Decimal:
    fits = (row for row in terms.fees if row.level in (None, level) and principal <= (row.up_to or principal))
    return rounded(next((row.amount for row in fits), ZERO))


def draft_reminder(
    standing: Standing, ladder: Ladder, deferred: dict[int, list[Period]], rules: Rules
) -> Draft | Spared | None:
    """Drafts the contract's reminder, or says why it gets none. None if nothing is late by more than the grace days."""
    account, on = standing.account, rules.on
    overdue = overdue_principal(standing)
    if not any(claim.due_on + rules.settings.grace < on for claim in overdue):
        return _spared_for_debit(standing, rules)
    claims = [claim.item for claim in overdue]
    previous, principal = ladder.reached(claims), total(claim.payable for claim in claims)
    if reason := _reason_to_wait(account, ladder, previous, principal, rules):
        return Spared(Debtor.of(account.contract), principal, reason)

    contract, customer = account.contract, account.contract.customer
    sheet = rules.catalog.sheet(contract.sheet)
    terms = version.dunning if (version := sheet.version_on(on)) else Dunning()
    level = previous.level + 1 if previous else 1
    final, supplied = level >= terms.levels, on < contract.period.end
    priced_as = max(1, terms.levels - 1) if final and not supplied else min(level, terms.levels)
    deadline = workdays.due_on(on, rules.utility.state, electronic=customer.electronic)

    def charged(claim: Item) -> list[Item]:
        return [account.item(pk) for pk in ladder.surcharges.get(claim.entry.pk, ())]

    # The flat sum is credited against the costs of recovery, so no fee comes on top of it.
    had_flat = [claim for claim in claims if any(item.entry.cause == Cause.FLAT for item in charged(claim))]
    wants_flat = rules.settings.business_flat and not customer.is_consumer
    flat_on = [claim for claim in claims if wants_flat and claim not in had_flat]

    rates = DefaultRates.of(sheet, rules.base_rates, consumer=customer.is_consumer)
    interest_on, unknown = [], set()
    for claim in [*_paid_since(account, ladder, previous), *claims]:
        earlier = total(item.entry.amount for item in charged(claim) if item.entry.kind == Kind.INTEREST)
        parts, stopped = _in_default(claim, rates, deferred.get(claim.entry.pk, []), on)
        if stopped:
            unknown.add(stopped)
        if amount := interest.to_post(parts, earlier):
            rows = tuple(map(InterestRow.of, parts))
            interest_on.append((claim, Interest(claim=claim.name, rows=rows, earlier=earlier, amount=amount)))
    periods = [Period.of(row.first_day, row.last_day) for _, one in interest_on for row in one.rows]

    costs = [claim.item for claim in open_costs(standing)]
    letter = Letter(
        head=Head.of(rules.utility, contract, on),
        level=level,
        final=final,
        threatens=final and supplied,
        deadline=deadline,
        previous_on=previous.dated if previous else None,
        claims=tuple(map(_demand, claims)),
        costs=tuple(map(_demand, costs)),
        fee=ZERO if had_flat or flat_on else _fee_for(terms, priced_as, principal),
        flat=BUSINESS_FLAT * len(flat_on),
        interest=tuple(one for _, one in interest_on),
        statutory_points=rates.points if any(map(rates.is_statutory, periods)) else None,
    )
    return Draft(account, letter, [*claims, *costs], flat_on, interest_on, unknown)


def _spared_for_debit(standing: Standing, rules: Rules) -> Spared | None:
    """Names a contract whose late claims are ours to debit, although no debit is announced or under way."""
    waiting = (claim for claim in standing.having(Status.TO_DEBIT) if claim.item.is_principal and not claim.announced)
    late = [claim for claim in waiting if claim.due_on + rules.settings.grace < rules.on]
    if not late:
        return None
    return Spared(Debtor.of(standing.contract), total(claim.item.payable for claim in late), NOT_DEBITED)


def _reason_to_wait(
    account: Account, ladder: Ladder, previous: Reminder | None, principal: Decimal, rules: Rules
) -> str:
    settings = rules.settings
    if ladder.hold:
        return f"Mahnsperre: {ladder.hold.reason}"
    if previous and rules.on <= previous.deadline + settings.grace:
        following = "Inkassofall" if previous.final else "nächste Mahnung"
        return f"{previous}; {following} ab {german.day(previous.deadline + settings.grace + DAY)}"
    if previous and previous.final:
        return f"Die letzte Mahnung vom {german.day(previous.dated)} ist abgelaufen: Inkassofall"
    if ladder.last_dated >= rules.on:
        return f"Schon am {german.day(ladder.last_dated)} gemahnt"
    if principal < settings.minimum:
        return f"Unter dem Mindestbetrag von {german.euro(settings.minimum)}"
    if (credit := total(item.open for item in account.open_credits())) >= principal:
        return f"Dem steht ein Guthaben von {german.euro(credit)} gegenüber"
    return ""


def _paid_since(account: Account, ladder: Ladder, previous: Reminder | None) -> list[Item]:
    """Principal of the previous letter that has been paid. What was closed, written off or cancelled bears no more."""
    listed = (account.item(pk) for pk, reminders in sorted(ladder.listed.items()) if reminders[-1] == previous)
    return [
        item
        for item in listed
        if item.is_principal
        and not item.open
        and not item.cleared_by(Kind.CLOSING, Kind.WRITE_OFF)
        and not item.reversed
    ]


def _in_default(
    claim: Item, rates: DefaultRates, deferred: list[Period], on: date
) -> tuple[list[interest.Stretch], date | None]:
    """The days that bear interest, and the day at which a missing base rate cut them short."""
    payments = interest.payments_of(claim)
    through = on if claim.open else min(on, max(day for day, _ in payments))
    period = Period.of(claim.entry.due_on + DAY, through)
    stopped = rates.first_unknown(period) if period.days > 0 else None
    period = Period(period.start, stopped or period.end)
    principal = claim.entry.amount - claim.in_debit
    return interest.stretches(principal, period, rates.known, payments=payments, skip=deferred), stopped


def _demand(claim: Item) -> Demand:
    entry = claim.entry
    return Demand(
        text=entry.text, reference=entry.reference, due_on=entry.due_on, amount=entry.amount, open=claim.payable
    )
