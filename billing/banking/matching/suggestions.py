"""Which contracts an uncertain movement could belong to, best first, and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import TypedDict

from django.db.models import Exists, ExpressionWrapper, F, OuterRef

from billing import ledger
from billing.banking.matching.payers import FEW, Payers, Verdict, among
from billing.banking.matching.references import Grade
from billing.banking.models import Movement
from billing.invoices.models import Bill, OneOffInvoice
from billing.ledger import Account
from billing.ledger.models import InstalmentPlan
from core.batching import in_batches
from core.fields import MoneyField
from core.money import total

MOST = 8
_WEIGHED = 30
_SURE, _IBAN, _NAME, _POSSIBLE, _AMOUNT, _SIMILAR = 50, 35, 25, 20, 15, 10


class Suggestion(TypedDict):
    contract: int
    reasons: list[str]


def suggest(payers: Payers, unsure: Sequence[tuple[Movement, Verdict]], on: date) -> dict[int, list[Suggestion]]:
    """By movement id."""
    movements = [movement for movement, _ in unsure]
    namesakes, owing = payers.namesakes(movements), _owing(movements)
    scores: dict[int, dict[int, dict[str, int]]] = {}
    for movement, verdict in unsure:
        found: dict[int, dict[str, int]] = defaultdict(dict)
        for contract, reason, score in _clues(payers, movement, verdict, namesakes[movement.pk]):
            found[contract][reason] = score
        for contract in owing.get(movement.amount, ()):
            found.setdefault(contract, {})
        scores[movement.pk] = dict(_ranked(found)[:_WEIGHED])

    expected: dict[int, dict[Decimal, str]] = {}
    for batch in in_batches(sorted({contract for found in scores.values() for contract in found})):
        expected |= {pk: _expected(account) for pk, account in ledger.read(batch, on).items()}
    for movement in movements:
        for contract, reasons in scores[movement.pk].items():
            if fit := expected.get(contract, {}).get(movement.amount):
                reasons[fit] = _AMOUNT
    return {
        pk: [Suggestion(contract=contract, reasons=list(why)) for contract, why in _ranked(found)[:MOST] if why]
        for pk, found in scores.items()
    }


def _ranked(found: dict[int, dict[str, int]]) -> list[tuple[int, dict[str, int]]]:
    return sorted(found.items(), key=lambda pair: (-sum(pair[1].values()), pair[0]))


def _clues(payers: Payers, movement: Movement, verdict: Verdict, namesakes: set[int]) -> Iterator[tuple[int, str, int]]:
    named: set[int] = set()
    for mention in verdict.mentions:
        how, score = ("genannt", _SURE) if mention.grade == Grade.SURE else ("vielleicht gemeint", _POSSIBLE)
        for number in mention.numbers:
            for contract in payers.meant_by(number):
                named.add(payers.customer_of.get(contract, 0))
                yield contract, f"{number.sort.value} {number.text} {how}", score
    holders = payers.with_iban(movement)
    for customer in named | namesakes | (holders if len(holders) <= FEW else set()):
        for contract in payers.contracts_of[customer]:
            if customer in holders:
                yield contract, "IBAN bekannt", _IBAN
            if payers.has_name(customer, movement):
                yield contract, "Name passt", _NAME
            elif customer in namesakes:
                yield contract, "Name kommt im Umsatz vor", _SIMILAR


def _owing(movements: Sequence[Movement]) -> dict[Decimal, set[int]]:
    """The few contracts that have been asked for just such an amount."""
    amounts = {movement.amount for movement in movements if movement.amount > 0}
    if not amounts:
        return {}
    recent = {"live": True, "issued_on__gte": min(movement.booked_on for movement in movements) - timedelta(days=366)}
    replaced = InstalmentPlan.objects.filter(contract=OuterRef("contract"), pk__gt=OuterRef("pk"))
    found: dict[Decimal, set[int]] = defaultdict(set)
    for rows in (
        Bill.objects.filter(**recent).annotate(asked=ExpressionWrapper(F("gross") - F("paid"), MoneyField())),
        OneOffInvoice.objects.filter(**recent).annotate(asked=F("gross")),
        InstalmentPlan.objects.filter(~Exists(replaced)).annotate(asked=F("amount")),
    ):
        for amount, contract in among(rows, amounts, "asked", "contract"):
            found[amount].add(contract)
    return {amount: contracts for amount, contracts in found.items() if len(contracts) <= FEW}


def _expected(account: Account) -> dict[Decimal, str]:
    """The amounts that would fit, with their sign at the bank."""
    claims = account.open_claims()
    fitting = {total(claim.open for claim in claims): "Betrag gleicht das Konto aus"}
    fitting |= {claim.open: f"Betrag passt zu „{claim.entry.text}“" for claim in reversed(claims)}
    fitting |= {plan.amount: "Betrag entspricht dem Abschlag" for plan in account.plans[-1:]}
    return fitting | {-total(credit.open for credit in account.open_credits()): "Betrag entspricht dem Guthaben"}
