"""A file's cells, before any meaning is given to them."""

import csv
import io
import re
import unicodedata
import zipfile
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from python_calamine import CalamineError, CalamineWorkbook

from core import german
from core.errors import Refusal
from core.text import decode

MAX_BYTES = 100 * 2**20
MAX_UNZIPPED_BYTES = 500 * 2**20
MAX_ROWS = 1_000_000

Cell = str | Decimal | date

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\u00ad\ufeff\x00-\x08\x0e-\x1f]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


@dataclass(frozen=True)
class Grid:
    """A worksheet, or a text file split at one delimiter."""

    rows: list[tuple[int, list[Cell]]]
    """Each row that is not empty, with the number that its author sees."""
    name: str = ""
    delimiter: str = ""
    fault: str = ""
    """Why the text could not be split any further."""


def read_grids(data: bytes) -> list[Grid]:
    """Every worksheet of a workbook, or a text file once for each delimiter that it might use."""
    if len(data) > MAX_BYTES:
        raise Refusal(f"Die Datei ist größer als {MAX_BYTES // 2**20} MB. Bitte teilen Sie sie auf.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _worksheets(data)
    text = decode(data)
    if not text.strip():
        raise Refusal("Die Datei ist leer.")
    if text.count("\n") > MAX_ROWS:
        raise Refusal(f"Die Datei hat mehr als {german.number(MAX_ROWS)} Zeilen. Bitte teilen Sie sie auf.")
    return [_split(text, delimiter) for delimiter in [d for d in ";\t,|" if d in text[:20000]] or [";"]]


def unzipped(data: bytes) -> list[tuple[str, bytes]]:
    """The files in a zip archive by name. Anything else, a workbook too, is returned as it is."""
    if not data.startswith(b"PK\x03\x04"):
        return [("", data)]
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise Refusal(f"Die Datei ist entpackt größer als {MAX_UNZIPPED_BYTES // 2**20} MB.")
            names = sorted(archive.namelist())
            if "[Content_Types].xml" in names or "mimetype" in names:
                return [("", data)]
            wanted = [name for name in names if not name.endswith(("/", ".DS_Store")) and "__MACOSX" not in name]
            return [(name, archive.read(name)) for name in wanted]
    except Refusal:
        raise
    except Exception:  # zipfile reports damage through a dozen unrelated exception types.
        raise Refusal("Die Datei ist beschädigt oder mit einem Kennwort geschützt.") from None


def _split(text: str, delimiter: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    rows, line = [], 1
    try:
        for cells in reader:
            if any(cell.count("\n") and cell.count(delimiter) > 1 for cell in cells):
                raise csv.Error  # A stray quote has swallowed the following rows.
            if any(cleaned := [_clean(cell) for cell in cells]):
                rows.append((line, cleaned))
            line = reader.line_num + 1
    except csv.Error:
        return Grid(rows, delimiter=delimiter, fault=f"Zeile {line}: Ein Anführungszeichen wird nicht geschlossen.")
    return Grid(rows, delimiter=delimiter)


def _worksheets(data: bytes) -> list[Grid]:
    unzipped(data)  # Refuses an archive that unpacks too large.
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [(name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)) for name in book.sheet_names]
    except CalamineError:
        raise Refusal("Die Datei ist keine lesbare Tabelle (xlsx, xls oder ods) oder mit Kennwort geschützt.") from None
    grids = []
    for name, raw in sheets:
        rows = [(number, [_clean(cell) for cell in cells]) for number, cells in enumerate(raw, 1)]
        grids.append(Grid([(number, cells) for number, cells in rows if any(cell != "" for cell in cells)], name))
    return grids


def _clean(cell: object) -> Cell:
    if isinstance(cell, datetime):
        return cell.date()
    if isinstance(cell, date):
        return cell
    if isinstance(cell, bool):
        return "ja" if cell else "nein"
    if isinstance(cell, int | float):
        return Decimal(format(Decimal(f"{cell:.15g}"), "f"))  # A spreadsheet shows 15 digits; the rest is noise.
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", str(cell))).translate(_FULL_WIDTH).split())
    protected = re.fullmatch(r"=\"(.*)\"|'([\d+-].*)", text)  # How spreadsheets keep leading zeros.
    return (protected[1] or protected[2] or "") if protected else text
