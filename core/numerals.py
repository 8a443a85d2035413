"""Numbers as people type them. What could be read in two ways is refused, unless its context settles it."""

import re
from decimal import Decimal

from core.money import places_of
from core.validation import MAX_MAGNITUDE, MAX_PLACES

_SPACED_GROUPS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?"),
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?"),
}

_DECIMALS_FROM = {"kWh": 1000, "l/h": 1000, "WE": 1000, "MWh": 50, "m²": 20, "kW": 5}
"""By unit: nobody states less than this with three decimals. So 1.200 kW are 1200 kW, while 15.000 kW may be 15."""


def _digits(text: str) -> tuple[int, str]:
    text = _SPACED_GROUPS.sub("", re.sub(r",[-–]+$", "", text.strip())).replace("−", "-").replace("–", "-")
    if text.startswith("-") or text.endswith("-"):
        return -1, (text[1:] if text.startswith("-") else text[:-1]).strip()
    return 1, text.removeprefix("+").strip()


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves, if it fits only one."""
    digits = _digits(text)[1]
    fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
    return fitting[0] if len(fitting) == 1 else None


def ambiguous_mark(text: str) -> str | None:
    """The separator of a number like 12.500, which may group thousands or start decimals."""
    match = _AMBIGUOUS.fullmatch(_digits(text)[1])
    return match[1] if match else None


def meant_in(unit: str, small: Decimal, large: Decimal) -> Decimal | None:
    """Returns the larger reading of a number like 12.500 if the smaller makes no sense in this unit, or else None."""
    return large if 0 < small < _DECIMALS_FROM.get(unit, 0) else None


def parse_number(text: str, mark: str | None = None) -> Decimal:
    """`mark` is the decimal mark to assume where the text proves none."""
    sign, digits = _digits(text)
    if ambiguous_mark(text) and not mark:
        whole, rest = digits[:-4], digits[-3:]
        clear = f"{whole},{rest.rstrip('0') if rest[-1] == '0' else rest + '0'}".rstrip(",")
        raise ValueError(
            f"„{text}“ kann {whole}{rest} oder {whole} Komma {rest} heißen. "
            f"Bitte schreiben Sie {whole}{rest} oder {clear}"
        )
    mark = decimal_mark(text) or mark or ","
    if not digits.isascii() or not digits or not _FORMS[mark].fullmatch(digits):
        raise ValueError(f"„{text}“ ist keine Zahl")
    value = Decimal(digits.replace("." if mark == "," else ",", "").replace(",", "."))
    if value >= MAX_MAGNITUDE or places_of(value) > MAX_PLACES + 6:
        raise ValueError(f"„{text}“ hat zu viele Stellen")
    return value * sign if sign < 0 else value
