"""The banks' CSV exports, also after a spreadsheet has saved them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

from billing.banking.statements.formats import layouts, picked
from billing.banking.statements.formats.bank_texts import TARGOBANK_GAP
from billing.banking.statements.formats.conventions import CODE_PAGE, compact, completed
from billing.banking.statements.formats.layouts import ABSENT, Layout
from billing.banking.statements.formats.records import Detail, Entry, NoStatement, Report, require_euro
from core.errors import Refusal
from core.fields import grouped_iban
from core.money import ZERO, rounded
from core.tables import Column, Grid, Row, Table, limits, read_grids
from core.tables.headers import HEADER_WITHIN, find_table
from core.text import decode, folded

_BOOKED = ("Umsatz gebucht", "gebucht", "ausgeführt", "abgeschlossen", "booked", "completed")
_PENDING = ("Umsatz vorgemerkt", "vorgemerkt", "offen", "ausstehend", "pending")
_IS_PENDING = dict.fromkeys(_BOOKED, False) | dict.fromkeys(_PENDING, True)
_OUT = ("S", "Soll", "Belastung", "Ausgang", "D", "Debit", "DBIT")
_IN = ("H", "Haben", "Gutschrift", "Eingang", "C", "Credit", "CRDT")
_SIGNS = dict.fromkeys(_OUT, -1) | dict.fromkeys(_IN, 1)
_SUMMARY = re.compile(r"(alter|neuer|letzter|anfangs|end)?(kontostand|saldo)|(gesamt)?summe|keineumsaetze")
_GERMAN_IBAN = re.compile(r"\bDE\d\d(?: ?\d){18}\b")

Line = tuple[Entry, Decimal | None]
"""An entry and the balance after it."""


@dataclass(frozen=True)
class Setup:
    """What the utility knows that a table may not say."""

    own_ibans: Sequence[str] = ()
    picks: Mapping[str, picked.Pick] = field(default_factory=dict)
    """By their signatures."""


@dataclass(frozen=True)
class _Found:
    layout: Layout
    table: Table
    titles: list[str]
    """The cells above the table."""
    picked_account: str = ""


def read(data: bytes, setup: Setup) -> tuple[list[Report], int]:
    """Returns a report for each account with booked rows, and the number of pending rows, which may lack a day."""
    found = _find(data, setup)
    layout = found.layout
    sole_account, warnings = _sole_account(found, setup) if layout.account is ABSENT else ("", [])
    needed = (layout.amount, layout.debit, layout.credit, layout.currency, layout.status, layout.side, layout.account)
    last_needed = max(place for column, place in found.table.positions.items() if column in needed)
    lines: dict[str, list[Line]] = defaultdict(list)
    pending = 0
    for row in found.table.drain():
        if _is_summary(row, layout):
            continue
        if str(row.cells[0]).startswith("Umsätze ") and not picked.is_day(row.cell(layout.day)):
            raise Refusal(f"Zeile {row.line}: Hier beginnt ein weiteres Konto. Bitte rufen Sie jedes Konto einzeln ab.")
        if len(row.cells) <= last_needed:
            row.fault(None, "die Zeile ist unvollständig")
        elif row.choice(layout.status, _IS_PENDING) or str(row.cell(layout.day)).lower() in layout.pending_days:
            pending += 1
        elif not row.faulty:
            account = sole_account or compact(row.text(layout.account)).strip("'")
            if entry := _entry(row, layout, account):
                lines[account].append((entry, _euros(row, layout.balance)))
    found.table.refuse_if_faulty()
    reports = [_report(account, of_account) for account, of_account in lines.items()]
    for report in reports:
        report.warnings += warnings
    return reports, pending


def _grids(data: bytes) -> list[Grid]:
    try:
        return read_grids(data, code_page=CODE_PAGE)
    except limits.TooLarge:
        raise
    except Refusal as refusal:
        raise NoStatement(str(refusal)) from None


def _find(data: bytes, setup: Setup) -> _Found:
    """Finds the table and its layout. A built-in layout goes before one that staff picked."""
    grids = _grids(data)
    for grid in grids:
        for index, (line, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
            layout = next((one for one in layouts.WITH_HEADER if one.is_header(cells)), None)
            if layout and any(map(picked.is_day, cells)):
                raise Refusal(f"Zeile {line}: Die Kopfzeile enthält schon Umsätze. Bitte rufen Sie die Datei neu ab.")
            if layout:
                return _Found(layout, find_table(grids, layout.columns), _titles(grid, index))
    outline = picked.remembered(grids, setup.picks) or picked.outline_of(grids)
    if not outline:
        raise _no_table(grids)
    if _is_targobank(outline):
        return _targobank(data, outline)
    pick = setup.picks.get(outline.signature)
    if not pick:
        raise picked.UnknownColumns(
            "Die Spalten dieser Tabelle sind noch unbekannt. Bitte laden Sie die Datei einmal unter "
            "„Zahlungsverkehr › Kontoauszüge › Kontoauszug einlesen“ hoch und wählen Sie dort die Spalten.",
            outline,
        )
    layout, table = picked.laid_out(outline, pick)
    return _Found(layout, table, _titles(outline.grid, outline.start), pick.account)


def _no_table(grids: list[Grid]) -> Refusal:
    limits.raise_first(grid.rows.refusal for grid in grids)
    cells = {folded(str(cell)) for grid in grids for _, row in grid.rows[:HEADER_WITHIN] for cell in row}
    if cells & {"buchungstag", "buchungsdatum", "verwendungszweck"}:
        fault = next((grid.fault for grid in grids if grid.fault), "")
        return Refusal(fault or "Die Tabelle enthält keine Zeile mit Buchungstag (TT.MM.JJJJ), Betrag und Text.")
    return NoStatement(
        "Die Datei ist kein Kontoauszug. Lesbar sind camt.052, camt.053, camt.054, MT940 und Tabellen (CSV) mit "
        "Buchungstag, Betrag und Verwendungszweck."
    )


def _titles(grid: Grid, end: int) -> list[str]:
    return [str(cell) for _, cells in grid.rows[:HEADER_WITHIN][:end] for cell in cells]


def _is_targobank(outline: picked.Outline) -> bool:
    """Its rows begin with the day, and their seventh and last cell is the account in single quotes."""
    cells = [cell for _, row in outline.grid.rows[outline.start : outline.start + 1] for cell in row]
    return len(cells) >= 7 and picked.is_day(cells[0]) and bool(re.fullmatch(r"'?DE\d+'", "".join(map(str, cells[6:]))))


def _targobank(data: bytes, outline: picked.Outline) -> _Found:
    if outline.grid.delimiter:
        text = re.sub(r"(?<=[^\s;])[ \xa0]{3,}(?=[^\s;])", TARGOBANK_GAP, decode(data, code_page=CODE_PAGE))
        outline = picked.outline_of(read_grids(text.encode())) or outline
    return _Found(layouts.TARGOBANK, outline.table(layouts.TARGOBANK_PLACES), [])


def _sole_account(found: _Found, setup: Setup) -> tuple[str, list[str]]:
    """Tells the account of a table without a column for it, with a warning if it is only assumed."""
    named = {compact(iban) for title in found.titles for iban in _GERMAN_IBAN.findall(title)}
    if len(named) == 1:
        return named.pop(), []
    if found.picked_account:
        return found.picked_account, []
    bank_code = found.layout.bank_code
    at_this_bank = [iban for iban in setup.own_ibans if bank_code and iban[4:].startswith(bank_code)]
    if len(at_this_bank) == 1:
        return at_this_bank[0], []
    if len(setup.own_ibans) == 1:
        iban = setup.own_ibans[0]
        return iban, [f"Die Datei nennt ihr Konto nicht. Sie gilt als Auszug Ihres Kontos {grouped_iban(iban)}."]
    raise Refusal(
        "Die Datei nennt nicht, zu welchem Ihrer Konten sie gehört. Bitte schreiben Sie dessen IBAN in eine eigene "
        "Zeile über der Kopfzeile, oder rufen Sie den Auszug als camt oder MT940 ab."
    )


def _is_summary(row: Row, layout: Layout) -> bool:
    """Tells whether a row states a balance or a sum, and no payment."""
    first = next(cell for cell in row.cells if cell != "")
    day = row.cell(layout.day)
    return not picked.is_day(day) and any(_SUMMARY.match(folded(str(cell))) for cell in (first, day))


def _euros(row: Row, column: Column) -> Decimal | None:
    value = row.number(column, "EUR", places=2, signed=True)
    return None if value is None else rounded(value)


def _amount(row: Row, layout: Layout) -> Decimal | None:
    """Reads what was booked: negative for money going out."""
    if layout.amount is ABSENT:
        return _debit_or_credit(row, layout)
    if layout.if_no_amount and not row.has(layout.amount):
        row.fault(layout.amount, layout.if_no_amount)
        return None
    amount = _euros(row, layout.amount)
    sign = row.choice(layout.side, _SIGNS)
    return abs(amount) * sign if amount and sign else amount


def _debit_or_credit(row: Row, layout: Layout) -> Decimal | None:
    debit = _euros(row, layout.debit) if row.has(layout.debit) else None
    credit = _euros(row, layout.credit) if row.has(layout.credit) else None
    both = f"„{layout.debit.name}“ und „{layout.credit.name}“"
    if debit and credit:
        row.fault(None, f"{both} nennen beide einen Betrag")
    elif debit is None and credit is None and not row.faulty:
        row.fault(None, f"{both} sind beide leer")
    return None if row.faulty else (credit or ZERO) - abs(debit or ZERO)


def _entry(row: Row, layout: Layout, account: str) -> Entry | None:
    try:
        require_euro(str(row.cell(layout.currency)))
    except Refusal as refusal:
        raise Refusal(f"Zeile {row.line}: {refusal}") from None
    booked_on = row.day(layout.day)
    amount = _amount(row, layout)
    if booked_on is None or amount is None:
        return None
    original = abs(_euros(row, layout.original) or ZERO)
    charges = abs(_euros(row, layout.charges) or ZERO)
    # Texts are taken as they are: what a payer has typed must not keep a statement out.
    detail = Detail(
        amount,
        name=str(row.cell(layout.name) or row.cell(layout.payer if amount > 0 else layout.payee)),
        iban=str(row.cell(layout.iban)),
        text=" ".join(str(row.cell(column)) for column in layout.purposes).strip(),
        booking_text=str(row.cell(layout.kind)),
        end_to_end_id=str(row.cell(layout.end_to_end_id)),
        mandate_reference=str(row.cell(layout.mandate)),
        batch_reference=str(row.cell(layout.batch)),
        returned=amount < 0 and bool(original or charges),
        original_amount=original or None,
        charges=charges,
    )
    if layout.take_apart:
        layout.take_apart(detail, str(row.cell(layout.mixed)))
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
