"""Writes small bank files: the same payments as camt, MT940 or CSV."""

import io
import zipfile
from dataclasses import dataclass
from decimal import Decimal

OWN = "DE02120300000000202051"
ERIKA = "DE02500105170137075030"
OTTO = "DE02100100100006820101"


@dataclass
class Pay:
    amount: str = "160.00"
    day: str = "2025-07-14"
    text: str = "Abschlag für Wärme, Lindenweg 3, Wohnung 12 im Hinterhaus"
    name: str = "Erika Müßig"
    iban: str = ERIKA
    ref: str = ""
    e2e: str = ""
    pending: bool = False


def comma(amount):
    return f"{Decimal(amount):.2f}".replace(".", ",")


def closing(opening, pays):
    return Decimal(opening) + sum(Decimal(pay.amount) for pay in pays if not pay.pending)


def money(amount):
    mark = "DBIT" if Decimal(amount) < 0 else "CRDT"
    return f'<Amt Ccy="EUR">{abs(Decimal(amount))}</Amt><CdtDbtInd>{mark}</CdtDbtInd>'


def tx(pay, *, refs="", more="", version=2):
    name = f"<Nm>{pay.name}</Nm>" if version == 2 else f"<Pty><Nm>{pay.name}</Nm></Pty>"
    amount = f'<AmtDtls><TxAmt><Amt Ccy="EUR">{abs(Decimal(pay.amount))}</Amt></TxAmt></AmtDtls>'
    return (
        f"<TxDtls><Refs>{refs}<EndToEndId>{pay.e2e or 'NOTPROVIDED'}</EndToEndId></Refs>"
        f"{amount if version == 2 else money(pay.amount)}{more}<RltdPties><Dbtr>{name}</Dbtr>"
        f"<DbtrAcct><Id><IBAN>{pay.iban}</IBAN></Id></DbtrAcct><CdtrAcct><Id><IBAN>{OWN}</IBAN></Id></CdtrAcct>"
        f"</RltdPties><RmtInf><Ustrd>{pay.text}</Ustrd></RmtInf></TxDtls>"
    )


def ntry(pay, details=None, *, more="", version=2):
    status = "PDNG" if pay.pending else "BOOK"
    details = tx(pay, version=version) if details is None else details
    return (
        f"<Ntry>{money(pay.amount)}{more}<Sts>{status if version == 2 else f'<Cd>{status}</Cd>'}</Sts>"
        f"<BookgDt><Dt>{pay.day}</Dt></BookgDt><AcctSvcrRef>{pay.ref}</AcctSvcrRef>"
        f"<NtryDtls>{details}</NtryDtls></Ntry>\n"
    )


def camt(*pays, kind=53, version=2, opening=None, end=None, account=OWN, entries="", days=None):
    root, part = {
        52: ("BkToCstmrAcctRpt", "Rpt"), 53: ("BkToCstmrStmt", "Stmt"), 54: ("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
    }[kind]  # fmt: skip
    days = days or sorted(pay.day for pay in pays) or ["2025-07-14"]
    balances = ""
    if opening is not None:
        for code, amount, day in (("OPBD", opening, days[0]), ("CLBD", end or closing(opening, pays), days[-1])):
            balances += (
                f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{money(amount)}<Dt><Dt>{day}</Dt></Dt></Bal>"
            )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.0{kind}.001.0{version}"><{root}>'
        f"<GrpHdr><CreDtTm>{days[-1]}T22:00:00</CreDtTm></GrpHdr>\n<{part}><Acct><Id><IBAN>{account}</IBAN></Id></Acct>"
        f"{balances}\n{''.join(ntry(pay, version=version) for pay in pays)}{entries}</{part}></{root}></Document>"
    ).encode()


def cut(text, width):
    return [text[start : start + width] for start in range(0, len(text), width)]


def mt940(*pays, opening="1000", end=None, account="12030000/202051", lines=()):
    def signed(amount, between=""):
        return f"{'D' if Decimal(amount) < 0 else 'C'}{between}{comma(abs(Decimal(amount)))}"

    def plain(text):
        return text.translate(str.maketrans({"ä": "a", "ü": "u", "ß": "ss"})).upper()

    days = sorted(pay.day[2:].replace("-", "") for pay in pays) or ["250714"]
    out = [":20:STARTUMSE", f":25:{account}", ":28C:0", f":60F:{signed(opening, f'{days[0]}EUR')}"]
    for pay in pays:
        day = pay.day[2:].replace("-", "")
        parts = (cut(f"EREF+{pay.e2e}", 27) if pay.e2e else []) + cut(f"SVWZ+{plain(pay.text)}", 27)
        purpose = "".join(f"?2{number}{part}" for number, part in enumerate(parts))
        out.append(f":61:{day}{day[2:]}{signed(pay.amount, 'R')}NTRFNONREF")
        out += cut(f":86:166?00GUTSCHRIFT{purpose}?31{pay.iban}?32{plain(pay.name)}", 65)
    out += [*lines, f":62F:{signed(end or closing(opening, pays), f'{days[-1]}EUR')}", "-", ""]
    return "\r\n".join(out).encode("cp1252")


def german_day(day):
    return ".".join(reversed(day.split("-")))


