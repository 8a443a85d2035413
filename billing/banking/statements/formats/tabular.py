"""The CSV exports of Sparkassen and Volksbanken, also after a spreadsheet has saved them."""

from collections import defaultdict
from decimal import Decimal
from itertools import pairwise

from billing.banking.statements.formats.conventions import compact, completed
from billing.banking.statements.formats.records import Detail, Entry, Report, require_euro
from core.errors import Refusal
from core.money import ZERO, rounded
from core.tables import Column, Row, Table, read_grids
from core.tables.headers import find_table
from core.text import folded

ACCOUNT = Column("Auftragskonto", ("IBAN Auftragskonto",), required=True)
DAY = Column("Buchungstag", ("Buchungsdatum",), required=True)
AMOUNT = Column("Betrag", ("Umsatz",), required=True)
PURPOSE = Column("Verwendungszweck", required=True)
CURRENCY = Column("Währung")
SIDE = Column("Soll/Haben", ("S/H",))
STATUS = Column("Info")
BALANCE = Column("Saldo nach Buchung")
KIND = Column("Buchungstext")
NAME = Column("Begünstigter/Zahlungspflichtiger", ("Name Zahlungsbeteiligter",))
IBAN = Column("Kontonummer/IBAN", ("IBAN Zahlungsbeteiligter", "Kontonummer"))
END_TO_END = Column("Kundenreferenz (End-to-End)")
MANDATE = Column("Mandatsreferenz")
BATCH = Column("Sammlerreferenz")
ORIGINAL = Column("Lastschrift Ursprungsbetrag")
CHARGES = Column("Auslagenersatz Rücklastschrift")
COLUMNS = (
    ACCOUNT, DAY, AMOUNT, PURPOSE, CURRENCY, SIDE, STATUS, BALANCE, KIND, NAME, IBAN, END_TO_END, MANDATE,
    BATCH, ORIGINAL, CHARGES,
)  # fmt: skip
_IS_PENDING = {"Umsatz gebucht": False, "Umsatz vorgemerkt": True, "gebucht": False, "vorgemerkt": True}

Line = tuple[Entry, Decimal | None]
"""An entry and the balance after it."""


def read(data: bytes) -> tuple[list[Report], int]:
    """A report for each account with booked rows, and the number of pending rows, which may lack a day."""
    table = _table(data)
    last_needed = max(place for column, place in table.positions.items() if column in (AMOUNT, CURRENCY, STATUS, SIDE))
    lines: dict[str, list[Line]] = defaultdict(list)
    pending = 0
    for row in table.drain():
        if len(row.cells) <= last_needed:
            row.fault(None, "die Zeile ist unvollständig")
        elif row.choice(STATUS, _IS_PENDING):
            pending += 1
        elif not row.faulty:
            account = compact(row.text(ACCOUNT))
            if entry := _entry(row, account):
                lines[account].append((entry, _euros(row, BALANCE)))
    table.refuse_if_faulty()
    return [_report(account, found) for account, found in lines.items()], pending


def _table(data: bytes) -> Table:
    grids = read_grids(data)
    heads = {folded(str(cell)) for grid in grids for _, cells in grid.rows[:50] for cell in cells}
    if not heads & {"buchungstag", "buchungsdatum", "verwendungszweck"}:
        raise Refusal(
            "Die Datei ist kein Kontoauszug. Lesbar sind camt.052, camt.053, camt.054, MT940 und die CSV-Dateien "
            "der Sparkassen und Volksbanken."
        )
    return find_table(grids, COLUMNS)


def _euros(row: Row, column: Column) -> Decimal | None:
    value = row.number(column, "EUR", places=2, signed=True)
    return None if value is None else rounded(value)


def _entry(row: Row, account: str) -> Entry | None:
    try:
        require_euro(str(row.cell(CURRENCY)))
    except Refusal as refusal:
        raise Refusal(f"Zeile {row.line}: {refusal}") from None
    booked_on, amount = row.day(DAY), _euros(row, AMOUNT)
    if booked_on is None or amount is None:
        return None
    if sign := row.choice(SIDE, {"S": -1, "H": 1, "Soll": -1, "Haben": 1}):
        amount = abs(amount) * sign
    original, charges = (abs(_euros(row, column) or ZERO) for column in (ORIGINAL, CHARGES))
    # Texts are taken as they are: what a payer has typed must not keep a statement out.
    detail = Detail(
        amount,
        name=str(row.cell(NAME)),
        iban=str(row.cell(IBAN)),
        text=str(row.cell(PURPOSE)),
        booking_text=str(row.cell(KIND)),
        end_to_end_id=str(row.cell(END_TO_END)),
        mandate_reference=str(row.cell(MANDATE)),
        batch_reference=str(row.cell(BATCH)),
        returned=amount < 0 and bool(original or charges),
        original_amount=original or None,
        charges=charges,
    )
    return Entry(booked_on, [completed(detail, account=account)])


def _report(account: str, lines: list[Line]) -> Report:
    """Banks list the newest row first or last; the running balance tells which, or else the days."""
    by_day = lines if lines[0][0].booked_on <= lines[-1][0].booked_on else lines[::-1]
    lines = next(filter(_adds_up, (by_day, by_day[::-1])), by_day)
    (first, after_first), closing = lines[0], lines[-1][1]
    entries = sorted((entry for entry, _ in lines), key=lambda entry: entry.booked_on)
    opening = None if after_first is None else after_first - first.amount
    return Report("csv", account, entries[0].booked_on, entries[-1].booked_on, entries, opening, closing)


def _adds_up(lines: list[Line]) -> bool:
    return all(before is not None and before + entry.amount == after for (_, before), (entry, after) in pairwise(lines))
