"""SWIFT MT940, with field 86 as German banks structure it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.banking.statements.formats.conventions import CODE_PAGE, compact, completed
from billing.banking.statements.formats.records import Detail, Entry, NoStatement, Report, require_euro
from billing.banking.statements.formats.references import SOFT_BREAK, reference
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
_TAG_START = re.compile(r":[0-9A-Z]{0,3}")
_TAGS_LIKE_MINUTES = ("13", "20", "21", "25", "28")
_BREAK_IN_LETTER = re.compile(rb"(?<=[\x80-\xff])\r?\n(?=[\x80-\xbf])")
_SUBFIELD_WIDTH = 27
_REFERENCE_WIDTH = 16
_BALANCE_WIDTH = 25
_ENTRY_WIDTH = 100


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
    closed = True
    for number, line in _lines(data):
        tag = _TAG.match(line)
        if tag and current and current.tag == "86" and not closed and tag[1] in _TAGS_LIKE_MINUTES:
            tag = None  # A text was wrapped inside a time of day.
        if tag:
            current = _Field(tag[1], number, [line[tag.end() :]])
            if current.tag == "20" or not statements:
                statements.append([])
                closed = False
            statements[-1].append(current)
            closed = closed or current.tag.startswith(("62", "90"))
        elif line.startswith("-}") or (closed and line.rstrip() == "-"):
            current = None
        elif current:
            current.lines.append(line)
    if not statements:
        raise Refusal("Die Datei enthält keinen Kontoauszug im Format MT940.")
    return [_report(fields) for fields in statements]


def _lines(data: bytes) -> Iterator[tuple[int, str]]:
    """Yields the lines that are not empty with their numbers. A tag that was wrapped is put together again."""
    text = decode(_BREAK_IN_LETTER.sub(b"", data) if b"\0" not in data else data, code_page=CODE_PAGE)
    begun = ""
    for number, raw in enumerate(text.replace("@@", "\n").split("\n"), 1):
        line = re.sub(r"[\x01-\x1f]|^\{1:.*\{4:", "", raw)
        if begun and line.startswith(":") and not _TAG.match(begun + line):
            yield number - 1, begun
            begun = ""
        line = begun + line
        begun = line if _TAG_START.fullmatch(line) else ""
        if line and not begun:
            yield number, line


def _report(fields: list[_Field]) -> Report:
    if any(field.tag in ("34F", "90C", "90D") for field in fields):
        raise NoStatement("Die Datei enthält vorgemerkte Umsätze (MT942). Bitte lesen Sie den Tagesauszug (MT940) ein.")

    def one(tag: str, what: str) -> _Field:
        found = [field for field in fields if field.tag.startswith(tag)]
        if len(found) != 1 or not "".join(found[0].lines).strip():
            raise Refusal(
                f"Im Auszug ab Zeile {fields[0].line} {'steht mehrfach' if found[1:] else 'fehlt'} {what} "
                f"(Feld :{tag}:). Die Datei ist beschädigt oder unvollständig."
            )
        return found[0]

    account = compact("".join(one("25", "das Konto").lines))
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
    # The longest reading wins, since "1000," is a balance even where its cents follow in the next line.
    readings = ("".join(field.lines[:count]) for count in range(min(len(field.lines), _BALANCE_WIDTH), 0, -1))
    match = next(filter(None, map(_BALANCE.fullmatch, readings)), None)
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


def _entry_line(field: _Field) -> re.Match[str] | None:
    """Reads field 61 up to its supplementary details, which have a line of their own."""
    text = ""
    match = None
    for line in field.lines[:_ENTRY_WIDTH]:
        if match and not _continues(match, line.rstrip()):
            break
        text += line
        match = _LINE.fullmatch(text.rstrip())
    return match


def _continues(entry: re.Match[str], line: str) -> bool:
    """Tells whether a line is the rest of the entry's references: it is if they still fit their fields with it."""
    if line.startswith(("/OCMT/", "/CHGS/")):
        return False
    if entry["bank"] is not None:
        fits = len(entry["bank"] + line) <= _REFERENCE_WIDTH and " " not in line and not line.startswith("/")
        return fits or not entry["bank"]
    if entry["customer"] in ("NONREF", "KREF+"):
        return line == "/" or line.startswith("//")
    customer = (entry["customer"] + line).partition("//")[0]
    return not entry["customer"] or len(customer.removesuffix("/")) <= _REFERENCE_WIDTH


def _entry(field: _Field, information: str, account: str) -> Entry:
    match = _entry_line(field)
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
