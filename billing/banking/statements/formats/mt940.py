"""SWIFT MT940, with field 86 as German banks structure it."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.banking.statements.formats.conventions import SOFT_BREAK, compact, completed, reference
from billing.banking.statements.formats.records import Detail, Entry, Report, require_euro
from core import german
from core.errors import Refusal
from core.money import ZERO, rounded
from core.periods import DAY, add_months
from core.text import decode

_TAG = re.compile(r":(20|21|25|28C?|60[FM]|61|86|62[FM]|64|65|NS|34F|13D?|90[CD]):")
_AMOUNT = r"\d{1,12},\d{0,2}(?![\d,.])"
_BALANCE = re.compile(rf"(?P<mark>[CD])(?P<day>\d{{6}})(?P<currency>[A-Z]{{3}})(?P<amount>{_AMOUNT})\s*", re.A | re.I)
_LINE = re.compile(
    rf"(?P<value>\d{{6}})(?P<booked>\d{{4}}| {{4}})?(?P<mark>R?[CD])[A-Z]?(?P<amount>{_AMOUNT})"
    r" ?(?P<type>[A-Z][A-Z0-9 ]{3})(?P<customer>.*?)(?://(?P<bank>.*))?",
    re.A | re.I,
)
_SUBFIELD_WIDTH = 27


@dataclass
class _Field:
    tag: str
    line: int
    lines: list[str]

    def fault(self, cause: str) -> Refusal:
        return Refusal(f"Zeile {self.line}, Feld :{self.tag}: – {cause}.")


def read(data: bytes) -> list[Report]:
    statements: list[list[_Field]] = []
    current = None
    for number, line in enumerate(decode(data).replace("@@", "\n").split("\n"), 1):
        line = re.sub(r"[\x01-\x1f]|^\{1:.*\{4:", "", line)
        if tag := _TAG.match(line):
            current = _Field(tag[1], number, [line[tag.end() :]])
            if current.tag == "20" or not statements:
                statements.append([])
            statements[-1].append(current)
        elif line.rstrip() == "-" or line.startswith("-}"):
            current = None
        elif current and line:
            current.lines.append(line)
    if not statements:
        raise Refusal("Die Datei enthält keinen Kontoauszug im Format MT940.")
    return [_report(fields) for fields in statements]


def _report(fields: list[_Field]) -> Report:
    if any(field.tag in ("34F", "90C", "90D") for field in fields):
        raise Refusal("Die Datei enthält vorgemerkte Umsätze (MT942). Bitte lesen Sie den Tagesauszug (MT940) ein.")

    def one(tag: str, what: str) -> _Field:
        found = [field for field in fields if field.tag.startswith(tag)]
        if len(found) != 1 or not found[0].lines[0].strip():
            raise Refusal(
                f"Im Auszug ab Zeile {fields[0].line} {'steht mehrfach' if found[1:] else 'fehlt'} {what} "
                f"(Feld :{tag}:). Die Datei ist beschädigt oder unvollständig."
            )
        return found[0]

    account = compact(one("25", "das Konto").lines[0])
    opened_on, opening = _balance(one("60", "der Anfangssaldo"))
    closed_on, closing = _balance(last := one("62", "der Endsaldo"))
    if not closed_on:
        raise last.fault("das Datum ist ungültig")
    entries = [
        _entry(field, "".join(following.lines) if following.tag == "86" else "", account)
        for field, following in zip(fields, [*fields[1:], last], strict=True)
        if field.tag == "61"
    ]
    days = [closed_on, *(entry.booked_on for entry in entries)]
    began = opened_on + DAY if opened_on else closed_on  # The opening balance is dated as the last closing one.
    return Report("mt940", account, min(began, *days), max(days), entries, opening, closing)


def _decimal(text: str) -> Decimal:
    return rounded(Decimal(text.replace(",", ".")))


def _day(digits: str) -> date | None:
    """Banks that count interest in months of 30 days write 30 February."""
    try:
        first = german.parse_day(f"01.{digits[2:4]}.{digits[:2]}")
    except ValueError:
        return None
    day = int(digits[4:])
    found = add_months(first, 0, day_of_month=day)
    return found if day and (found.day == day or day <= 30) else None


def _balance(field: _Field) -> tuple[date | None, Decimal]:
    match = _BALANCE.fullmatch(field.lines[0])
    if not match:
        raise field.fault(f"„{field.lines[0][:40]}“ ist kein Saldo")
    require_euro(match["currency"])
    amount = _decimal(match["amount"])
    return _day(match["day"]), amount if match["mark"].upper() == "C" else ZERO - amount


def _booking_day(value: str, booked: str) -> date | None:
    """It has no year of its own, and around New Year not that of the value date."""
    valued_on = _day(value)
    if not valued_on or not booked.strip():
        return valued_on
    days = [_day(f"{(valued_on.year + shift) % 100:02}{booked}") for shift in (-1, 0, 1)]
    return min(filter(None, days), key=lambda day: abs(day - valued_on), default=None)


def _entry(field: _Field, information: str, account: str) -> Entry:
    match = _LINE.fullmatch(field.lines[0].rstrip())
    if not match:
        raise field.fault(f"„{field.lines[0][:40]}“ ist kein Umsatz")
    booked_on = _booking_day(match["value"], match["booked"] or "")
    if not booked_on:
        raise field.fault("das Datum ist ungültig")
    mark, amount = match["mark"].upper(), _decimal(match["amount"])
    code, parts = _subfields(information)
    lines = [text for key, text in parts.items() if key[0] in "26"]
    extras = dict(re.findall(rf"/(OCMT|CHGS)/EUR ?({_AMOUNT})", "".join(field.lines) + information, re.A))
    detail = Detail(
        amount if mark in ("C", "RD") else ZERO - amount,
        name=parts.get("32", "") + parts.get("33", ""),
        iban=parts.get("31") or parts.get("38", ""),
        text="".join(line + (SOFT_BREAK if len(line) < _SUBFIELD_WIDTH else "") for line in lines),
        booking_text=parts.get("00", ""),
        returned=mark.startswith("R") or match["type"].upper() == "NRTI",
        original_amount=_decimal(extras["OCMT"]) if "OCMT" in extras else None,
        charges=_decimal(extras.get("CHGS", "0")),
    )
    detail = completed(detail, account=account, code=code, key=parts.get("34", "").strip())
    if detail.is_batch and not detail.batch_reference:
        detail.batch_reference = reference(match["customer"])
    return Entry(booked_on, [detail], reference(match["bank"] or ""))


def _subfields(information: str) -> tuple[str, dict[str, str]]:
    """The Geschäftsvorfallcode and the subfields by number. Unstructured text counts as the purpose."""
    head = re.match(r"(\d{3})([^\w\s.,/-])\d\d", information, re.A)
    if not head:
        return "", {"20": information}
    _, *rest = re.split(rf"{re.escape(head[2])}([0-3][0-9]|6[0-5]|7[01])", information)
    parts: dict[str, str] = {}
    for key, text in zip(rest[::2], rest[1::2], strict=True):
        parts[key] = parts.get(key, "") + text
    return head[1], parts
