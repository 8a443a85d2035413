"""Renders each document once, and keeps the file."""

import hashlib
from collections.abc import Callable
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.template.loader import render_to_string

from billing.documents import pdf
from billing.documents.models import Document

Context = Callable[[dict[str, Any]], dict[str, Any]]
Writer = Callable[[dict[str, Any], bool], bytes]

_kinds: dict[str, Context] = {}
_paper_only: dict[str, Callable[[Document], dict[str, Any]]] = {}
_invoices: dict[str, Writer] = {}


def register(kind: str, context: Context, *, paper_only: Callable[[Document], dict[str, Any]] | None = None) -> None:
    """Documents of this kind fill `templates/letters/<kind>.html` with `context(document.content)`.

    `paper_only(document)` adds a secret that only the print file shows. Such letters always go by post.
    """
    _kinds[kind] = context
    if paper_only:
        _paper_only[kind] = paper_only


def needs_paper(document: Document) -> bool:
    return document.kind in _paper_only


def for_print(document: Document) -> bytes:
    with ensure_file(document).file.open("rb") as stored:
        if secret := _paper_only.get(document.kind):
            return pdf.render(html_of(document, **secret(document)))
        return stored.read()


def register_invoice(kind: str, writer: Writer) -> None:
    """Invoices of this kind get their XML from `writer(document.content, xrechnung)`."""
    _invoices[kind] = writer


def html_of(document: Document, **more: Any) -> str:
    context = {"document": document, **_kinds[document.kind](document.content), **more}
    return render_to_string(f"letters/{document.kind}.html", context)


def xml_of(document: Document, *, xrechnung: bool = False) -> bytes:
    return _invoices[document.kind](document.content, xrechnung)


def wants_xrechnung(document: Document) -> bool:
    return document.is_invoice and bool(document.content["head"]["recipient"].get("leitweg_id"))


def ensure_file(document: Document) -> Document:
    """The document with its PDF, and an invoice with its XML. Of two processes that render at once, the first wins."""
    if document.sha256:
        return document
    embedded = xml_of(document) if document.is_invoice else b""
    xml = xml_of(document, xrechnung=True) if wants_xrechnung(document) else embedded
    stored: dict[str, str] = {}
    stored["file"], stored["sha256"] = _store(document, document.filename, pdf.render(html_of(document), embedded))
    if xml:
        stored["xml"], stored["xml_sha256"] = _store(document, document.xml_filename, xml)
    Document.objects.filter(pk=document.pk, sha256="").update(**stored)
    document.refresh_from_db(fields=list(stored))
    for name in {stored["file"], stored.get("xml", "")} - {document.file.name, document.xml.name, ""}:
        default_storage.delete(name)
    return document


def _store(document: Document, filename: str, data: bytes) -> tuple[str, str]:
    """A bucket lets two writers take one name at once. With the hash in it, they can only write the same bytes."""
    sha256, (stem, _, suffix) = hashlib.sha256(data).hexdigest(), filename.rpartition(".")
    return default_storage.save(f"{document.dated:%Y/%m}/{stem}.{sha256[:8]}.{suffix}", ContentFile(data)), sha256


def attachments(document: Document) -> list[tuple[str, bytes, str]]:
    """What goes out by e-mail: file name, content and media type of the PDF and of an XRechnung."""
    with ensure_file(document).file.open("rb") as file:
        files = [(document.filename, file.read(), "application/pdf")]
    if wants_xrechnung(document):
        with document.xml.open("rb") as file:
            files.append((document.xml_filename, file.read(), "application/xml"))
    return files
