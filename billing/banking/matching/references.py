"""Finds the utility's numbers in a payment's text, as people type them. It knows no database and no form of number.

A number is compared run by run, and a run of digits is never cut: V-200 is not found in V-2001.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum, IntEnum
from itertools import accumulate, takewhile

from billing.banking.matching.remittance import Remittance, Token, month_in, runs

MOST_DIGIT_RUNS = 10
_MOST_BREAKS = 4
"""How many spaces or line breaks a payer may have put into a number."""


class Sort(Enum):
    CONTRACT = "Vertragsnummer"
    CUSTOMER = "Kundennummer"
    MANDATE = "Mandatsreferenz"
    INVOICE = "Rechnungsnummer"
    LETTER = "Nummer des Schreibens"


class Grade(IntEnum):
    NONE = 0
    POSSIBLE = 1
    """It could as well be something else. It counts only if the payer's name or IBAN agrees."""
    SURE = 2


@dataclass(frozen=True, slots=True)
class Number:
    sort: Sort
    text: str
    owner: int
    """The id of the customer or the mandate, or else of the contract."""


@dataclass(frozen=True, slots=True)
class Mention:
    """One place in the text, and the numbers that it can mean."""

    numbers: tuple[Number, ...]
    grade: Grade
    first: int
    last: int


_LABELS = [
    (re.compile(rf"(?:{words})(?:NUMMER|NR|NO|KONTO|REF|REFERENZ)?"), sorts)
    for words, sorts in (
        (r".*VERTRAGS?|VERTR|VTR|VK|V(?=NR)", {Sort.CONTRACT}),
        (r".*KUNDEN?|.*KD|K(?=NR)|DEBITOR(?:EN)?", {Sort.CUSTOMER}),
        (r".*MANDATS?|MREF", {Sort.MANDATE}),
        (r".*RECHNUNGS?|RECHN?|RE|RG|R(?=NR)", {Sort.INVOICE}),
        (r".*MAHNUNGS?|MAHN|.*ERINNERUNG|SCHREIBEN|BELEG", {Sort.LETTER, Sort.INVOICE}),
    )
]
_SHORT_LABELS = {"V": {Sort.CONTRACT}, "K": {Sort.CUSTOMER}, "R": {Sort.INVOICE}}
_FILLERS = {"NR", "NUMMER", "NO", "NUM"}
_OURS = re.compile(r".*(?:ABSCHLAG|ABSCHLAEGE|ABSCHL|WAERME|WARME|HEIZUNG|ZAHLUNG)")
_FOREIGN = re.compile(r".*(?:ZAEHLER|STAND|PLZ|TEL|IBAN|BLZ|STR|STRASSE|WEG|PLATZ|WOHNUNG|WHG|HAUS)(?:NUMMER|NR)?")
_JOINT = re.compile(r"\s*[-/._:#+]?\s*")
_NOT_SIGNIFICANT = re.compile(r"[^1-9]+")
_ORDER = list(Sort)
_WHOLE, _BARE, _SERIAL = range(3)


def _short(run: str) -> str:
    return run.lstrip("0") or "0"


def _keys(parts: Sequence[str]) -> tuple[str, str]:
    """The runs written in one, and the runs without their leading zeros."""
    return "".join(parts), "-".join(map(_short, parts))


def _digit_keys(text: str) -> set[str]:
    """Each stretch of the text's runs of digits, without zeros. A number that the text can mean has one of them."""
    digits = [run.replace("0", "") for run in re.findall("[0-9]+", text)]
    stretches = (digits[first : first + count + 1] for first in range(len(digits)) for count in range(MOST_DIGIT_RUNS))
    return {"", *map("".join, stretches)}


