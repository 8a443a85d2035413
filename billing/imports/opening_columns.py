"""The columns of a table of opening balances, and what each kind of row fills in."""

from core.tables import Column, writing

BILLED, USE, PEAK, INSTALMENT = "Abrechnung", "Verbrauch", "Leistungsspitze", "Abschlag"
INVOICE, FEE, INTEREST, CREDIT = "Rechnung", "Gebühr", "Zinsen", "Guthaben"

CONTRACT = Column("Vertragsnummer", ("Vertrag",), True, "V-1001")
KIND = Column(
    "Art", ("Satzart", "Zeilenart"), True, BILLED,
    "Jeder Vertrag braucht eine Zeile „Abrechnung“ je Zähler. Dazu nach Bedarf: Verbrauch, Leistungsspitze, Abschlag, "
    "Rechnung, Gebühr, Zinsen, Guthaben.",
)  # fmt: skip
CUTOFF = Column(
    "Stichtag", ("Umstellung am", "Kontostand vom"), False, "30.09.2025",
    "Abrechnung: Bis zu diesem Tag hat das Altsystem Abschläge eingezogen und Zahlungen gebucht.",
)  # fmt: skip
FIRST_DAY = Column("Von", ("Beginn",), False, "01.01.2025", "Verbrauch: der erste Tag.")
LAST_DAY = Column(
    "Bis", ("Abgerechnet bis", "Ende"), False, "30.06.2025",
    "Abrechnung: der letzte abgerechnete Tag; leer, wenn noch nie abgerechnet wurde. Verbrauch: der letzte Tag.",
)  # fmt: skip
METER = Column("Zählernummer", ("Zähler",), hint="Abrechnung: nur nötig bei mehreren Zählern.")
READING = Column("Zählerstand", ("Stand", "Endstand"), False, "58200", "Abrechnung: Damit schloss die letzte Rechnung.")
ESTIMATED = Column("Geschätzt", hint="Abrechnung: ja, wenn dieser Stand nicht abgelesen war.")
AMOUNT_USED = Column(
    "Verbrauch", ("Menge",), False, "10000",
    "Je frühere Rechnung eine Zeile, lückenlos bis zur letzten. Pflicht für den abgerechneten Teil des laufenden "
    "Abrechnungsjahres.",
)  # fmt: skip
UNIT = Column("Einheit", hint="Verbrauch: kWh, MWh, GJ oder m³. Entbehrlich, wenn die Zähler kWh anzeigen.")
KW = Column("Leistung kW", ("Leistung",), hint="Leistungsspitze.")
REFERENCE = Column(
    "Beleg", ("Belegnummer", "Rechnungsnummer"), False, "RE-88123",
    "Die alte Nummer, Pflicht bei einer Rechnung. Zinsen nennen die Nummer ihrer Rechnung.",
)  # fmt: skip
DAY = Column("Datum", ("Belegdatum",), hint="Der Tag des Belegs, der Leistungsspitze oder der Zahlung des Abschlags.")
DUE = Column("Fällig am", ("Fälligkeit", "Fällig"), False, "15.07.2025", "Abschlag, Rechnung, Gebühr, Zinsen.")
AMOUNT = Column(
    "Betrag", ("Brutto",), False, "160,00", "Brutto. Beim Abschlag der geforderte, sonst der offene Betrag."
)
PAID = Column("Bezahlt", ("Gezahlt",), False, "160,00", "Abschlag: was davon eingegangen ist, auch 0.")
RATE = Column(
    "Steuersatz", ("USt", "MwSt", "Umsatzsteuersatz"), False, "19",
    "Abschlag, Rechnung, Guthaben: in Prozent. Ohne Angabe der Satz für Wärme an jenem Tag.",
)  # fmt: skip
HOLD = Column("Mahnsperre", hint="Der Grund, wenn die Forderung weder gemahnt noch abgebucht werden soll.")

COLUMNS = (
    CONTRACT, KIND, CUTOFF, FIRST_DAY, LAST_DAY, METER, READING, ESTIMATED, AMOUNT_USED, UNIT, KW,
    REFERENCE, DAY, DUE, AMOUNT, PAID, RATE, HOLD,
)  # fmt: skip

# Kind of row: what it needs, and what it may have.
FILLED: dict[str, tuple[tuple[Column, ...], tuple[Column, ...]]] = {
    BILLED: ((CUTOFF,), (LAST_DAY, METER, READING, ESTIMATED, UNIT)),
    USE: ((FIRST_DAY, LAST_DAY, AMOUNT_USED), (UNIT,)),
    PEAK: ((DAY, KW), ()),
    INSTALMENT: ((DUE, AMOUNT, PAID), (DAY, RATE, HOLD)),
    INVOICE: ((REFERENCE, DUE, AMOUNT), (DAY, RATE, HOLD)),
    FEE: ((DUE, AMOUNT), (REFERENCE, DAY, HOLD)),
    INTEREST: ((DUE, AMOUNT), (REFERENCE, DAY, HOLD)),
    CREDIT: ((AMOUNT,), (REFERENCE, DAY, DUE, RATE)),
}

_EXAMPLE: tuple[dict[Column, str], ...] = (
    {KIND: BILLED, CUTOFF: "31.08.2025", LAST_DAY: "30.06.2025", READING: "58200"},
    {KIND: USE, FIRST_DAY: "01.01.2025", LAST_DAY: "30.06.2025", AMOUNT_USED: "10000", UNIT: "kWh"},
    {KIND: INSTALMENT, DUE: "15.07.2025", AMOUNT: "160,00", PAID: "160,00", RATE: "19"},
    {KIND: INSTALMENT, DUE: "15.08.2025", AMOUNT: "160,00", PAID: "0,00", RATE: "19"},
    {KIND: INVOICE, REFERENCE: "RE-88123", DAY: "10.07.2025", DUE: "30.07.2025", AMOUNT: "84,50", RATE: "19"},
)


def template() -> bytes:
    """It continues the contract of the contracts' template."""
    rows = ([{CONTRACT: CONTRACT.example, **row}.get(column) for column in COLUMNS] for row in _EXAMPLE)
    return writing.as_csv((column.name for column in COLUMNS), rows)
