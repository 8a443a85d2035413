"""Arithmetic as a clause prints it. A formula is read by this parser alone and can do nothing but compute a number."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from core import german
from core.money import rounded

MAX_LENGTH = 1000
MAX_DEPTH = 20
MAX_PLACES = 10
MAX_BITS = 2000
"""Of a step's numerator and denominator: some 600 digits."""

BASE, PREVIOUS = "0", "_alt"
"""Endings of a name: EG0 is the base value of EG, and EG_alt its value at the change before."""

_TOKEN = re.compile(r"(?P<number>[0-9][0-9.,]*)|(?P<name>[A-Za-zÄÖÜäöü][A-Za-zÄÖÜäöü0-9_₀₂]*)|(?P<sign>\S)")
_SIGNS = {"×": "*", "·": "*", "∙": "*", "⋅": "*", "∗": "*", "÷": "/", ":": "/", "−": "-", "–": "-"}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_OPERATORS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
}  # fmt: skip
FUNCTIONS = ("min", "max", "runden", "abschneiden")
_NO_OPERATOR = "hier fehlt ein Rechenzeichen (für „mal“ steht *)"
_SEMICOLON = "die Werte einer Funktion trennt ein Semikolon"

Values = Mapping[str, Decimal | Fraction]
_Node = Callable[[Values], Fraction]


class FormulaError(ValueError):
    def __init__(self, text: str, position: int, cause: str) -> None:
        before, after = text[max(0, position - 15) : position], text[position : position + 15]
        place = f"{'…' * (position > 15)}{before}▶{after}{'…' * (position + 15 < len(text))}"
        super().__init__(f"Zeichen {position + 1} der Formel („{place}“): {cause}")


@dataclass(frozen=True, slots=True)
class _Token:
    kind: str
    text: str
    start: int
    end: int


@dataclass(frozen=True)
class Formula:
    text: str
    compute: _Node
    """Exact: nothing is rounded but where the formula says so."""
    start: int
    uses: tuple[_Token, ...]
    result: str
    """The name left of the equals sign, or P."""
    numbers: frozenset[Fraction]
    """The numbers that are written out in it."""

    def unrounded(self, values: Values) -> Fraction:
        """The result without the formula's own rounding, which would blur weights and ratios."""
        return parse(self.text, rounding=False).compute(values)

    @property
    def names(self) -> set[str]:
        return {token.text for token in self.uses}

    def require_known(self, known: list[str]) -> None:
        for token in self.uses:
            if token.text not in known:
                written = self.text[token.start : token.end]
                raise FormulaError(self.text, token.start, f"„{written}“ ist unbekannt; möglich: {', '.join(known)}")

    def filled(self, values: Mapping[str, Decimal]) -> str:
        """The formula with numbers in place of its names."""
        text = self.text
        for token in reversed(self.uses):
            text = text[: token.start] + german.number(values[token.text]) + text[token.end :]
        return text[self.start :].replace("*", "×")


@lru_cache(maxsize=512)
def parse(text: str, *, rounding: bool = True) -> Formula:
    if len(text) > MAX_LENGTH:
        raise FormulaError(text, MAX_LENGTH, f"die Formel ist länger als {MAX_LENGTH} Zeichen")
    return _Parser(text, rounding).formula()


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        word = _SIGNS.get(match[0], match[0]).replace("₀", "0").replace("₂", "2").replace("_0", "0")
        yield _Token(match.lastgroup or "", word, *match.span())
    yield _Token("end", "", len(text), len(text))