class Directory:
    """The numbers that some texts could mean. `add` passes over all others cheaply, so any amount can be offered."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._offered: dict[str, list[Number]] = {}
        for text in texts:
            self.expect(text)

    def expect(self, text: str) -> None:
        """All texts come before the first number."""
        self._offered |= {key: [] for key in _digit_keys(text)}

    def add(self, sort: Sort, numbers: Iterable[tuple[str, int]]) -> None:
        for text, owner in numbers:
            keys = {_NOT_SIGNIFICANT.sub("", text)}
            if serial := _serial(sort, text):
                keys.add(serial.replace("0", ""))
            if wanted := keys & self._offered.keys():
                number = Number(sort, text, owner)
                for key in wanted:
                    self._offered[key].append(number)

    def read(self, text: Remittance, *, paid_on: date, amount: Decimal) -> list[Mention]:
        digits = re.sub("[^0-9]", "", text.text)
        offered = (number for key in sorted(_digit_keys(text.text)) for number in self._offered.get(key, ()))
        # Keys are the same for 12, 102 and 1200. Spelling out only what the text has saves most of the work.
        near = [number for number in dict.fromkeys(offered) if _last_run(number.text).lstrip("0") in digits]
        return _Spellings(sorted(near, key=lambda number: _ORDER.index(number.sort))).read(text, paid_on, amount)


def _serial(sort: Sort, text: str) -> str:
    return text[len(text.rstrip("0123456789")) :] if sort is Sort.INVOICE else ""


def _last_run(text: str) -> str:
    return next(reversed(re.findall("[0-9]+", text)), "")


class _Spellings:
    """Some numbers, under each way to type them."""

    def __init__(self, numbers: Iterable[Number]) -> None:
        self._numbers: dict[str, list[tuple[Number, int]]] = {}
        self._prefixes: set[str] = set()
        self._most_runs = 0
        for number in numbers:
            self._file(number, _serial(number.sort, number.text))

    def _file(self, number: Number, serial: str) -> None:
        parts = bare = runs(number.text)
        self._most_runs = max(self._most_runs, len(parts) + _MOST_BREAKS)
        while bare and not bare[0].isdigit():
            bare = bare[1:]
        if bare and bare != parts:
            self._prefixes.update((parts[0], "".join(parts[: -len(bare)])))
        forms: dict[str, int] = {}
        for form, some in ((_SERIAL, [serial] if serial else []), (_BARE, bare), (_WHOLE, parts)):
            if some:
                forms |= dict.fromkeys((*_keys(some), "".join(map(_short, some))), form)
        for key, form in forms.items():
            self._numbers.setdefault(key, []).append((number, form))

    def read(self, text: Remittance, paid_on: date, amount: Decimal) -> list[Mention]:
        """Readings that overlap become one mention, of the best grade among them."""
        found = [
            Mention(numbers, grade, span.first, span.last)
            for span in self._spans(text)
            for grade, numbers in self._graded(span, paid_on, amount)
        ]
        mentions: list[Mention] = []
        for one in sorted(found, key=lambda mention: (-mention.grade, mention.first - mention.last)):
            rival = next((m for m in mentions if m.first <= one.last and one.first <= m.last), None)
            if not rival:
                mentions.append(one)
            elif rival.grade == one.grade:
                numbers = tuple(dict.fromkeys(rival.numbers + one.numbers))
                mentions[mentions.index(rival)] = Mention(numbers, rival.grade, rival.first, rival.last)
        return sorted(mentions, key=lambda mention: mention.first)

    def _spans(self, text: Remittance) -> Iterator[_Span]:
        tokens = text.tokens
        for first, token in enumerate(tokens):
            glued = () if token.digits else [p for p in self._prefixes if p != token.value and token.value.endswith(p)]
            for head in (token.value, *glued):
                parts: list[str] = []
                for last in range(first, min(first + self._most_runs, len(tokens))):
                    if parts and not _JOINT.fullmatch(tokens[last].gap):
                        break
                    parts.append(tokens[last].value if parts else head)
                    joined, short = _keys(parts)
                    if joined in self._numbers or short in self._numbers:
                        yield _Span(text, first, last, tuple(parts))

    def _graded(self, span: _Span, paid_on: date, amount: Decimal) -> Iterator[tuple[Grade, tuple[Number, ...]]]:
        """The numbers that fit the span best. One that is typed exactly beats one that only resembles it."""
        fits: dict[Number, tuple[Grade, int]] = {}
        for key in dict.fromkeys(_keys(span.parts)):
            for number, form in self._numbers.get(key, ()):
                if grade := span.grade(number, form, paid_on, amount):
                    own = tuple(runs(number.text))
                    closeness = (own == span.parts) + ("".join(own) == "".join(span.parts)) if span.prefixed else 0
                    fits[number] = max((grade, closeness), fits.get(number, (Grade.NONE, 0)))
        if fits:
            best = max(fits.values())
            yield best[0], tuple(number for number, fit in fits.items() if fit == best)


@dataclass(frozen=True, slots=True)
class _Span:
    """Tokens that spell a number. Whether they mean it depends on what stands around them."""

    text: Remittance
    first: int
    last: int
    parts: tuple[str, ...]

    @property
    def tokens(self) -> list[Token]:
        return self.text.tokens[self.first : self.last + 1]

    @property
    def prefixed(self) -> bool:
        return not self.parts[0].isdigit() and any(part.isdigit() for part in self.parts)

    def grade(self, number: Number, form: int, paid_on: date, amount: Decimal) -> Grade:
        if self.prefixed:
            own = self._with_prefix(number, paid_on)
        else:
            own = self._without_prefix(number, form, paid_on, amount)
        return min(own, Grade.POSSIBLE) if own and self._goes_on(paid_on) else own

    def _covers(self, figure: re.Match[str]) -> bool:
        return self.tokens[0].start <= figure.start() and figure.end() <= self.tokens[-1].end

    def _with_prefix(self, number: Number, paid_on: date) -> Grade:
        head, second, *_ = tokens = self.tokens
        for token in tokens[1:]:
            figure = self.text.figure_at(token)
            apart = figure and figure.start() == token.start and not token.attached
            if figure and apart and not (self._covers(figure) and list(self.parts) == runs(number.text)):
                return Grade.NONE  # "v. 15.03.2025", "V-200 1. Rate"
        if second.gap.startswith(". ") and _is_calendar(second.value, paid_on):
            return Grade.NONE
        if not (before := head.value.removesuffix(self.parts[0])):
            return Grade.SURE
        if month_in(head.value):
            return Grade.NONE  # "NOV2025"
        if _label(before) or before in _FILLERS or month_in(before) or _OURS.fullmatch(before):
            return Grade.SURE
        if head.typed[len(before) - 1].islower() and head.typed[len(before)].isupper():
            return Grade.SURE
        if not second.attached:
            return Grade.NONE  # "Bank 2001"
        one_word = head.typed.istitle() or len(before) < 3 or len(second.value) < 3
        return Grade.POSSIBLE if one_word else Grade.SURE

    def _without_prefix(self, number: Number, form: int, paid_on: date, amount: Decimal) -> Grade:
        tokens, joined, word = self.tokens, "".join(self.parts), self.word_before()
        sorts, exact = _label(word), self.text.text[tokens[0].start : tokens[-1].end].upper() == number.text.upper()
        labelled = number.sort in sorts
        if figure := next(filter(None, map(self.text.figure_at, tokens)), None):
            if not labelled or not self._covers(figure):
                return Grade.NONE
            return Grade.SURE if exact else Grade.POSSIBLE
        if form == _SERIAL:
            return Grade.POSSIBLE if labelled and not _is_calendar(joined, paid_on) else Grade.NONE
        if labelled:
            return Grade.SURE
        if (
            len(joined) < 3
            or _FOREIGN.fullmatch(word)
            or _is_calendar(joined, paid_on)
            or joined == str(int(abs(amount)))
        ):
            return Grade.NONE
        if sorts or len(joined) < 4 or not any(part.isdigit() for part in self.parts):
            return Grade.POSSIBLE
        alone = len(tokens) == len(self.text.tokens)
        long = len(joined) >= (6 if exact else 8) and all(token.attached for token in tokens[1:])
        return Grade.SURE if alone or long or _OURS.fullmatch(word) else Grade.POSSIBLE

    def word_before(self) -> str:
        """The word that says what the number is. After a month, it can only say what is being paid."""
        passed_month = filled = False
        for token in reversed(self.text.tokens[: self.first]):
            if token.value in _FILLERS:
                filled = True
            elif month_in(token.value) or (token.digits and self.text.figure_at(token)):
                passed_month = True
            elif passed_month:
                return token.value if _OURS.fullmatch(token.value) else ""
            else:
                return token.value + "NR" * (filled and token.value in _SHORT_LABELS)
        return ""

    def _goes_on(self, paid_on: date) -> bool:
        """Is it only a part of a longer number, like V-2001 in V-2001-7, or 2001 in X-2001?"""
        tokens, head = self.text.tokens, self.text.tokens[self.first]
        if self.first and head.digits:
            before = tokens[self.first - 1]
            if before.digits and head.attached and not self.text.figure_at(before):
                return True
            known = before.value in _FILLERS or _label(before.value)
            if not before.digits and len(before.value) < 3 and not known and (head.attached or head.gap == " "):
                return True
        if self.last + 1 == len(tokens) or not tokens[self.last + 1].attached:
            return False
        after, *rest = tokens[self.last + 1 : self.last + 3]
        if after.digits:
            figure = self.text.figure_at(after)
            return not (figure and figure.start() == after.start) and not _is_calendar(after.value, paid_on)
        return len(after.value) == 1 and not (rest and rest[0].digits)


def serials_after_a_label(text: str) -> Iterator[str]:
    """Yields the digits that could be an invoice's serial on its own, as in "Rechnung Nr. 123"."""
    remittance = Remittance(text)
    for first, token in enumerate(remittance.tokens):
        if token.digits and Sort.INVOICE in _label(_Span(remittance, first, first, (token.value,)).word_before()):
            following = takewhile(lambda one: one.digits, remittance.tokens[first : first + MOST_DIGIT_RUNS])
            yield from accumulate(one.value for one in following)


def _label(word: str) -> set[Sort]:
    return next((sorts for pattern, sorts in _LABELS if pattern.fullmatch(word)), set())


def _is_calendar(digits: str, near: date) -> bool:
    """A year, month or day of these years, written without separators: 2025, 0325, 202503, 150325, 20250315."""
    years = "|".join(str(year)[2:] for year in range(near.year - 5, near.year + 2))
    day, month = "(0[1-9]|[12][0-9]|3[01])", "(0[1-9]|1[0-2])"
    return bool(re.fullmatch(f"20({years})({month}{day}?)?|{day}?{month}(20)?({years})", digits))
