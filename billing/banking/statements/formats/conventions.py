"""How German banks mark references, batches and returns, whatever the file format."""

import re
import sys
from contextlib import suppress
from decimal import Decimal

from billing.banking.statements.formats.records import Detail
from billing.banking.statements.formats.references import reference, untagged
from core import numerals
from core.money import ZERO, rounded
from core.text import folded

CODE_PAGE = "cp1252"
"""What a bank's file is written in unless it is Unicode. A guess would read one payment differently in two files."""

# Geschäftsvorfallcodes and Textschlüsselergänzungen of the Deutsche Kreditwirtschaft.
_RETURN_CODES = {"108", "109", "159", "181", "184"}
_BATCH_CODES = {"188", "189", "191", "192", "194", "195", "196", "197"}
_REASON_KEYS = {
    "901": "AC01", "902": "AC04", "903": "AC06", "904": "AG01", "905": "AG02", "906": "AM04", "907": "AM05",
    "908": "BE04", "909": "MD01", "910": "MD02", "911": "FF01", "912": "MD06", "913": "MD07", "914": "MS03",
    "915": "RC01", "916": "TM01", "917": "RR04", "918": "SL01", "919": "FOCR", "928": "BE05", "930": "AC13",
    "931": "FF05", "932": "DNOR", "933": "CNOR", "938": "ED05",
}  # fmt: skip
_ISO_REASON = re.compile(r"\b(?:(?:AC|AG|AM|BE|ED|FF|MD|MS|RC|RR|SL|TM)[01]\d|FOCR|DNOR|CNOR)\b(?![-/]\d)")
# Searched in folded text, in this order.
_REASON_WORDS = {
    "AM04": "mangelsdeckung|(keine|fehlende|unzureichende|ungenuegende|nichtausreichende)(konto)?deckung"
    "|deckung(ungenuegend|unzureichend|nichtausreichend)|nichtgedeckt",
    "AC04": "konto(ist|wurde)?(aufgeloest|erloschen|geschlossen)",
    "AC06": "konto(ist|wurde)?gesperrt|kontosperre",
    "AC01": "(iban|kontonummer)(ist)?(fehlerhaft|ungueltig|falsch)|(fehlerhafte|ungueltige|falsche)(iban|kontonummer)",
    "MD01": "kein(gueltiges)?mandat|mandat(ungueltig|fehlt|widerrufen)|unautorisiert",
    "MD02": "mandatsdaten|fehlerhaftesmandat",
    "MD06": "widerspruch|widersprochen",
    "MD07": "verstorben",
    "AG01": "zahlungsart.{0,20}unzulaessig",
    "AM05": "doppeleinreichung",
    "MS02": "rueckgabedurch(den)?(zahler|kunde|zahlungspflichtig)",
    "MS03": "sonstigegruende|nichtspezifiziert|ohneangabe",
}
_RETURN_WORDS = re.compile("ruecklast|rueckbelast|rueckueberw|rueckgabe|retoure|storno")
_FEE_WORDS = re.compile("^(entgelt|gebuehr|preis)|(entgelte?|gebuehr(en)?)$")

_EUROS = r"\D{0,6}(\d[\d.]{0,12},\d\d)"
_ORIGINAL = re.compile(rf"(?:ORG\.? ?BETR|Ursprungsbetrag|Originalbetrag){_EUROS}", re.I)
_CHARGES = re.compile(rf"(?:Entgelt|Auslagen|Geb(?:ü|ue)hr)(?:en|ersatz| fremd| eigen)?{_EUROS}", re.I)
_IBAN = re.compile(r"[A-Z]{2}\d\d[A-Z0-9]{11,30}")


def compact(account: str) -> str:
    return "".join(account.split()).upper()


