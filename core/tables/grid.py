"""A file's cells, before any meaning is given to them."""

import csv
import io
import json
import re
import subprocess
import sys
import zipfile
from array import array
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from tempfile import TemporaryFile
from typing import Any, overload

from core import german
from core.errors import Refusal
from core.tables import limits, unpacker
from core.tables.cells import Cell, clean, from_iso, pack, unpack
from core.text import decode

Line = tuple[int, list[Cell]]
"""A row that is not empty, with the number that its author sees."""

_ZIP = b"PK\x03\x04"
_DELIMITERS = ";\t,|"


class Lines(Sequence[Line]):
    """Kept packed, and read only as far as they are asked for: of a text's possible splits, just one is read whole."""

    def __init__(self, source: Iterable[Line] = ()) -> None:
        self._source = iter(source)
        self.numbers = array("L")
        self.packed: list[str] = []
        self.refusal: Refusal | None = None
        """Why the reading has stopped."""

    def append(self, number: int, cells: list[Cell]) -> None:
        self.numbers.append(number)
        self.packed.append(pack(cells))

    def _read(self, count: int | None = None) -> None:
        try:
            for number, cells in islice(self._source, count and max(count - len(self.packed), 0)):
                self.append(number, cells)
        except Refusal as refusal:
            self.refusal = refusal

    def __len__(self) -> int:
        self._read()
        return len(self.packed)

    @overload
    def __getitem__(self, index: int) -> Line: ...
    @overload
    def __getitem__(self, index: slice) -> list[Line]: ...
    def __getitem__(self, index: int | slice) -> Line | list[Line]:
        if isinstance(index, int):
            self._read(index + 1 if index >= 0 else None)
            return self.numbers[index], unpack(self.packed[index])
        self._read(index.stop if index.stop and index.stop > 0 and (index.start or 0) >= 0 else None)
        return list(zip(self.numbers[index], map(unpack, self.packed[index]), strict=True))


class Grid:
    """A worksheet, or a text file split at one delimiter."""

    def __init__(self, rows: Iterable[Line] = (), name: str = "", delimiter: str = "") -> None:
        self.rows, self.name, self.delimiter = Lines(rows), name, delimiter

    @property
    def fault(self) -> str:
        """Why the text could not be split to its end."""
        len(self.rows)
        return str(self.rows.refusal or "")


def read_grids(data: bytes, *, code_page: str = "") -> list[Grid]:
    """Every worksheet of a workbook, or a text file once for each delimiter that it might use."""
    limits.check_size(len(data), limits.FILE_BYTES)
    if data.startswith((_ZIP, b"\xd0\xcf\x11\xe0")):
        return _worksheets(data)
    if data.startswith(b"%PDF"):
        raise Refusal("Ein PDF lässt sich nicht einlesen. Bitte speichern Sie die Tabelle als CSV, xlsx oder ods.")
    text = decode(data, code_page=code_page)
    if not text or text.isspace():
        raise Refusal("Die Datei ist leer.")
    limits.check_count(text.count("\n"), limits.ROWS, "Zeilen")
    limits.check_count(max(map(text.count, _DELIMITERS)), limits.CELLS, "Zellen")
    return [Grid(_split(text, d), delimiter=d) for d in [d for d in _DELIMITERS if d in text[:20000]] or [";"]]


