"""A payment's free text, cut into words and digits, with the dates and amounts that must not pass for numbers."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from unicodedata import combining, normalize

from core import german
from core.periods import add_months

MONTHS_AHEAD = 3
"""How far ahead of its day a payment can name an instalment."""

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "AE", "Ö": "OE", "Ü": "UE", "ß": "ss", "–": "-"})
_RUN = re.compile(r"[A-Za-z]+|[0-9]+")
_DAY, _MONTH, _YEAR = r"(?:0?[1-9]|[12]\d|3[01])", r"(?:0?[1-9]|1[0-2])", r"20[1-5]\d"
_SUM = r"(?:\d{1,3}(?:\.\d{3})+|\d+)"
_MONTH_FORMS = (
    rf"(?P<month>{_MONTH})(?:[./-](?P<year>{_YEAR})|/(?P<short>[1-5]\d))|(?P<first>{_YEAR})[/-](?P<then>\d\d)"
)
_FIGURES = re.compile(
    r"\b[A-Z]{2}\d\d(?: ?\d{4}){4,7}(?: ?\d{1,3})?\b"  # An IBAN.
    rf"|(?<![A-Z])(?:EURO?|€|BETRAG:?) ?{_SUM}(?:[,.]\d\d)?(?!\d)"
    rf"|(?<!\d)(?:{_DAY}[./-] ?{_MONTH}[./-] ?(?:19|20)\d\d|{_DAY}\.{_MONTH}\.(?:\d\d)?|{_YEAR}-{_MONTH}-{_DAY}"
    rf"|{_MONTH_FORMS}|{_YEAR}[/-]{_YEAR}|{_SUM},(?:\d\d?(?![./]\d)|-)|\d+\.\d\d(?!\.\d)"
    rf"|{_SUM} ?(?:EURO?\b|€|[KM]WH?\b|%)(?! ?\d)|\d\d?\.(?= ?[A-Z]))(?!\d)",
    re.IGNORECASE | re.ASCII,
)
_MONTH_NAMES = {
    spelling: number
    for number, name in enumerate(german.MONTHS, 1)
    for spelling in (name.translate(_UMLAUTS).upper(), name.translate(_UMLAUTS).upper()[:3])
} | {"MARZ": 3, "MRZ": 3, "MAER": 3, "MAR": 3, "FEBR": 2, "SEPT": 9}
_YEAR_AFTER = re.compile(rf"[ ./'-]{{0,2}}(?:({_YEAR})|([1-5]\d))(?![.,]?\d)")
_NOT_AN_INSTALMENT = ("RECHNUNG", "MAHNUNG", "SCHREIBEN", "VOM", "SEIT", "AB")


def plain(text: str) -> str:
    """Umlauts spelled out, and no accents."""
    if text.isascii():
        return text
    return "".join(char for char in normalize("NFKD", text.translate(_UMLAUTS)) if not combining(char))


def runs(text: str) -> list[str]:
    """The runs of letters and of digits, in capitals."""
    return _RUN.findall(plain(text).upper())


def month_in(word: str) -> int | None:
    return _MONTH_NAMES.get(word) or _MONTH_NAMES.get(word.removeprefix("ABSCHLAG"))


@dataclass(frozen=True, slots=True)
class Token:
    value: str
    typed: str
    gap: str
    """What stands between it and the token before."""
    start: int
    end: int

    @property
    def digits(self) -> bool:
        return self.value[0] <= "9"

    @property
    def attached(self) -> bool:
        """Joined to the token before, as the parts of one number are."""
        return self.gap in ("", "-", "/", ".", "_")


class Remittance:
    def __init__(self, text: str) -> None:
        self.text = plain(text)
        self.tokens: list[Token] = []
        end = 0
        for run in _RUN.finditer(self.text):
            self.tokens.append(Token(run[0].upper(), run[0], self.text[end : run.start()], *run.span()))
            end = run.end()

    @cached_property
    def figures(self) -> list[re.Match[str]]:
        """Dates, amounts, quantities, ordinals and IBANs."""
        return list(_FIGURES.finditer(self.text))

    def figure_at(self, token: Token) -> re.Match[str] | None:
        return next((found for found in self.figures if found.start() <= token.start < found.end()), None)

    def months(self, paid_on: date, payer: str = "") -> list[date]:
        """The first days of the months that the payer names: "März", "Jan-Mrz 25", "03/2025", "Abschlag 15.03.25"."""
        latest, name = add_months(paid_on, MONTHS_AHEAD), runs(payer)
        found: list[date] = []
        following = None
        # Backward, because a year holds for the months before it.
        for index, token in reversed(list(enumerate(self.tokens))):
            before = next((t.value for t in reversed(self.tokens[:index]) if not t.digits), "")
            month, year = self._month(token, before)
            if not 1 <= month <= 12 or token.value in name or before.endswith(_NOT_AN_INSTALMENT):
                continue
            between = self.text[token.end : following.start].upper() if following else ""
            through = bool(re.fullmatch(r"[ ./\d]*(-|BIS) *", between))
            if year and abs(2000 + int(year[-2:]) - paid_on.year) <= 4:
                named = date(2000 + int(year[-2:]), month, 1)
            else:
                limit = found[0] if through else latest
                named = date(limit.year - (month > limit.month), month, 1)
            while through and add_months(named, 1) < found[0]:
                found.insert(0, add_months(found[0], -1))
            found.insert(0, named)
            following = token
        return [month for month in dict.fromkeys(found) if month <= latest]

    def _month(self, token: Token, before: str) -> tuple[int, str | None]:
        """The month that starts at the token, or 0, and its year as written."""
        if not token.digits:
            after = _YEAR_AFTER.match(self.text, token.end)
            return month_in(token.value) or 0, (after[1] or after[2]) if after else None
        figure = self.figure_at(token)
        if not figure or figure.start() != token.start or (token.gap == "-" and figure["first"]):
            return 0, None
        if before == "ABSCHLAG" and (day := re.fullmatch(r"\d+\.(\d+)\.(\d+)?", figure[0])):
            return int(day[1]), day[2]
        return int(figure["month"] or figure["then"] or 0), figure["year"] or figure["short"] or figure["first"]
