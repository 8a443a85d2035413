"""Readers for the files that banks hand out. They know no database, and tell a format by its content."""

import re
from dataclasses import dataclass

from billing.banking.statements.formats import camt, mt940, tabular
from billing.banking.statements.formats.records import Report
from core.errors import Faults, Refusal
from core.tables.grid import unzipped
from core.tables.limits import FILE_BYTES


@dataclass(frozen=True)
class File:
    name: str
    """Its name in the archive; empty for a file on its own."""
    content: bytes
    reports: list[Report]
    pending: int


def read_files(data: bytes) -> list[File]:
    """The file, or each file of a zip archive but its PDFs. One fault refuses them all."""
    _check_size(data)
    members = [(name, content) for name, content in unzipped(data) if not (name and content.startswith(b"%PDF"))]
    if not members:
        raise Refusal("Das Archiv enthält keinen Kontoauszug.")
    files = []
    for name, content in members:
        try:
            files.append(File(name, content, *_read(content)))
        except Refusal as refusal:
            if not name:
                raise
            if isinstance(refusal, Faults):
                raise Faults(f"Datei „{name}“: {refusal.summary}", refusal.faults) from None
            raise Refusal(f"Datei „{name}“: {refusal}") from None
    return files


def _check_size(data: bytes) -> None:
    if len(data) > FILE_BYTES:
        raise Refusal(f"Die Datei ist größer als {FILE_BYTES // 2**20} MB. Bitte rufen Sie kürzere Zeiträume ab.")


def _read(data: bytes) -> tuple[list[Report], int]:
    _check_size(data)
    head = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith(b"%PDF"):
        raise Refusal("Ein PDF lässt sich nicht einlesen. Bitte rufen Sie den Auszug als camt, MT940 oder CSV ab.")
    if unzipped(data)[:1] != [("", data)]:
        raise Refusal("Das ist ein Archiv im Archiv. Bitte entpacken Sie es zuerst.")
    if head.startswith(b"<"):
        reports = camt.read(data)
    elif not head.startswith(b"PK") and re.search(rb"(^|[\r\n\x01]|@@|\{4:):(20|25|60F):", head):
        reports = mt940.read(data)
    else:
        return tabular.read(data)
    return reports, sum(report.pending for report in reports)