def is_account(written: str, iban: str) -> bool:
    """Whether a file's name for an account means this IBAN. Older formats give bank code and account number."""
    bank, _, number = compact(written).removesuffix("EUR").rstrip("/").rpartition("/")
    if number == iban:
        return True
    if not iban.startswith("DE") or not number.isdecimal() or (bank.isdecimal() and bank != iban[4:12]):
        return False
    return number == iban[4:] or number.lstrip("0") == iban[12:].lstrip("0")


def completed(detail: Detail, *, account: str, code: str = "", key: str = "") -> Detail:
    """Fills in what the bank has put into the texts. `code` is the Geschäftsvorfallcode, `key` its extension."""
    text, tags = untagged(detail.text)
    detail.text = " ".join(text.split())
    detail.name, booking_text = (" ".join(words.split())[:140] for words in (detail.name, detail.booking_text))
    detail.booking_text = sys.intern(booking_text)  # A bank has only a few.
    iban = compact(detail.iban)
    detail.iban = iban if _IBAN.fullmatch(iban) else ""
    detail.end_to_end_id = reference(detail.end_to_end_id) or reference(tags.get("EREF", ""))
    detail.mandate_reference = reference(detail.mandate_reference) or reference(tags.get("MREF", ""))
    detail.batch_reference = reference(detail.batch_reference) or reference(tags.get("KREF", ""))

    kind = folded(detail.booking_text)
    # The free text counts only for money going out: that of money coming in is the payer's own.
    headed = detail.amount < 0 and detail.mandate_reference and _RETURN_WORDS.match(folded(detail.text[:30]))
    named = _RETURN_WORDS.search(kind) and not _FEE_WORDS.search(kind)
    detail.returned = bool(detail.returned or code in _RETURN_CODES or named or headed)
    if detail.returned:
        detail.return_reason = _reason(detail, key)
        _split_charges(detail, tags)
    else:
        detail.original_amount, detail.charges = None, ZERO

    if not detail.mandate_reference and (not detail.iban or is_account(account, detail.iban)):
        marked = code in _BATCH_CODES or "sammel" in kind or "sammler" in kind
        bare = detail.batch_reference and not (detail.name or detail.end_to_end_id or detail.returned)
        detail.is_batch = bool(detail.is_batch or marked or bare)
    if detail.is_batch:
        detail.iban = ""
    return detail


def _reason(detail: Detail, key: str) -> str:
    if re.fullmatch(r"[A-Z0-9]{4}", detail.return_reason):
        return detail.return_reason
    text = f"{detail.return_reason} {detail.booking_text} {detail.text}"
    if key == "914" and _reason_in(text) == "MS02":  # This key stands for both MS02 and MS03.
        return "MS02"
    return _REASON_KEYS.get(key) or _reason_in(text)


def _reason_in(text: str) -> str:
    if stated := _ISO_REASON.search(text):
        return stated[0]
    words = folded(text)
    return next((code for code, pattern in _REASON_WORDS.items() if re.search(pattern, words)), "")


def _split_charges(detail: Detail, tags: dict[str, str]) -> None:
    """Afterwards the original amount and the charges add up to what was booked, or the original is unknown."""
    booked = abs(detail.amount)
    stated = [tags.get("OAMT", ""), *_ORIGINAL.findall(detail.text)]
    original = detail.original_amount or next(filter(None, map(_euros, stated)), None)
    charges = detail.charges or _euros(tags.get("COAM", "")) or sum(map(_euros, _CHARGES.findall(detail.text)), ZERO)
    if detail.amount > 0:
        detail.original_amount, detail.charges = original, ZERO
    elif original and original <= booked:
        detail.original_amount, detail.charges = original, booked - original
    elif 0 < charges < booked:
        detail.original_amount, detail.charges = booked - charges, charges
    else:
        detail.original_amount, detail.charges = None, ZERO


def _euros(text: str) -> Decimal:
    with suppress(ValueError):
        return abs(rounded(numerals.parse_number(reference(text).replace("EUR", ""), ",")))
    return ZERO
