"""Works out one contract's reminder, in memory."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.customers.models import Contract
from billing.documents.letters import Head
from billing.dunning import interest
from billing.dunning.ladder import Ladder, open_costs
from billing.dunning.letter import Demand, Interest, InterestRow, Letter
from billing.dunning.models import DunningSettings, Reminder
from billing.dunning.rates import BUSINESS_FLAT, DefaultRates
from billing.dunning.sparing import Arrears, Rules
from billing.ledger import Account, Item, Standing
from billing.ledger.models import Cause, Kind
from core import workdays
from core.money import ZERO, rounded, total
from core.periods import DAY, Period
from tariffs.engine.sheet import Dunning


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


def _terms(account: Account, on: date) -> Dunning:
    version = account.catalog.sheet(account.contract.sheet_on(on)).version_on(on)
    return version.dunning if version else Dunning()


def _may_threaten(account: Account, principal: Decimal, on: date, settings: DunningSettings) -> bool:
    return on < account.contract.period.end and principal >= settings.disconnection_minimum


def reminder_fee(account: Account, level: int, principal: Decimal, on: date, settings: DunningSettings) -> Decimal:
    """A last letter that threatens nothing costs what the one before did."""
    terms = _terms(account, on)
    priced_as = min(
        level, terms.levels if _may_threaten(account, principal, on, settings) else max(1, terms.levels - 1)
    )
    fits = (row for row in terms.fees if row.level in (None, priced_as) and principal <= (row.up_to or principal))
    return rounded(next((row.amount for row in fits), ZERO))


def draft_reminder(
    standing: Standing, arrears: Arrears, ladder: Ladder, deferred: dict[int, list[Period]], rules: Rules
) -> Draft:
    account, on, previous = standing.account, rules.on, arrears.previous
    claims = [claim.item for claim in arrears.claims]
    contract, customer = account.contract, account.contract.customer
    sheet = account.catalog.joined(contract.sheets)
    first_due_on = ladder.terms.first_due_on
    level = previous.level + 1 if previous else 1
    final = level >= _terms(account, on).levels
    deadline = workdays.due_on(on, rules.utility.state, electronic=customer.electronic)

    def charged(claim: Item) -> list[Item]:
        return [item for item in map(account.item, ladder.surcharges.get(claim.entry.pk, ())) if not item.taken_back]

    # The flat sum is credited against the costs of recovery, so no fee comes on top of it.
    had_flat = [claim for claim in claims if any(item.entry.cause == Cause.FLAT for item in charged(claim))]
    small_amount = rules.utility.small_amount
    wants_flat = rules.settings.business_flat and not customer.is_consumer
    flat_on = [claim for claim in claims if wants_flat and claim not in had_flat and claim.payable > small_amount]

    rates = DefaultRates.of(sheet, rules.base_rates, consumer=customer.is_consumer)
    interest_on, unknown = [], set()
    for claim in [*_paid_since(account, ladder, previous), *claims]:
        earlier = total(item.entry.amount for item in charged(claim) if item.entry.kind == Kind.INTEREST)
        parts, stopped = _in_default(claim, first_due_on(claim), rates, deferred.get(claim.entry.pk, []), on)
        if stopped:
            unknown.add(stopped)
        if amount := interest.to_post(parts, earlier):
            rows = tuple(map(InterestRow.of, parts))
            interest_on.append((claim, Interest(claim=claim.name, rows=rows, earlier=earlier, amount=amount)))
    periods = [Period.of(row.first_day, row.last_day) for _, one in interest_on for row in one.rows]

    costs = [claim.item for claim in open_costs(standing)]
    principal = total(claim.payable for claim in claims)
    letter = Letter(
        head=Head.of(rules.utility, contract, on),
        level=level,
        final=final,
        threatens=final and _may_threaten(account, principal, on, rules.settings),
        deadline=deadline,
        previous_on=previous.dated if previous else None,
        claims=tuple(_demand(claim, first_due_on(claim)) for claim in claims),
        costs=tuple(_demand(cost, first_due_on(cost)) for cost in costs),
        fee=ZERO if had_flat or flat_on else reminder_fee(account, level, principal, on, rules.settings),
        flat=BUSINESS_FLAT * len(flat_on),
        interest=tuple(one for _, one in interest_on),
        statutory_points=rates.points if any(map(rates.is_statutory, periods)) else None,
    )
    return Draft(account, letter, [*claims, *costs], flat_on, interest_on, unknown)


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
    claim: Item, due_on: date, rates: DefaultRates, deferred: list[Period], on: date
) -> tuple[list[interest.Stretch], date | None]:
    """The days that bear interest, and the day at which a missing base rate cut them short."""
    payments = interest.payments_of(claim)
    through = on if claim.open else min(on, max(day for day, _ in payments))
    period = Period.of(due_on + DAY, max(due_on, through))
    stopped = rates.first_unknown(period) if period.days > 0 else None
    period = Period(period.start, stopped or period.end)
    principal = claim.entry.amount - claim.in_debit
    return interest.stretches(principal, period, rates.known, payments=payments, skip=deferred), stopped


def _demand(claim: Item, due_on: date) -> Demand:
    entry = claim.entry
    return Demand(text=entry.text, reference=entry.reference, due_on=due_on, amount=entry.amount, open=claim.payable)
