"""Whose money is it? Weighs the numbers in a movement's text against each other, and against the payer."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

from django.db.models import Model, QuerySet

from billing.banking.matching import spelling
from billing.banking.matching.letter_numbers import LetterNumbers
from billing.banking.matching.references import Directory, Grade, Mention, Number, Sort
from billing.banking.matching.remittance import Remittance, runs
from billing.banking.models import Assignment, Movement
from billing.customers.models import Contract, Customer, Mandate
from billing.documents import kinds
from billing.ledger.models import Entry
from core import german
from core.batching import BATCH

FEW = 5
"""A name or an amount that fits more customers than this says nothing."""

REMEMBERED = timedelta(days=550)
"""An account that a customer has paid from counts as theirs for so long, which spans two yearly bills."""
_UNLIKE = (0, False)
_NO_NAMES = {"UND", "HERR", "FRAU", "FAMILIE", "EHELEUTE", "ODER", "GMBH", "GBR", "OHG", "WEG", "VON", "DER", "PROF"}


def among(rows: QuerySet[Any], values: Collection[Any], *fields: str) -> Iterator[Any]:
    """The rows whose first field is one of the values, in one query however many they are."""
    if len(values) <= BATCH:
        rows = rows.filter(**{f"{fields[0]}__in": values})
    return (row for row in rows.order_by().values_list(*fields).iterator(5000) if row[0] in values)


def _all(model: type[Model], *fields: str) -> Iterator[Any]:
    return model._default_manager.order_by().values_list("pk", *fields).iterator(5000)


def _words(name: str) -> list[str]:
    return [spelling.plain(word) for word in runs(name) if len(word) > 2 and word.isalpha() and word not in _NO_NAMES]


def _likeness(own: list[str], payer: list[str]) -> tuple[int, bool]:
    """Returns how well a customer's name fits a payer's: how many words they share, and whether those are all."""
    shared = set(own) & set(payer)
    is_contained = shared == set(payer) or (shared == set(own) and len(shared) > 1)
    shares_surname = len(shared) > 1 and bool(shared & {own[-1], payer[-1]})
    return (len(shared), set(own) == set(payer)) if shared and (is_contained or shares_surname) else _UNLIKE


def _mandate_key(reference: str) -> str:
    return "".join(reference.upper().split())


def _text(movement: Movement) -> str:
    """Some payers put their number into the end-to-end id."""
    return movement.text if movement.end_to_end_id.isdigit() else f"{movement.text} ; {movement.end_to_end_id}"


@dataclass(frozen=True, slots=True)
class Verdict:
    mentions: list[Mention]
    contracts: tuple[int, ...] = ()
    """The one that is certain; or several, each with a bill that the payer names."""
    doubt: str = ""
    note: str = ""
    """What it rests on, if not on the numbers."""

    def references(self, contract: int) -> list[str]:
        """The contract's bills and letters, in the payer's order."""
        numbers = (number for mention in self.mentions for number in mention.numbers)
        return [n.text for n in numbers if n.owner == contract and n.sort in (Sort.INVOICE, Sort.LETTER)]


class Payers:
    """What is known about those who could be behind some movements. It does not grow with the years."""

    def __init__(self, movements: Iterable[Movement]) -> None:
        self._directory = directory = Directory()
        letter_numbers = LetterNumbers()
        ibans, references = set(), set()
        first_day = date.max
        self._payer_words: set[str] = set()
        for movement in movements:
            directory.expect(_text(movement))
            letter_numbers.expect(_text(movement))
            first_day = min(first_day, movement.booked_on)
            ibans.add(movement.iban)
            references.add(_mandate_key(movement.mandate_reference))
            self._payer_words.update(_words(movement.name))
        ibans.discard("")
        self.ibans: set[str] = ibans
        self.first_day = first_day

        # Tuples, since there is one for each customer, and a set takes four times the memory.
        self.customer_of: dict[int, int] = {}
        self.contracts_of: dict[int, tuple[int, ...]] = defaultdict(tuple)
        self._by_mandate: dict[int, tuple[int, ...]] = defaultdict(tuple)
        for pk, number, customer, mandate in _all(Contract, "number", "customer", "mandate"):
            directory.add(Sort.CONTRACT, [(number, pk)])
            self.customer_of[pk] = customer
            self.contracts_of[customer] += (pk,)
            if mandate:
                self._by_mandate[mandate] += (pk,)

        self._names: dict[int, str] = {}
        for pk, number, name in _all(Customer, "number", "name"):
            directory.add(Sort.CUSTOMER, [(number, pk)])
            self._names[pk] = name

        self._mandates: dict[str, Number] = {}
        self._by_iban: dict[str, set[int]] = defaultdict(set)
        self._vouched: set[tuple[str, int]] = set()
        """IBANs and customers that a mandate or a clerk has tied together."""
        for pk, reference, customer, iban in _all(Mandate, "reference", "customer", "iban"):
            directory.add(Sort.MANDATE, [(reference, pk)])
            self._by_mandate.setdefault(pk, self.contracts_of[customer])
            if iban in ibans:
                self._by_iban[iban].add(customer)
                self._vouched.add((iban, customer))
            if _mandate_key(reference) in references:
                self._mandates[_mandate_key(reference)] = Number(Sort.MANDATE, reference, pk)
        earlier = Assignment.objects.filter(undone_on=None, entry__isnull=False)
        earlier = earlier.filter(movement__booked_on__gte=first_day - REMEMBERED).distinct()
        for iban, customer, clerk in among(earlier, ibans, "movement__iban", "entry__contract__customer", "made_by"):
            self._by_iban[iban].add(customer)
            if clerk:
                self._vouched.add((iban, customer))

        payable = kinds.payable_keys()
        for kind, number, contract in letter_numbers.documents():
            directory.add(Sort.INVOICE if kind in payable else Sort.LETTER, [(number, contract)])
        old = Entry.objects.filter(taken_over=True, amount__gt=0, reverses=None, reversal=None).exclude(reference="")
        directory.add(Sort.INVOICE, old.order_by().values_list("reference", "contract").distinct().iterator(5000))

    def meant_by(self, *numbers: Number) -> set[int]:
        """The contracts."""
        lists = {Sort.CUSTOMER: self.contracts_of, Sort.MANDATE: self._by_mandate}
        return {pk for n in numbers for pk in (lists[n.sort][n.owner] if n.sort in lists else [n.owner])}

    def with_iban(self, movement: Movement) -> set[int]:
        """The customers who have given a mandate for the account, or have paid from it."""
        return self._by_iban.get(movement.iban, set())

    def has_name(self, customer: int, movement: Movement) -> bool:
        own, payer = set(_words(self._names.get(customer, ""))), set(_words(movement.name))
        shared = len(own & payer)
        return shared >= 2 or shared == min(len(own), len(payer)) == 1

    def namesakes(self, movements: Sequence[Movement]) -> dict[int, set[int]]:
        """By movement, the few customers whose name is the payer's or stands in the text."""
        keys: dict[int, list[frozenset[str]]] = {}
        for movement in movements:
            payer = _words(movement.name)[:6]
            pairs = [*combinations(payer, 2), *pairwise(_words(movement.text))]
            keys[movement.pk] = [*map(frozenset, pairs), *(frozenset([word]) for word in payer[-1:])]
        bearers: dict[frozenset[str], set[int]] = {key: set() for some in keys.values() for key in some}
        for customer, name in self._names.items() if bearers else ():
            own = _words(name)[:6]
            for key in map(frozenset, [*combinations(own, 2), *zip(own[-1:])]):
                if key in bearers:
                    bearers[key].add(customer)
        return {pk: {c for key in some if len(bearers[key]) <= FEW for c in bearers[key]} for pk, some in keys.items()}

    def judge(self, movement: Movement) -> Verdict:
        text = Remittance(_text(movement))
        mentions = self._directory.read(text, paid_on=movement.booked_on, amount=movement.amount)
        if mandate := self._mandates.get(_mandate_key(movement.mandate_reference)):
            mentions.append(Mention((mandate,), Grade.SURE, -1, -1))
        if not mentions:
            return Verdict([], doubt="Der Verwendungszweck nennt keine bekannte Nummer.")
        found = self._weigh(movement, mentions)
        if isinstance(found, str):
            return Verdict(mentions, doubt=found)
        if not mandate and self._is_another_customer(movement, {self.customer_of.get(pk, 0) for pk in found}):
            doubt = f"Genannt ist {_listed(mentions)}, doch der Name des Zahlers gehört zu einem anderen Kunden."
            return Verdict(mentions, doubt=doubt)
        return Verdict(mentions, found)

    @cached_property
    def _bearers(self) -> dict[str, set[int]]:
        """The customers by each word of their names that is also in a payer's."""
        bearers = defaultdict(set)
        for customer, name in self._names.items():
            for word in self._payer_words.intersection(_words(name)):
                bearers[word].add(customer)
        return bearers

    def _is_another_customer(self, movement: Movement, named: set[int]) -> bool:
        """Says whether the payer's name fits some other customer better than those whom the numbers name."""
        payer = _words(movement.name)
        if not payer or any((movement.iban, customer) in self._vouched for customer in named):
            return False
        shared, exact = best = max(_likeness(_words(self._names.get(customer, "")), payer) for customer in named)
        if exact or shared == len(set(payer)) == 1:
            return False
        groups = [self._bearers[word] for word in dict.fromkeys(payer)]
        rivals = groups if len(groups) == 1 else (one & other for one, other in combinations(groups, 2))
        return any(_likeness(_words(self._names[rival]), payer) > best for some in rivals for rival in some)

    def _agreeing(self, contracts: set[int], movement: Movement) -> set[int]:
        customers = {self.customer_of.get(pk, 0) for pk in contracts}
        agree = {one for one in customers if one in self.with_iban(movement) or self.has_name(one, movement)}
        return {pk for pk in contracts if self.customer_of.get(pk) in agree}

    def _weigh(self, movement: Movement, mentions: list[Mention]) -> tuple[int, ...] | str:
        """The contracts, or why there are none."""
        sure = [self.meant_by(*m.numbers) for m in mentions if m.grade == Grade.SURE]
        possible = [self.meant_by(*m.numbers) for m in mentions if m.grade == Grade.POSSIBLE]
        owners = {self.customer_of.get(pk) for some in sure for pk in some}
        for some in possible:
            if backed := {pk for pk in some if self.customer_of.get(pk) in owners} or self._agreeing(some, movement):
                sure.append(backed)
        if not sure:
            return f"{_listed(mentions)} könnte gemeint sein, doch weder Name noch IBAN passen dazu."
        left = set.intersection(*sure)
        if not left:
            bills = [m.numbers[0] for m in mentions if m.grade == Grade.SURE and len(m.numbers) == 1]
            billed = dict.fromkeys(number.owner for number in bills if number.sort is Sort.INVOICE)
            if len(billed) > 1 and all(some & billed.keys() for some in sure):
                return tuple(billed)
            return f"Die Angaben führen nicht zu einem einzigen Vertrag: {_listed(mentions)}."
        if len(left) > 1:
            left = self._agreeing(left, movement) or left
        if len(left) > 1:
            if len({self.customer_of.get(pk) for pk in left}) == 1:
                return f"Der Kunde hat {german.number(len(left))} Verträge, und die Zahlung nennt keinen davon."
            return f"Der Verwendungszweck lässt sich verschieden lesen: {_listed(mentions)}."
        others = self.with_iban(movement)
        stranger = len(others) <= FEW and any(self.has_name(other, movement) for other in others)
        if stranger and not self._agreeing(left, movement):
            return f"Genannt ist {_listed(mentions)}, doch Name und IBAN gehören zu einem anderen Kunden."
        return tuple(left)


def _listed(mentions: list[Mention]) -> str:
    return german.listing(" oder ".join(number.text for number in mention.numbers[:3]) for mention in mentions[:4])
