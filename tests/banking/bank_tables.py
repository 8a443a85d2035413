"""The same two payments in each bank's CSV layout: 1,160.50 € from Erika on 14 July, and 80 € to Otto a day later."""

from tests.banking.bankfiles import ERIKA, OTTO, OWN

TABLES = {
    "dkb": f'''"Girokonto";"{OWN}"

"Kontostand vom 31.07.2025:";"2.080,50 €"
""
"Buchungsdatum";"Wertstellung";"Status";"Zahlungspflichtige*r";"Zahlungsempfänger*in";"Verwendungszweck";\
"Umsatztyp";"IBAN";"Betrag (€)";"Gläubiger-ID";"Mandatsreferenz";"Kundenreferenz"
"16.07.25";"";"Vorgemerkt";"Max Später";"Werk";"August";"Eingang";"{OTTO}";"5";"";"";""
"15.07.25";"15.07.25";"Gebucht";"Werk";"Otto Probe";"Holz";"Ausgang";"{OTTO}";"-80";"";"";""
"14.07.25";"14.07.25";"Gebucht";"Erika Müßig";"Werk";"Wärme V-7";"Eingang";"{ERIKA}";"1.160,5";"";"";"A 1"
''',
    "older dkb": f'''"Kontonummer:";"{OWN} / Girokonto";

"Von:";"01.07.2025";
"Buchungstag";"Wertstellung";"Buchungstext";"Auftraggeber / Begünstigter";"Verwendungszweck";"Kontonummer";"BLZ";\
"Betrag (EUR)";"Gläubiger-ID";"Mandatsreferenz";"Kundenreferenz";
"15.07.2025";"15.07.2025";"Überweisung";"Otto Probe";"Holz";"{OTTO}";"PBNKDEFF";"-80,00";"";"";"";
"14.07.2025";"14.07.2025";"Gutschrift";"Erika Müßig";"Wärme V-7";"{ERIKA}";"INGDDEFF";"1.160,50";"";"";"A 1";
''',
    "ing": """Umsatzanzeige;Datei erstellt am: 31.07.2025 10:14

IBAN;DE02 1203 0000 0000 2020 51
Saldo;2.080,50;EUR

Buchung;Valuta;Auftraggeber/Empfänger;Buchungstext;Verwendungszweck;Saldo;Währung;Betrag;Währung
15.07.2025;15.07.2025;Otto Probe;Überweisung;Holz;2.080,50;EUR;-80,00;EUR
14.07.2025;14.07.2025;Erika Müßig;Gutschrift;Wärme V-7;2.160,50;EUR;1.160,50;EUR
""",
    "postbank": f"""Umsätze
Konto;Filial-/Kontonummer;IBAN;Währung
Giro;100 202051 00;{OWN};EUR

Letzter Kontostand;;;;1.000,00;EUR
Buchungstag;Wert;Umsatzart;Begünstigter / Auftraggeber;Verwendungszweck;IBAN / Kontonummer;BIC;Kundenreferenz;\
Mandatsreferenz;Gläubiger ID;Fremde Gebühren;Betrag;Abweichender Empfänger;Anzahl der Aufträge;Anzahl der Schecks;\
Soll;Haben;Währung
15.7.2025;15.7.2025;SEPA Überweisung;Otto Probe;Holz;{OTTO};;NOTPROVIDED;;;;;;;;-80;;EUR
14.7.2025;14.7.2025;SEPA Überweisung;Erika Müßig;Wärme V-7;{ERIKA};;A 1;;;;1.160,5;;;;;1.160,5;EUR
Kontostand;31.7.2025;;;2.080,50;EUR
""",
    "older postbank": f"""Umsatzauskunft;
IBAN;{OWN}
Buchungsdatum;Wertstellung;Umsatzart;Buchungsdetails;Auftraggeber;Empfänger;Betrag (€);Saldo (€)
15.07.2025;15.07.2025;Überweisung;Holz;Werk;Otto Probe;-80,00 €;2.080,50 €
14.07.2025;14.07.2025;Gutschrift;Wärme V-7;Erika Müßig;Werk;1.160,50 €;2.160,50 €
""",
    "commerzbank": f"""Buchungstag;Wertstellung;Umsatzart;Buchungstext;Betrag;Währung;IBAN Kontoinhaber;Kategorie
15.07.2025;15.07.2025;Überweisung;Otto Probe PBNKDEFFXXX {OTTO} Holz End-to-End-Ref.: NOTPROVIDED;-80;EUR;{OWN};
14.07.2025;14.07.2025;Gutschrift;Erika Müßig INGDDEFFXXX {ERIKA} Wärme V-7 End-to-End-Ref.: A 1 \
Kundenreferenz: X9;1160,5;EUR;{OWN};
""",
    "commerzbank with parties": f"""Buchungstag;Wertstellung;Umsatzart;Buchungstext;Betrag;Währung;IBAN Kontoinhaber;\
Kategorie;Sender;Empfänger;Verwendungszweck
15.07.2025;15.07.2025;Überweisung;Otto Probe Holz;-80;EUR;{OWN};;;Otto Probe;Holz
14.07.2025;14.07.2025;Überweisung;Erika Müßig Wärme V-7 End-to-End-Ref.: A 1;1160,5;EUR;{OWN};;Erika Müßig;;Wärme V-7
""",
    "comdirect": f""";
"Umsätze Girokonto";"Zeitraum: 30 Tage";
"Neuer Kontostand";"2.080,50 EUR";

"Buchungstag";"Wertstellung (Valuta)";"Vorgang";"Buchungstext";"Umsatz in EUR";
"offen";"--";"Übertrag / Überweisung";"Auftraggeber: Max Später Buchungstext: August";"5,00";
"15.07.2025";"15.07.2025";"Übertrag / Überweisung";"Empfänger: Otto ProbeKto/IBAN: {OTTO} BLZ/BIC: PBNKDEFFXXX \
Buchungstext: Holz Ref. AB12/2 ";"-80,00";
"14.07.2025";"14.07.2025";"Übertrag / Überweisung";"Auftraggeber: Erika Müßig Buchungstext: Wärme V-7 Ref. \
CD34/1";"1.160,50";

"Alter Kontostand";"1.000,00 EUR";
""",
    "targobank": f"""14.07.2025;Gutschrift   Erika Müßig   Wärme V-7;;1160,50;;;'{OWN}'
15.07.2025;Lastschrift   Otto Probe    {OTTO}   Holz   R 55   DE98ZZZ09999999999   M-9;-80,00;;;;'{OWN}'
""",
}
UNKNOWN = """Export der Musterbank;erstellt am 31.07.2025

Nr;Tag;Partner;Zeile 1;Zeile 2;Wert;
1;14.07.2025;Erika Müßig;Wärme;V-7;1.160,50;H
2;15.07.2025;Otto Probe;Holz;;80,00;S
Endsaldo;;;;;2.080,50;H
"""
HEADLESS = "2025-07-14,Erika Müßig,Wärme V-7,1160.50,\n2025-07-15,Otto Probe,Holz,,80.00\n"