def sparkasse(*pays, account=OWN, **cells):
    rows = [
        {
            "Auftragskonto": account, "Buchungstag": german_day(pay.day[2:]), "Buchungstext": "GUTSCHR. UEBERWEISUNG",
            "Verwendungszweck": pay.text, "Mandatsreferenz": "", "Kundenreferenz (End-to-End)": pay.e2e,
            "Sammlerreferenz": "", "Lastschrift Ursprungsbetrag": "", "Auslagenersatz Ruecklastschrift": "",
            "Beguenstigter/Zahlungspflichtiger": pay.name, "Kontonummer/IBAN": pay.iban, "Betrag": comma(pay.amount),
            "Waehrung": "EUR", "Info": "Umsatz vorgemerkt" if pay.pending else "Umsatz gebucht", **cells,
        }
        for pay in reversed(pays)
    ]  # fmt: skip
    table = [rows[0].keys(), *(row.values() for row in rows)]
    return "".join(";".join(f'"{cell}"' for cell in row) + "\r\n" for row in table).encode("cp1252")


def volksbank(*pays, opening="1000", kind="Gutschrift"):
    rows = [
        f"{OWN};{german_day(pay.day)};{pay.name};{pay.iban};{kind};{pay.text}{pay.e2e and f' EREF: {pay.e2e}'};"
        f"{comma(pay.amount)};EUR;{comma(closing(opening, pays[:count]))};"
        for count, pay in enumerate(pays, 1)
    ]
    head = (
        "IBAN Auftragskonto;Buchungstag;Name Zahlungsbeteiligter;IBAN Zahlungsbeteiligter;Buchungstext;"
        "Verwendungszweck;Betrag;Waehrung;Saldo nach Buchung;Mandatsreferenz"
    )
    return "\n".join([head, *reversed(rows)]).encode("utf-8-sig")


def dkb(*pays):
    head = (
        "Buchungsdatum;Wertstellung;Status;Zahlungspflichtige*r;Zahlungsempfänger*in;Verwendungszweck;Umsatztyp;IBAN;"
        "Betrag (€);Gläubiger-ID;Mandatsreferenz;Kundenreferenz"
    )
    rows = [
        f"{german_day(pay.day[2:])};;Gebucht;{pay.name};Werk;{pay.text};Eingang;{pay.iban};"
        f"{comma(pay.amount)};;;{pay.e2e}"
        for pay in reversed(pays)
    ]
    return "\n".join([f"Girokonto;{OWN}", "", head, *rows]).encode("utf-8-sig")


def ing(*pays, opening="1000"):
    """It names no payer's IBAN."""
    head = "Buchung;Valuta;Auftraggeber/Empfänger;Buchungstext;Verwendungszweck;Saldo;Währung;Betrag;Währung"
    rows = [
        f"{german_day(pay.day)};;{pay.name};Gutschrift;{pay.text};{comma(closing(opening, pays[:count]))};EUR;"
        f"{comma(pay.amount)};EUR"
        for count, pay in enumerate(pays, 1)
    ]
    return "\n".join(["Umsatzanzeige", f"IBAN;{OWN}", "", head, *reversed(rows)]).encode("cp1252")


def postbank(*pays):
    head = (
        "Buchungstag;Wert;Umsatzart;Begünstigter / Auftraggeber;Verwendungszweck;IBAN / Kontonummer;BIC;Kundenreferenz;"
        "Mandatsreferenz;Gläubiger ID;Betrag;Soll;Haben;Währung"
    )
    rows = [
        f"{german_day(pay.day)};;SEPA Überweisung;{pay.name};{pay.text};{pay.iban};;{pay.e2e};;;;;"
        f"{comma(pay.amount)};EUR"
        for pay in reversed(pays)
    ]
    return "\n".join(["Konto;IBAN", f"Giro;{OWN}", "", head, *rows]).encode("utf-8-sig")


def commerzbank(*pays):
    head = "Buchungstag;Wertstellung;Umsatzart;Buchungstext;Betrag;Währung;IBAN Kontoinhaber;Kategorie"
    rows = [
        f"{german_day(pay.day)};;Gutschrift;{pay.name} INGDDEFFXXX {pay.iban} {pay.text} "
        f"End-to-End-Ref.: {pay.e2e or 'NOTPROVIDED'};{comma(pay.amount)};EUR;{OWN};"
        for pay in reversed(pays)
    ]
    return "\n".join([head, *rows]).encode("utf-8-sig")


def comdirect(*pays):
    head = "Buchungstag;Wertstellung (Valuta);Vorgang;Buchungstext;Umsatz in EUR;"
    rows = [
        f"{german_day(pay.day)};;Übertrag / Überweisung;Auftraggeber: {pay.name} Buchungstext: {pay.text} "
        f"Ref. {pay.ref}/1;{comma(pay.amount)};"
        for pay in reversed(pays)
    ]
    return "\n".join([head, *rows]).encode("cp1252")


def targobank(*pays):
    rows = [
        f"{german_day(pay.day)};Gutschrift   {pay.name}   {pay.text};;{comma(pay.amount)};;;'{OWN}'" for pay in pays
    ]
    return "\n".join([*rows, ""]).encode()


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


WRITERS = {
    "camt.052": lambda *pays: camt(*pays, kind=52),
    "camt.053.02": lambda *pays: camt(*pays, opening="1000"),
    "camt.053.08": lambda *pays: camt(*pays, opening="1000", version=8),
    "camt.054": lambda *pays: camt(*pays, kind=54, version=8),
    "mt940": mt940,
    "sparkasse": sparkasse,
    "volksbank": volksbank,
}
