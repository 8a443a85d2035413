"""Readers for the files that banks hand out. They know no database, and tell a format by its content."""

import re
from dataclasses import dataclass

from billing.banking.statements.formats import camt, mt940, tabular
from billing.banking.statements.formats.picked import UnknownColumns
from billing.banking.statements.formats.records import NoStatement, Report
from billing.banking.statements.formats.tabular import Setup
from core import german
from core.errors import Faults, Refusal
from core.tables.grid import unzipped
from core.tables.limits import FILE_BYTES

_NAMED = 10


@dataclass(frozen=True)
class File:
    name: str
    """Its name in the archive; empty for a file on its own."""
    content: bytes
    reports: list[Report]
    pending: int


def read_files(data: bytes, setup: Setup | None = None) -> list[File]:
    """Reads the file, or each statement in a zip archive. One damaged statement refuses them all."""
    _check_size(data)
    files = []
    strays = []
    for name, content in unzipped(data):
        try:
            files.append(File(name, content, *_read(content, setup or Setup())))
        except Refusal as refusal:
            if not name:
                raise
            if not isinstance(refusal, NoStatement):
                raise _in_member(name, refusal) from None
            if not content.startswith(b"%PDF"):  # Many banks send each statement's printout along.
                strays.append(name)
    if not files:
        raise Refusal(f"Das Archiv enthält keinen Kontoauszug. {_passed_over(strays)}".strip())
    reports = [report for file in files for report in file.reports]
    if strays and reports:
        max(reports, key=lambda report: report.last_day).warnings.append(_passed_over(strays))
    return files


def _in_member(name: str, refusal: Refusal) -> Refusal:
    if isinstance(refusal, Faults):
        return Faults(f"Datei „{name}“: {refusal.summary}", refusal.faults)
    if isinstance(refusal, UnknownColumns):
        return UnknownColumns(f"Datei „{name}“: {refusal}", refusal.outline)
    return Refusal(f"Datei „{name}“: {refusal}")


def _passed_over(strays: list[str]) -> str:
    if not strays:
        return ""
    names = [f"„{''.join(filter(str.isprintable, name))[-100:]}“" for name in strays[:_NAMED]]
    if strays[_NAMED:]:
        names.append(german.counted(len(strays) - _NAMED, "weitere Datei", "weitere Dateien"))
    return f"Übergangen wurde, was kein Kontoauszug ist: {german.listing(names)}."


def _check_size(data: bytes) -> None:
    if len(data) > FILE_BYTES:
        raise Refusal(f"Die Datei ist größer als {FILE_BYTES // 2**20} MB. Bitte rufen Sie kürzere Zeiträume ab.")


def _read(data: bytes, setup: Setup) -> tuple[list[Report], int]:
    _check_size(data)
    head = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith(b"%PDF"):
        raise NoStatement("Ein PDF lässt sich nicht einlesen. Bitte rufen Sie den Auszug als camt, MT940 oder CSV ab.")
    if unzipped(data)[:1] != [("", data)]:
        raise Refusal("Das ist ein Archiv im Archiv. Bitte entpacken Sie es zuerst.")
    if head.startswith(b"<"):
        reports = camt.read(data)
    elif not head.startswith(b"PK") and re.search(rb"(^|[\r\n\x01]|@@|\{4:):(20|25|60F):", head):
        reports = mt940.read(data)
    else:
        return tabular.read(data, setup)
    return reports, sum(report.pending for report in reports)
