"""Checks stored files against their SHA-256."""

import hashlib
from collections.abc import Iterable

from django.core.files.storage import default_storage

from billing.accounting.models import ReportFile
from billing.documents.models import Document
from portal.upkeep.verifying.report import Report
from portal.upkeep.verifying.selection import batches


def check_documents(report: Report, ids: Iterable[int] | None) -> None:
    for documents in batches(Document.objects.all(), ids):
        rows = documents.values_list("pk", "reference", "file", "sha256", "xml", "xml_sha256")
        for pk, reference, pdf, sha256, xml, xml_sha256 in rows:
            if sha256:
                _check_file(report, "documents", pk, reference, pdf, sha256)
            else:
                report.checked["unrendered"] += 1
            if xml_sha256:
                _check_file(report, "documents", pk, reference, xml, xml_sha256)


def check_report_files(report: Report, ids: Iterable[int] | None) -> None:
    for files in batches(ReportFile.objects.all(), ids):
        for pk, label, name, sha256 in files.values_list("pk", "name", "file", "sha256"):
            _check_file(report, "report_files", pk, label, name, sha256)


def _check_file(report: Report, subject: str, pk: int, label: str, name: str, sha256: str) -> None:
    report.checked["files"] += 1
    try:
        with default_storage.open(name) as file:
            if hashlib.sha256(file.read()).hexdigest() != sha256:
                report.add(subject, pk, f"Dokument {label}: Die Datei {name} wurde verändert.")
    except OSError:
        report.add(subject, pk, f"Dokument {label}: Die Datei {name} fehlt oder ist nicht lesbar.")