class _Parser:
    """Recursive descent: a sum of products of factors. A factor is a number, a name, a call or a bracketed sum."""

    def __init__(self, text: str, rounding: bool) -> None:
        self.text, self.tokens, self.index, self.rounding = text, list(_tokens(text)), 0, rounding
        self.uses: list[_Token] = []
        self.numbers: set[Fraction] = set()
        self.price = "P"

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self) -> _Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def error(self, token: _Token, cause: str) -> FormulaError:
        return FormulaError(self.text, token.start, cause)

    def formula(self) -> Formula:
        if self.next.kind == "name" and self.tokens[1].text == "=":  # "AP = AP0 * …" names the price itself.
            self.price, self.index = self.next.text.removesuffix("_neu"), 2
        start = self.next.start
        node = self.sum(0)
        if self.next.kind != "end":
            raise self.unexpected(_NO_OPERATOR)
        return Formula(self.text, node, start, tuple(self.uses), self.price, frozenset(self.numbers))

    def unexpected(self, otherwise: str) -> FormulaError:
        token = self.next
        if token.text in _BRACKETS.values():
            return self.error(token, "diese Klammer schließt keine passende")
        if token.kind == "sign" and token.text not in (*_BRACKETS, *_OPERATORS):
            hint = f" ({_SEMICOLON})" if token.text == "," else ""
            return self.error(token, f"das Zeichen „{token.text}“ ist hier nicht erlaubt{hint}")
        return self.error(token, otherwise)

    def sum(self, depth: int) -> _Node:
        return self.chain(("+", "-"), lambda: self.chain(("*", "/"), lambda: self.factor(depth)))

    def chain(self, signs: tuple[str, str], operand: Callable[[], _Node]) -> _Node:
        first, rest = operand(), []
        while self.next.text in signs:
            rest.append((self.take(), operand()))

        def compute(values: Values) -> Fraction:
            result = first(values)
            for sign, node in rest:
                try:
                    result = _OPERATORS[sign.text](result, node(values))
                except ZeroDivisionError:
                    raise self.error(sign, "hier wird durch 0 geteilt") from None
                if max(result.numerator.bit_length(), result.denominator.bit_length()) > MAX_BITS:
                    raise self.error(sign, "hier wird das Zwischenergebnis zu groß oder zu klein")
            return result

        return compute

    def factor(self, depth: int) -> _Node:
        token = self.next
        if depth > MAX_DEPTH:
            raise self.error(token, f"die Formel ist tiefer als {MAX_DEPTH} Ebenen verschachtelt")
        if token.text == "-":
            self.take()
            negated = self.factor(depth + 1)
            return lambda values: -negated(values)
        if token.text in _BRACKETS:
            self.take()
            inner = self.sum(depth + 1)
            self.close(token)
            return inner
        if token.kind == "number":
            value = self.number()
            self.numbers.add(value)
            return lambda values: value
        if token.kind == "name":
            return self.call(depth) if token.text.lower() in FUNCTIONS else self.name()
        if token.kind == "end" or token.text in _BRACKETS.values():
            raise self.error(token, "hier fehlt eine Zahl oder ein Formelzeichen")
        raise self.unexpected("hier fehlt eine Zahl oder ein Formelzeichen")

    def close(self, opening: _Token) -> None:
        if self.next.kind == "end":
            raise self.error(opening, "diese Klammer wird nicht geschlossen")
        if self.next.text != _BRACKETS[opening.text]:
            raise self.unexpected(_NO_OPERATOR)
        self.take()

    def number(self) -> Fraction:
        token = self.take()
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", token.text):
            raise self.error(token, "bitte mit Komma oder ohne Tausenderpunkt schreiben")
        if not re.fullmatch(r"\d{1,12}([.,]\d{1,12})?", token.text):
            raise self.error(token, f"„{token.text}“ ist keine Zahl ({_SEMICOLON})")
        percent = self.next.text == "%" and self.take()
        return Fraction(token.text.replace(",", ".")) / (100 if percent else 1)

    def name(self) -> _Node:
        token = self.take()
        name = next((f"P{end}" for end in (BASE, PREVIOUS) if token.text == self.price + end), token.text)
        self.uses.append(_Token("name", name, token.start, token.end))
        if self.next.text == "(" and self.next.start == token.end and not name.endswith((BASE, PREVIOUS)):
            raise self.error(token, f"die Funktion „{token.text}“ gibt es nicht, nur {german.listing(FUNCTIONS)}")

        def look_up(values: Values) -> Fraction:
            if name not in values:
                raise self.error(token, f"für „{token.text}“ fehlt der Wert")
            return Fraction(values[name])

        return look_up

    def call(self, depth: int) -> _Node:
        token = self.take()
        function, opening = token.text.lower(), self.next
        if opening.text != "(":
            raise self.error(opening, f"nach „{token.text}“ folgen die Werte in Klammern")
        self.take()
        arguments = [self.sum(depth + 1)]
        if function in ("min", "max"):
            while self.next.text == ";":
                self.take()
                arguments.append(self.sum(depth + 1))
            self.close(opening)
            if len(arguments) < 2:
                raise self.error(token, f"„{token.text}“ braucht mindestens zwei Werte, getrennt durch Semikolon")
            pick = min if function == "min" else max
            return lambda values: pick(argument(values) for argument in arguments)
        if self.next.text != ";" or self.tokens[self.index + 1].text not in map(str, range(MAX_PLACES + 1)):
            raise self.error(self.next, f"hier fehlen Semikolon und Nachkommastellen (0 bis {MAX_PLACES})")
        self.take()
        places = int(self.take().text)
        self.close(opening)
        if not self.rounding:
            return arguments[0]
        return lambda values: Fraction(rounded(arguments[0](values), places, cut=function == "abschneiden"))
