"""Decides what a contract may be reminded of today. In doubt it waits, and tells staff why."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from billing.banking.matching.unclear import UnclearPayments
from billing.customers.models import Contract, Utility
from billing.documents.dispatch.departures import Departure, Stage
from billing.dunning.ladder import Ladder, overdue_principal
from billing.dunning.models import BaseRate, DunningSettings, Reminder
from billing.ledger import Claim, Standing, Status
from core import german
from core.money import total
from core.periods import DAY

# What staff have to do. The start page says it for as long as somebody is spared for that cause.
CLEAR_QUEUE = "Bitte klären Sie die Umsätze unter „Zahlungsverkehr › Umsätze“."
START_DEBITS = "Bitte starten Sie den Lastschriftlauf."
MEND_OUTBOX = "Bitte prüfen Sie den Postausgang."
PRINT_LETTERS = "Bitte erstellen Sie die Druckdatei."


@dataclass(frozen=True)
class Rules:
    """What is the same for all contracts of a run."""

    on: date
    scheduled: bool = False
    """Nobody watches the run, so it waits where one that staff start only warns."""
    utility: Utility = field(default_factory=Utility.get)
    settings: DunningSettings = field(default_factory=DunningSettings.get)
    base_rates: list[BaseRate] = field(default_factory=lambda: list(BaseRate.objects.all()))
    unclear: UnclearPayments = field(default_factory=UnclearPayments)

    def is_late(self, claim: Claim) -> bool:
        return claim.due_on + self.settings.grace < self.on

    def is_small(self, claim: Claim) -> bool:
        return claim.item.payable <= self.utility.small_amount


class Debtor(NamedTuple):
    """All that a run's result keeps of a contract. The whole objects would not fit a city's into memory."""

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
    to_do: str = ""
    """What staff have to do before it can be reminded."""


@dataclass(frozen=True)
class Arrears:
    """What a reminder is to demand."""

    claims: list[Claim]
    previous: Reminder | None
    unprinted: bool
    """A letter that asks for some of it still waits for the printer."""


def arrears_of(standing: Standing, ladder: Ladder, rules: Rules) -> Arrears | Spared | None:
    """Returns None if nothing is late by more than the grace days."""
    overdue = overdue_principal(standing)
    if not any(map(rules.is_late, overdue)):
        return _spared_for_debit(standing, rules) or _spared_for_late_letter(standing, rules)

    def spared(reason: str, to_do: str = "") -> Spared:
        return Spared(Debtor.of(standing.contract), total(claim.item.payable for claim in overdue), reason, to_do)

    terms = ladder.terms
    told = [claim for claim in overdue if _stage(terms.letter_for(claim.item)) != Stage.STUCK]
    # A small rest is demanded along with other claims, but neither causes a letter nor raises its level.
    weighty = [claim for claim in told if not rules.is_small(claim)]
    previous = ladder.reached(claim.item for claim in weighty)
    stages = {_stage(terms.letter_for(claim.item)) for claim in told}
    if previous:
        stages.add(_stage(terms.letter(previous.document_id)))

    if ladder.hold:
        return spared(f"Mahnsperre: {ladder.hold.reason}")
    if not any(map(rules.is_late, told)):
        return spared("Der Brief, der den Betrag fordert, ist nicht hinausgegangen.", MEND_OUTBOX)
    if not any(map(rules.is_late, weighty)):
        return spared(f"Kleinbetrag bis {german.euro(rules.utility.small_amount)}")
    if reason := _reason_to_wait(standing, ladder, previous, total(claim.item.payable for claim in told), rules):
        return spared(reason)
    if note := rules.unclear.note_for(standing.contract):
        return spared(note, CLEAR_QUEUE)
    if Stage.STUCK in stages:
        return spared(f"Die {previous} ist nicht hinausgegangen.", MEND_OUTBOX)
    if Stage.UNPRINTED in stages and rules.scheduled:
        return spared("Der Brief, der den Betrag fordert, ist noch nicht gedruckt.", PRINT_LETTERS)
    return Arrears(told, previous, unprinted=Stage.UNPRINTED in stages)


def _stage(letter: Departure | None) -> Stage:
    """A claim without a letter of ours, such as an imported plan's instalment, was told by the earlier system."""
    return letter.stage if letter else Stage.GONE


def _spared_for_late_letter(standing: Standing, rules: Rules) -> Spared | None:
    """Names a contract that would be reminded if its letter had left in time."""
    moved = [claim for claim in standing.having(Status.DUE, Status.OVERDUE) if claim.late_letter]
    waiting = [c for c in moved if c.item.is_principal and c.entry.due_on + rules.settings.grace < rules.on]
    if not waiting:
        return None
    first = min(waiting, key=lambda claim: claim.due_on)
    reason = f"{first.late_letter} Mahnung ab {german.day(first.due_on + rules.settings.grace + DAY)}"
    return Spared(Debtor.of(standing.contract), total(claim.item.payable for claim in waiting), reason)


def _spared_for_debit(standing: Standing, rules: Rules) -> Spared | None:
    """Names a contract whose late claims are ours to debit, although no debit is announced or under way."""
    waiting = (claim for claim in standing.having(Status.TO_DEBIT) if claim.item.is_principal and not claim.announced)
    late = [claim for claim in waiting if rules.is_late(claim)]
    if not late:
        return None
    reason = "Es besteht ein gültiges Mandat, und die Lastschrift steht noch aus."
    return Spared(Debtor.of(standing.contract), total(claim.item.payable for claim in late), reason, START_DEBITS)


def _reason_to_wait(
    standing: Standing, ladder: Ladder, previous: Reminder | None, principal: Decimal, rules: Rules
) -> str:
    settings = rules.settings
    if previous and rules.on <= (waits_until := ladder.deadline(previous) + settings.grace):
        following = "Inkassofall" if previous.final else "nächste Mahnung"
        return f"{previous}; {following} ab {german.day(waits_until + DAY)}"
    if previous and previous.final:
        return f"Die letzte Mahnung vom {german.day(previous.dated)} ist abgelaufen: Inkassofall"
    if ladder.last_dated >= rules.on:
        return f"Schon am {german.day(ladder.last_dated)} gemahnt"
    if principal < settings.minimum:
        return f"Unter dem Mindestbetrag von {german.euro(settings.minimum)}"
    if (credit := total(item.open for item in standing.account.open_credits())) >= principal:
        return f"Dem steht ein Guthaben von {german.euro(credit)} gegenüber"
    return ""
