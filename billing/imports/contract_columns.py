"""The columns of a contract table."""

from typing import NamedTuple

from core.tables import Column


class AddressColumns(NamedTuple):
    street: Column
    house_number: Column
    postcode: Column
    town: Column
    country: Column


CUSTOMER = Column("Kundennummer", ("Kunden-ID", "Kd-Nr", "Debitorennummer"), True, "K-1001")
NAME = Column("Name", ("Kundenname", "Nachname"), True, "Erika Beispiel")
FIRST_NAME = Column("Vorname", hint="Wird vor den Namen gesetzt.")
ADDRESS = AddressColumns(
    Column("Straße", ("Str.",), True, "Lindenweg"),
    Column("Hausnummer", example="3"),
    Column("PLZ", ("Postleitzahl",), True, "86999"),
    Column("Ort", ("Stadt", "Wohnort"), True, "Musterstadt"),
    Column("Land", hint="Zwei Buchstaben; ohne Angabe DE."),
)
EMAIL = Column("E-Mail", ("Mail", "E-Mail-Adresse"), example="erika.beispiel@example.org")
PHONE = Column("Telefon", ("Tel.", "Telefonnummer"))
KIND = Column("Kundenart", ("Kundentyp",), False, "privat", "privat (ohne Angabe), gewerblich, Vermieter, öffentlich")
VAT_ID = Column("USt-IdNr.", ("USt-ID", "Umsatzsteuer-ID"))
LEITWEG_ID = Column("Leitweg-ID", hint="Öffentliche Auftraggeber erhalten damit eine XRechnung.")
BUYER_REFERENCE = Column("Referenz des Kunden", ("Käuferreferenz", "Bestellnummer"), hint="Steht auf jeder Rechnung.")
DELIVERY = Column("Briefe", ("Zustellung", "Versandart"), hint="per Post (ohne Angabe) oder elektronisch")
MEMBER = Column(
    "Mitgliedsnummer",
    ("Mitglied-Nr", "Mitgl.-Nr.", "Mitgliedernummer"),
    hint="Nur bei Mitgliedern einer Genossenschaft.",
)
MEMBER_SINCE = Column(
    "Mitglied seit",
    ("Mitglied ab", "Beitritt", "Beitrittsdatum", "Beigetreten am", "Eintritt", "Eintrittsdatum"),
    hint="Ohne Angabe von Anfang an.",
)
MEMBER_UNTIL = Column(
    "Mitglied bis",
    ("Austritt", "Austrittsdatum", "Ausgetreten am", "Ausgeschieden am"),
    hint="Der letzte Tag als Mitglied.",
)

CONTRACT = Column("Vertragsnummer", ("Vertrag",), True, "V-1001")
SHEET = Column("Preisblatt", (), True, "musterstadt", "Kürzel oder Bezeichnung.")
TARIFF = Column("Tarif", ("Tarifgruppe",), True, "standard", "Kürzel oder Bezeichnung.")
FIRST_DAY = Column("Lieferbeginn", ("Vertragsbeginn", "Beginn", "Einzug"), True, "01.01.2025")
LAST_DAY = Column("Lieferende", ("Vertragsende", "Ende", "Auszug"), hint="Der letzte Tag der Lieferung.")
KW = Column("Anschlussleistung kW", ("Anschlussleistung", "Anschlusswert", "Leistung", "kW"), True, "15")
FLOW = Column("Durchfluss l/h", ("Durchfluss",))
AREA = Column("Wohnfläche m²", ("Wohnfläche",))
DWELLINGS = Column("Wohneinheiten")
RETURN_TEMP = Column("Rücklauf °C", ("Rücklauf", "Rücklauftemperatur"))
YEAR_STARTS = Column("Abrechnungsjahr ab", ("Abrechnungsjahr",), hint="Tag und Monat; ohne Angabe 01.01.")
BILLING = Column("Abrechnungsrhythmus", hint="jährlich (ohne Angabe), vierteljährlich oder monatlich")
PROFILE = Column("Jahreszeitprofil", hint="Ohne Angabe das Standardprofil.")
TERM_ENDS = Column("Erste Laufzeit bis", ("Laufzeit bis", "Laufzeitende"), hint="Ohne Angabe unbestimmte Zeit.")
RENEWAL = Column("Verlängerung Monate", ("Verlängerung", "Verlängerung in Monaten"), hint="Ohne Angabe 60.")
NOTICE = Column("Kündigungsfrist Monate", ("Kündigungsfrist", "Kündigungsfrist in Monaten"), hint="Ohne Angabe 9.")
OPTIONS = Column("Optionen", ("Option",), hint="Etwa „warmwasser / 2 x zusatzzaehler Qn 2,5“.")
AGREED = Column(
    "Vereinbarte Preise",
    ("Vereinbarter Preis", "Sonderpreise"),
    hint="Netto in der Einheit des Preisblatts, etwa „grundpreis 450 / messpreis 12,50 Basis 10“.",
)
CARE_OF = Column("Rechnung c/o", ("Rechnungsanschrift c/o", "c/o"), hint="Etwa die Hausverwaltung.")
MAIL_ADDRESS = AddressColumns(
    Column("Rechnung Straße", ("Rechnungsanschrift Straße", "Rechnungsstraße"), hint="Ohne Angabe die des Kunden."),
    Column("Rechnung Hausnummer", ("Rechnungsanschrift Hausnummer",)),
    Column("Rechnung PLZ", ("Rechnungsanschrift PLZ", "Rechnungs-PLZ")),
    Column("Rechnung Ort", ("Rechnungsanschrift Ort", "Rechnungsort")),
    Column("Rechnung Land", ("Rechnungsanschrift Land",)),
)

