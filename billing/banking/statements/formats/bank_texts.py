"""Takes apart the one cell in which some banks' CSV holds the payer, the purpose and the references."""

import re

from billing.banking.statements.formats.records import Detail
from billing.banking.statements.formats.references import is_own_id, untagged

TARGOBANK_GAP = "¦"
"""Stands for the three spaces between the parts of Targobank's text, which the table reader would make one."""

_IBAN = r"DE\d{20}|(?!DE)[A-Z]{2}\d\d[A-Z0-9]{11,30}"
_BIC = r"[A-Z]{6}[A-Z0-9]{2}(?:[A-Z0-9]{3})?"
_CREDITOR_ID = re.compile(r"DE\d\d[A-Z0-9]{3}\d{11}|[A-Z]{2}\d\dZZZ[A-Z0-9]{1,28}")

_TAGS_OF_LABELS = {
    "End-to-End-Ref.:": "EREF:",
    "Kundenreferenz:": "KREF:",
    "Mandatsref:": "MREF:",
    "Gläubiger-ID:": "CRED:",
}
_COMMERZBANK_PARTY = re.compile(rf"(?P<name>.{{1,70}}?) {_BIC} (?P<iban>{_IBAN})\b")
_COMMERZBANK_KIND = re.compile(r"( Dauerauftrag| SEPA-\w+LASTSCHRIFT( \w+)?)$")
_COMDIRECT = re.compile(
    r"(?:(?:Auftraggeber|Empfänger|Zahlungspflichtiger): ?(?P<name>.*?))?"
    r"(?: ?Kto/IBAN: ?(?P<iban>\S*))?(?: ?BLZ/BIC: ?\S*)?"
    r"(?: ?Buchungstext: ?(?P<text>.*?))?(?: ?\bRef\. [A-Z0-9]+(?:/\d+)?)?"
)


def commerzbank(detail: Detail, text: str) -> None:
    """Reads "name BIC IBAN purpose End-to-End-Ref.: …". Without BIC and IBAN, nothing marks the name's end."""
    for label, tag in _TAGS_OF_LABELS.items():
        text = text.replace(label, tag)
    words, tags = untagged(_COMMERZBANK_KIND.sub("", text) if "EREF:" in text else text)
    if party := _COMMERZBANK_PARTY.match(words):
        detail.name = detail.name or party["name"]
        detail.iban = party["iban"]
        words = words[party.end() :]
    elif detail.name:
        words = words.removeprefix(detail.name)
    detail.text = detail.text or words
    detail.end_to_end_id = tags.get("EREF", "")
    detail.mandate_reference = tags.get("MREF", "")
    if is_own_id(tags.get("KREF", "")):  # The payer's bank gives one to single transfers too.
        detail.batch_reference = tags["KREF"]


def comdirect(detail: Detail, text: str) -> None:
    """Reads "Auftraggeber: … Kto/IBAN: … BLZ/BIC: … Buchungstext: … Ref. …", where any part may be missing."""
    parts = _COMDIRECT.fullmatch(text)
    if not parts:
        detail.text = text
        return
    detail.name = parts["name"] or ""
    detail.iban = parts["iban"] or ""
    detail.text = parts["text"] or ""


def targobank(detail: Detail, text: str) -> None:
    """Reads the kind, name, IBAN, BIC and purpose, and after a debit's purpose its three references."""
    parts = [part.strip() for part in text.split(TARGOBANK_GAP)]
    if len(parts) > 1:
        detail.booking_text = parts.pop(0)
    if len(parts) > 3 and _CREDITOR_ID.fullmatch(parts[-2]):
        detail.end_to_end_id = parts[-3]
        detail.mandate_reference = parts[-1]
        del parts[-3:]
    iban_at = next((place for place, part in enumerate(parts[:3]) if re.fullmatch(_IBAN, part)), None)
    if iban_at is not None:
        detail.name = " ".join(parts[:iban_at])
        detail.iban = parts[iban_at]
        del parts[: iban_at + 1]
        if parts and re.fullmatch(r"[A-Z]{4}" + detail.iban[:2] + r"[A-Z0-9]{2}([A-Z0-9]{3})?", parts[0]):
            del parts[0]
    elif len(parts) > 1:
        detail.name = parts.pop(0)
    detail.text = " ".join(parts)
