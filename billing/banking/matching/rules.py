"""Applies the rules that staff keep for money that is not for heat."""

import re
from collections.abc import Collection, Iterable

from django.db.models import QuerySet

from billing.banking.matching.assignments import Role, live_assignments
from billing.banking.matching.payers import Verdict
from billing.banking.matching.references import Grade, Sort
from billing.banking.matching.spelling import plain
from billing.banking.models import Movement, Rule


def _words(name: str) -> set[str]:
    return {plain(word) for word in re.findall(r"\w+", name)} - {""}


def _holds(text: str, part: str) -> bool:
    """Says whether the text holds the part. A number is not found within a longer one."""
    wanted = plain(part)
    before = r"(?<!\d)" if wanted[:1].isdigit() else ""
    after = r"(?!\d)" if wanted[-1:].isdigit() else ""
    apart = "-".join(map(plain, re.split(r"(?<=\d)\W+(?=\d)", text)))
    return bool(wanted) and any(re.search(before + wanted + after, form) for form in (plain(text), apart))


def fits(rule: Rule, movement: Movement) -> bool:
    if movement.returned or not (rule.text or rule.name or rule.iban):
        return False
    if rule.iban and rule.iban != movement.iban:
        return False
    if rule.name and not _words(rule.name) <= _words(movement.name):
        return False
    return not rule.text or _holds(movement.text, rule.text)


def first_fitting(rules: Iterable[Rule], movement: Movement) -> Rule | None:
    """Returns the rule for the movement. One that knows the text goes before one that knows only the payer."""
    return min((rule for rule in rules if fits(rule, movement)), key=lambda rule: not rule.text, default=None)


def objection(rule: Rule, movement: Movement, verdict: Verdict) -> str:
    """Returns why the money may be for heat all the same. Set aside, its payer would be dunned for it."""
    if movement.amount < 0:
        return ""
    sure = [number for mention in verdict.mentions if mention.grade == Grade.SURE for number in mention.numbers]
    names_claim = any(number.sort in (Sort.INVOICE, Sort.LETTER) for number in sure)
    names_instalment = _holds(movement.text, "Abschlag") and not _holds(rule.text, "Abschlag")
    points_at_contract = bool(sure or verdict.contracts) and not rule.text
    if names_claim or names_instalment or points_at_contract:
        return f"Die Regel „{rule}“ trifft zu, doch die Zahlung könnte auch für Wärme sein."
    return ""


def open_movements(rule: Rule) -> list[int]:
    """Returns the ids of the open movements that the rule fits."""
    return _fitting(rule, Movement.objects.filter(state=Movement.State.OPEN))


def booked_movements(rule: Rule) -> list[int]:
    """Returns the ids of the movements that the rule fits and that stand booked to a contract, the latest first."""
    booked = live_assignments().filter(role=Role.ENTRY).values("movement")
    return _fitting(rule, Movement.objects.filter(pk__in=booked).order_by("-booked_on", "-pk"))


def _fitting(rule: Rule, movements: QuerySet[Movement]) -> list[int]:
    rows = movements.only("name", "iban", "text", "returned")
    return [movement.pk for movement in rows.iterator() if fits(rule, movement)]


def own_accounts(names: Collection[str], payers: Iterable[tuple[str, str]]) -> set[str]:
    """Returns those of the payers' IBANs that were used under one of a person's names, and not by a third party."""
    own_words = [words for name in names if (words := _words(name))]
    return {iban for payer, iban in payers if iban and any(words <= _words(payer) for words in own_words)}


def about(rules: Iterable[Rule], names: Collection[str], ibans: Collection[str]) -> list[int]:
    """Returns the ids of the rules, or of their earlier states, that hold one of a person's names or accounts."""
    own_words = [words for name in names if (words := _words(name))]

    def is_about(rule: Rule) -> bool:
        stated = _words(f"{rule.label} {rule.text} {rule.name}")
        return rule.iban in ibans or any(words <= stated for words in own_words)

    return sorted({rule.id for rule in rules if is_about(rule)})