NETWORK = Column("Netz", ("Wärmenetz",), hint="Nötig, wenn nicht genau ein Netz dieses Preisblatt hat.")
SUPPLY_ADDRESS = AddressColumns(
    Column("Lieferstelle Straße", ("Lieferstraße",), hint="Ohne Angabe gilt die Anschrift des Kunden."),
    Column("Lieferstelle Hausnummer", ("Lieferhausnummer",)),
    Column("Lieferstelle PLZ", ("Liefer-PLZ",)),
    Column("Lieferstelle Ort", ("Lieferort",)),
    Column("Lieferstelle Land"),
)
LABEL = Column("Lage", hint="Etwa „Hinterhaus“ oder „Wohnung 3“.")
CATEGORY = Column("Nutzerkategorie", hint="Ohne Angabe ergibt sie sich aus Kunde und Anschlussleistung.")
FIRST_CONNECTED = Column("Erstmals angeschlossen am", ("Erstanschluss",))

METER = Column("Zählernummer", ("Zähler", "Gerätenummer", "Seriennummer"), True, "00100177")
QN = Column("Zählergröße Qn", ("Zählergröße", "Qn", "Qp"), example="2,5")
UNIT = Column("Einheit", ("Zählereinheit",), True, "kWh", "kWh, MWh, GJ oder m³")
DIGITS = Column("Stellen", ("Vorkommastellen", "Stellen vor dem Komma"), hint="Stellen des Zählwerks vor dem Komma.")
FACTOR = Column("Faktor", ("Zählerfaktor",), hint="Anzeige × Faktor = Menge; ohne Angabe 1.")
CALIBRATED = Column("Eichjahr", ("Geeicht",), hint="Vierstellig.")
CALIBRATED_THROUGH = Column("Eichfrist bis", hint="Das Jahr; nur wenn es vom üblichen abweicht.")
REMOTE = Column("Fernablesbar", ("Fernauslesbar",), hint="ja oder nein (ohne Angabe)")
OPENING = Column("Anfangsstand", ("Anfangszählerstand", "Zählerstand"), True, "48200", "Zu Beginn der Lieferung.")

INSTALMENT = Column("Abschlag", ("Abschlagsbetrag",), False, "160,00", "Brutto.")
FIRST_DUE = Column("Erster Abschlag", ("Abschlag ab", "Erste Fälligkeit"), example="15.01.2025")
PAYS = Column("Zahlt Abschläge", hint="ja (ohne Angabe) oder nein")
RHYTHM = Column("Abschläge im Jahr", ("Anzahl Abschläge",), hint="12 (ohne Angabe), 11, 6 oder 4")

IBAN = Column("IBAN", example="DE02 1001 0010 0006 8201 01")
BIC = Column("BIC", ("SWIFT", "SWIFT-Code"), hint="Nur für Konten außerhalb des Europäischen Wirtschaftsraums.")
REFERENCE = Column("Mandatsreferenz", ("Mandat", "Mandatsnummer"), example="M-1001")
SIGNED = Column("Mandatsdatum", ("Mandat vom", "Mandat erteilt am"), example="01.01.2025")
LAST_DEBIT = Column(
    "Letzte Lastschrift", ("Letzter Einzug",), hint="Ohne Lastschrift verfällt ein Mandat nach 36 Monaten."
)
HOLDER = Column("Kontoinhaber", hint="Ohne Angabe der Kunde.")

COLUMNS = (
    CUSTOMER, NAME, FIRST_NAME, *ADDRESS, EMAIL, PHONE, KIND, VAT_ID, LEITWEG_ID, BUYER_REFERENCE, DELIVERY,
    MEMBER, MEMBER_SINCE, MEMBER_UNTIL,
    CONTRACT, SHEET, TARIFF, FIRST_DAY, LAST_DAY, KW, FLOW, AREA, DWELLINGS, RETURN_TEMP, YEAR_STARTS, PROFILE,
    BILLING, TERM_ENDS, RENEWAL, NOTICE, OPTIONS, AGREED, CARE_OF, *MAIL_ADDRESS,
    NETWORK, *SUPPLY_ADDRESS, LABEL, CATEGORY, FIRST_CONNECTED,
    METER, QN, UNIT, DIGITS, FACTOR, CALIBRATED, CALIBRATED_THROUGH, REMOTE, OPENING,
    INSTALMENT, FIRST_DUE, RHYTHM, PAYS,
    IBAN, BIC, REFERENCE, SIGNED, LAST_DEBIT, HOLDER,
)  # fmt: skip
