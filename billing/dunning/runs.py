"""The dunning run. Each batch decides under its contracts' locks, so runs may repeat and overlap."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from billing.banking.sepa import prenotices
from billing.banking.statements import statement_import
from billing.customers import alerts
from billing.customers.models import Contract
from billing.dunning import deferrals, disconnections
from billing.dunning.draft import Debtor, Draft, Rules, Spared, draft_reminder
from billing.dunning.issue import issue_reminders
from billing.dunning.ladder import load_ladders, unpaid_principal
from billing.dunning.models import BaseRate, DunningSettings
from billing.dunning.rates import half_year
from billing.invoices.accounts import accounts_on, editing
from billing.invoices.models import Bill, InstalmentPlan
from billing.ledger.account import Account
from billing.ledger.models import Entry, Kind
from core import german
from core.batching import in_batches

SHORTEST_MONTH = timedelta(days=28)
_WAITS, _NO_RATE = "dunning-waits", "dunning-base-rate"


@dataclass(frozen=True)
class Reminded:
    contract: Debtor
    level: int
    threatens: bool
    deadline: date
    principal: Decimal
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

    @property
    def warnings(self) -> list[str]:
        return [text for text in (self.stale, self.missing_rates) if text]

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


def candidates(on: date) -> QuerySet[Contract]:
    """All contracts that may be in arrears: by their entries, or by an instalment that may not be posted yet."""
    before = on - DunningSettings.get().grace
    posted = Entry.objects.filter(contract=OuterRef("contract"), kind=Kind.INSTALMENT).order_by("-due_on")
    plans = InstalmentPlan.objects.filter(first_due__lt=before, amount__gt=0)
    unposted = plans.alias(last=Subquery(posted.values("due_on")[:1])).filter(
        Q(last__isnull=True) | Q(last__lt=F("first_due")) | Q(last__lt=before - SHORTEST_MONTH)
    )
    ended = Bill.objects.filter(contract=OuterRef("contract"), live=True, last_day=F("contract__last_day"))
    unposted = unposted.filter(~Exists(ended)).order_by()
    unpaid = unpaid_principal().filter(due_on__lt=before)
    # With OR between two subqueries, PostgreSQL would search a long list anew for each contract.
    return Contract.objects.filter(pk__in=unpaid.values("contract").union(unposted.values("contract"), all=True))


def _decide(accounts: dict[int, Account], rules: Rules, outcome: DunningResult) -> list[Draft]:
    ladders, deferred, drafts = load_ladders(accounts), deferrals.deferred_periods(list(accounts)), []
    awaited = prenotices.awaited(list(accounts), rules.on)
    for account in sorted(accounts.values(), key=lambda account: account.contract.number):
        found = draft_reminder(account, ladders[account.contract.pk], deferred, awaited, rules)
        if isinstance(found, Spared):
            outcome.spared.append(found)
        elif found:
            drafts.append(found)
            outcome.reminded.append(_summary(found))
            outcome.unknown_rates |= found.unknown_rates
    return drafts


def _summary(found: Draft) -> Reminded:
    letter = found.letter
    return Reminded(
        contract=Debtor.of(found.contract),
        level=letter.level,
        threatens=letter.threatens,
        deadline=letter.deadline,
        principal=letter.principal,
        fees=letter.fee + letter.flat,
        interest=letter.new_interest,
        demanded=letter.demanded,
    )


def _batches(on: date, among: Collection[int] | None) -> Iterable[list[int]]:
    return in_batches(candidates(on).values_list("pk", flat=True) if among is None else among)


def run(on: date, *, among: Collection[int] | None = None, by: int | None = None) -> DunningResult:
    """Started by hand: stale statements only give a warning."""
    rules, outcome = Rules(on), DunningResult(staleness(on))
    deferrals.review(on)
    for batch in _batches(on, among):
        with editing(batch, on) as accounts:
            issue_reminders(_decide(accounts, rules, outcome), on, by)
    disconnections.review(on)
    if not outcome.stale:
        alerts.tell(_WAITS, "", "")
    if outcome.missing_rates:
        alerts.tell(_NO_RATE, outcome.missing_rates, "admin:dunning_baserate_changelist")
    return outcome


def preview(on: date, *, among: Collection[int] | None = None) -> DunningResult:
    """What `run` would do. Nothing is kept."""
    rules, outcome = Rules(on), DunningResult(staleness(on))
    with _undone():
        deferrals.review(on)
        for batch in _batches(on, among):
            _decide(accounts_on(batch, on), rules, outcome)
    return outcome


@contextmanager
def _undone() -> Iterator[None]:
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def run_scheduled(on: date) -> DunningResult | None:
    """Waits while statements are stale, and says so if somebody may be in arrears."""
    if not (stale := staleness(on)):
        return run(on)
    text = f"Der tägliche Mahnlauf wartet. {stale}" if candidates(on).exists() else ""
    alerts.tell(_WAITS, text, "admin:dunning_reminder_preview")
    return None


@transaction.atomic
def store_base_rate(rate: BaseRate) -> None:
    """Also withdraws the alert about a missing one. The next run that misses one raises it again."""
    rate.save()
    alerts.tell(_NO_RATE, "", "")
