"""The dunning run. Each batch decides under its contracts' locks, so runs may repeat and overlap."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import F

from billing import ledger
from billing.banking.statements import statement_import
from billing.customers import alerts
from billing.customers.models import Contract
from billing.dunning import deferrals, disconnections
from billing.dunning.draft import Draft, draft_reminder
from billing.dunning.issue import issue_reminders
from billing.dunning.ladder import load_ladders
from billing.dunning.models import BaseRate, DunningSettings
from billing.dunning.rates import half_year
from billing.dunning.sparing import Debtor, Rules, Spared, arrears_of
from billing.ledger import Account
from core import german
from core.batching import in_batches
from core.bulk import OneOf

_WAITS, _NO_RATE, _SPARED = "dunning-waits", "dunning-base-rate", "dunning-spared"


@dataclass(frozen=True)
class Reminded:
    contract: Debtor
    level: int
    threatens: bool
    deadline: date
    principal: Decimal
    earlier_costs: Decimal
    fees: Decimal
    interest: Decimal
    demanded: Decimal


@dataclass
class DunningResult:
    stale: str
    """Why payments may be missing from the accounts."""
    reminded: list[Reminded] = field(default_factory=list)
    spared: list[Spared] = field(default_factory=list)
    unknown_rates: set[date] = field(default_factory=set)
    unprinted: list[str] = field(default_factory=list)
    """The numbers of the contracts that are reminded although an earlier letter waits for the printer."""

    @property
    def warnings(self) -> list[str]:
        return [text for text in (self.stale, self.missing_rates, self.not_printed) if text]

    @property
    def not_printed(self) -> str:
        if not self.unprinted:
            return ""
        named = german.listing([*self.unprinted[:10], *["weitere"] * (len(self.unprinted) > 10)])
        return (
            f"Ein früherer Brief ist noch nicht gedruckt, der Kunde kennt die Forderung also vielleicht nicht: {named}."
        )

    @property
    def to_do(self) -> str:
        """It names no contract, since each new wording of an alert is mailed to staff."""
        tasks = sorted({one.to_do for one in self.spared if one.to_do})
        heading = "Einige Rückstände werden vorerst nicht gemahnt; die Vorschau des Mahnlaufs nennt sie."
        return " ".join([heading, *tasks]) if tasks else ""

    @property
    def missing_rates(self) -> str:
        if not self.unknown_rates:
            return ""
        missing = german.listing(dict.fromkeys(map(half_year, sorted(self.unknown_rates))))
        return (
            f"Der Basiszinssatz fehlt: {missing}. Gemahnt wird trotzdem, aber ab dort ohne Verzugszinsen. "
            "Ist er eingetragen, holt die nächste Mahnung sie nach."
        )


def staleness(on: date) -> str:
    through = statement_import.current_through()
    if through is None:
        return "Es ist noch kein Kontoauszug eingelesen. Wer schon überwiesen hat, würde zu Unrecht gemahnt."
    if (on - through).days > DunningSettings.get().statement_age:
        return (
            f"Die Kontoauszüge reichen nur bis zum {german.day(through)}. "
            "Wer seither überwiesen hat, würde zu Unrecht gemahnt."
        )
    return ""


def candidates(on: date) -> list[int]:
    """Picks the contracts that may be in arrears, by number."""
    ids = ledger.with_arrears(on - DunningSettings.get().grace, on)
    rows = Contract.objects.filter(OneOf(F("pk"), tuple(ids))).order_by("number")
    return list(rows.values_list("pk", flat=True))


def _decide(accounts: dict[int, Account], rules: Rules, outcome: DunningResult) -> list[Draft]:
    standings = ledger.standings(accounts.values(), rules.on)
    ladders = load_ladders(accounts.values(), rules.on)
    deferred = deferrals.deferred_periods(list(accounts))
    drafts = []
    for pk, standing in sorted(standings.items(), key=lambda pair: pair[1].contract.number):
        found = arrears_of(standing, ladders[pk], rules)
        if isinstance(found, Spared):
            outcome.spared.append(found)
        elif found:
            draft = draft_reminder(standing, found, ladders[pk], deferred, rules)
            drafts.append(draft)
            outcome.reminded.append(_summary(draft))
            outcome.unknown_rates |= draft.unknown_rates
            outcome.unprinted += [standing.contract.number] * found.unprinted
    return drafts


def _summary(found: Draft) -> Reminded:
    letter = found.letter
    return Reminded(
        contract=Debtor.of(found.contract),
        level=letter.level,
        threatens=letter.threatens,
        deadline=letter.deadline,
        principal=letter.principal,
        earlier_costs=letter.earlier_costs,
        fees=letter.fee + letter.flat,
        interest=letter.new_interest,
        demanded=letter.demanded,
    )


def _batches(on: date, among: Collection[int] | None) -> Iterable[list[int]]:
    return in_batches(candidates(on) if among is None else among)


def run(
    on: date, *, among: Collection[int] | None = None, by: int | None = None, scheduled: bool = False
) -> DunningResult:
    """Writes the reminders. Stale statements only give a warning, and so do unprinted letters unless `scheduled`."""
    rules, outcome = Rules(on, scheduled), DunningResult(staleness(on))
    deferrals.review(on)
    for batch in _batches(on, among):
        with ledger.edit(batch, on) as accounts:
            issue_reminders(_decide(accounts, rules, outcome), on, by)
    disconnections.review(on)
    if not outcome.stale:
        alerts.tell(_WAITS, "", "")
    if among is None:
        alerts.tell(_SPARED, outcome.to_do, "admin:dunning_reminder_preview")
    if outcome.missing_rates:
        alerts.tell(_NO_RATE, outcome.missing_rates, "admin:dunning_baserate_changelist")
    return outcome


def preview(on: date, *, among: Collection[int] | None = None) -> DunningResult:
    """What `run` would do. Nothing is kept."""
    rules, outcome = Rules(on), DunningResult(staleness(on))
    with _undone():
        deferrals.review(on)
        for batch in _batches(on, among):
            _decide(ledger.read(batch, on), rules, outcome)
    return outcome


@contextmanager
def _undone() -> Iterator[None]:
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def run_scheduled(on: date) -> DunningResult | None:
    """Waits while statements are stale, and says so if somebody may be in arrears."""
    if not (stale := staleness(on)):
        return run(on, scheduled=True)
    text = f"Der tägliche Mahnlauf wartet. {stale}" if candidates(on) else ""
    alerts.tell(_WAITS, text, "admin:dunning_reminder_preview")
    return None


@transaction.atomic
def store_base_rate(rate: BaseRate) -> None:
    """Also withdraws the alert about a missing one. The next run that misses one raises it again."""
    rate.save()
    alerts.tell(_NO_RATE, "", "")