def unzipped(data: bytes) -> list[tuple[str, bytes]]:
    """The files in a zip archive by name. Anything else, a workbook too, is returned as it is."""
    if not data.startswith(_ZIP):
        return [("", data)]
    limits.check_size(len(data), limits.FILE_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {member.filename: member for member in archive.infolist()}
            limits.check_count(len(members), limits.ARCHIVE_FILES, "Dateien")
            limits.check_size(sum(m.file_size for m in members.values()), limits.UNZIPPED_BYTES, "entpackt ")
            if "[Content_Types].xml" in members or "mimetype" in members:
                return [("", data)]
            wanted = [name for name in members if not name.endswith(("/", ".DS_Store")) and "__MACOSX" not in name]
            return [(name, _member(archive, members[name])) for name in sorted(wanted)]
    except Refusal:
        raise
    except Exception:  # zipfile reports damage through a dozen unrelated exception types.
        raise Refusal("Die Datei ist beschädigt oder mit einem Kennwort geschützt.") from None


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the stated size is unpacked, since that may be a lie. Other methods cannot be stopped there."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal("Das Archiv ist mit einem unüblichen Verfahren gepackt. Bitte entpacken Sie es zuerst.")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _text_lines(text: str) -> Iterator[str]:
    for number, line in enumerate(re.finditer(r"[^\n]*\n|[^\n]+", text), 1):
        if line.end() - line.start() > limits.LINE_LENGTH:
            raise limits.TooLarge(f"Zeile {number} ist länger als {german.number(limits.LINE_LENGTH)} Zeichen.")
        yield line[0]


def _long_cell(line: int) -> Refusal:
    return limits.TooLarge(f"Zeile {line}: Eine Zelle ist länger als {german.number(limits.CELL_LENGTH)} Zeichen.")


def _split(text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(_text_lines(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line = 1
    try:
        for cells in reader:
            if any("\n" in cell and cell.count(delimiter) > 1 for cell in cells):
                raise csv.Error  # A stray quote has swallowed the following rows.
            if any(cells[limits.COLUMNS :]):
                raise limits.TooLarge(f"Zeile {line} hat mehr als {german.number(limits.COLUMNS)} Spalten.")
            if max(map(len, cells), default=0) > limits.CELL_LENGTH:
                raise _long_cell(line)
            cleaned: list[Cell] = [cell and clean(cell) for cell in cells[: limits.COLUMNS]]
            if any(cleaned):
                yield line, cleaned
            line = reader.line_num + 1
    except csv.Error as error:
        if error.args and reader.line_num == line:
            raise _long_cell(line) from None
        raise Refusal(f"Zeile {line}: Ein Anführungszeichen wird nicht geschlossen.") from None


def _worksheets(data: bytes) -> list[Grid]:
    if unzipped(data)[:1] != [("", data)]:
        raise Refusal("Die Datei ist ein Archiv und keine Tabelle. Bitte entpacken Sie sie zuerst.")
    grids: list[Grid] = []
    for record in _unpacked(data):
        if isinstance(record, str):
            grids.append(Grid(name=clean(record)))
            continue
        number, raw = record
        if any(isinstance(cell, str) and len(cell) > limits.CELL_LENGTH for cell in raw):
            raise _long_cell(number)
        cells = [_typed(cell) for cell in raw]
        if any(cell != "" for cell in cells):
            grids[-1].rows.append(number, cells)
    return grids


def _unpacked(data: bytes) -> Iterator[Any]:
    bounds = {
        "memory": limits.WORKBOOK_MEMORY, "rows": limits.ROWS, "columns": limits.COLUMNS, "cells": limits.CELLS,
        "size": limits.FILE_BYTES,
    }  # fmt: skip
    with TemporaryFile() as output:
        try:
            status = subprocess.run(
                [sys.executable, "-P", unpacker.__file__, json.dumps(bounds)],
                input=data, stdout=output, stderr=subprocess.DEVNULL, timeout=limits.WORKBOOK_SECONDS, check=False,
            ).returncode  # fmt: skip
        except subprocess.TimeoutExpired:
            status = unpacker.TOO_LARGE
        if status == unpacker.TOO_LARGE or status < 0:
            raise limits.TooLarge(
                f"Die Arbeitsmappe ist zu groß. Lesbar sind {german.number(limits.ROWS)} Zeilen, "
                f"{german.number(limits.COLUMNS)} Spalten und {german.number(limits.CELLS)} Zellen. Bitte löschen Sie, "
                "was weit unter oder neben der Tabelle steht, oder speichern Sie sie als CSV."
            )
        if status:
            raise Refusal("Die Datei ist keine lesbare Tabelle (xlsx, xls oder ods) oder mit Kennwort geschützt.")
        output.seek(0)
        yield from map(json.loads, output)


def _typed(cell: str | bool | float | list[str]) -> Cell:
    if isinstance(cell, str):
        return cell and clean(cell)
    if isinstance(cell, list):
        return from_iso(cell[0])
    if isinstance(cell, bool):
        return "ja" if cell else "nein"
    value = Decimal(format(Decimal(f"{cell:.15g}"), "f"))  # A spreadsheet shows 15 digits; the rest is noise.
    return value if value.is_finite() else "#ZAHL!"
