"""DATEV's Buchungsstapel, format version 13."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from billing.accounting.models import DatevSettings
from core.periods import Period

MAX_ROWS = 99_999
NO_AUTOMATIC_VAT = "40"


def _pairs(kind: str, content: str, count: int) -> str:
    return "".join(f"'{kind} {number};'{content} {number};" for number in range(1, count + 1))


# An apostrophe marks the columns of text, which are quoted even where they are empty.
_COLUMNS = (
    "Umsatz (ohne Soll/Haben-Kz);'Soll/Haben-Kennzeichen;'WKZ Umsatz;Kurs;Basis-Umsatz;'WKZ Basis-Umsatz;Konto;"
    "Gegenkonto (ohne BU-Schlüssel);'BU-Schlüssel;Belegdatum;'Belegfeld 1;'Belegfeld 2;Skonto;'Buchungstext;"
    "Postensperre;'Diverse Adressnummer;Geschäftspartnerbank;Sachverhalt;Zinssperre;'Beleglink;"
    f"{_pairs('Beleginfo - Art', 'Beleginfo - Inhalt', 8)}"
    "'KOST1 - Kostenstelle;'KOST2 - Kostenstelle;Kost-Menge;'EU-Land u. UStID (Bestimmung);EU-Steuersatz (Bestimmung);"
    "'Abw. Versteuerungsart;Sachverhalt L+L;Funktionsergänzung L+L;BU 49 Hauptfunktionstyp;BU 49 Hauptfunktionsnummer;"
    f"BU 49 Funktionsergänzung;{_pairs('Zusatzinformation - Art', 'Zusatzinformation- Inhalt', 20)}"
    "Stück;Gewicht;Zahlweise;'Forderungsart;Veranlagungsjahr;Zugeordnete Fälligkeit;Skontotyp;'Auftragsnummer;"
    "'Buchungstyp;USt-Schlüssel (Anzahlungen);'EU-Land (Anzahlungen);Sachverhalt L+L (Anzahlungen);"
    "EU-Steuersatz (Anzahlungen);Erlöskonto (Anzahlungen);'Herkunft-Kz;'Buchungs GUID;KOST-Datum;'SEPA-Mandatsreferenz;"
    "Skontosperre;'Gesellschaftername;Beteiligtennummer;'Identifikationsnummer;'Zeichnernummer;Postensperre bis;"
    "'Bezeichnung SoBil-Sachverhalt;Kennzeichen SoBil-Buchung;Festschreibung;Leistungsdatum;Datum Zuord. Steuerperiode;"
    "Fälligkeit;'Generalumkehr (GU);Steuersatz;'Land;'Abrechnungsreferenz;BVV-Position;'EU-Land u. UStID (Ursprung);"
    "EU-Steuersatz (Ursprung);Abw. Skontokonto"
)
_EMPTY = {name.lstrip("'"): '""' if name[0] == "'" else "" for name in _COLUMNS.split(";")}
_SPELLED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "ß": "ss"})


@dataclass(frozen=True, slots=True)
class Row:
    day: date
    amount: Decimal
    """Positive debits `account`."""
    account: int
    contra: int
    tax_key: str
    reference: str
    text: str
    due_on: date | None


def _western(letter: str) -> str:
    """The letter, or else its base letter, in Windows-1252."""
    forms = (letter, unicodedata.normalize("NFKD", letter), "?")
    return next(filter(None, (form.encode("cp1252", "ignore") for form in forms))).decode("cp1252")


def _text(text: str, limit: int) -> str:
    """Without what would end a row, or start a formula in the spreadsheet that somebody will open it with."""
    if not text.isascii():
        text = "".join(map(_western, unicodedata.normalize("NFC", text)))
    text = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).replace(";", ",").split()).lstrip("=+-@, ")
    return '"{}"'.format(text[:limit].rstrip().replace('"', '""'))


def _voucher(reference: str) -> str:
    return _text(re.sub(r"[^A-Za-z0-9$%/-]+", "-", reference.translate(_SPELLED)), 36)


def _line(row: Row) -> str:
    filled = {
        "Umsatz (ohne Soll/Haben-Kz)": f"{abs(row.amount):.2f}".replace(".", ","),
        "Soll/Haben-Kennzeichen": '"S"' if row.amount > 0 else '"H"',
        "Konto": str(row.account),
        "Gegenkonto (ohne BU-Schlüssel)": str(row.contra),
        "BU-Schlüssel": f'"{row.tax_key}"',
        "Belegdatum": f"{row.day:%d%m}",
        "Belegfeld 1": _voucher(row.reference),
        "Buchungstext": _text(row.text, 60),
        "Festschreibung": "0",
        "Fälligkeit": f"{row.due_on:%d%m%Y}" if row.due_on else "",
    }
    return ";".join((_EMPTY | filled).values())


def batch(rows: Iterable[Row], settings: DatevSettings, *, period: Period, title: str, at: datetime) -> bytes:
    """`period` lies in one fiscal year, since a row names only day and month."""
    header = (
        f'"EXTF";700;21;"Buchungsstapel";13;{at:%Y%m%d%H%M%S}{at.microsecond // 1000:03};;"RE";"Waermekonto";"";'
        f"{settings.consultant};{settings.client};{settings.fiscal_year(period.start).start:%Y%m%d};{settings.digits};"
        f'{period.start:%Y%m%d};{period.last_day:%Y%m%d};{_text(title, 30)};"";'
        f'1;0;0;"EUR";;"";;;"{settings.chart}";;;"";""'
    )
    return "\r\n".join([header, ";".join(_EMPTY), *map(_line, rows), ""]).encode("cp1252")
