"""Renders each document once, and keeps the file."""

import hashlib
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.template.loader import render_to_string

from billing.documents import kinds, pdf
from billing.documents.models import Document


def kind_of(document: Document) -> kinds.DocumentKind[Any]:
    if kind := kinds.find(document.kind):
        return kind
    raise kinds.UnknownKind(document.reference, document.kind)


def for_print(document: Document) -> bytes:
    """Returns the PDF for a print file: the stored one, or one with the secret that only paper shows."""
    kind = kinds.find(document.kind)
    with ensure_file(document).file.open("rb") as stored:
        if kind and kind.paper_only:
            return pdf.render(html_of(document, **kind.paper_only(document)))
        return stored.read()


def html_of(document: Document, **more: Any) -> str:
    kind = kind_of(document)
    context = {"document": document, **kind.template_context(document.content), **more}
    return render_to_string(kind.template, context)


def xml_of(document: Document, *, xrechnung: bool = False) -> bytes:
    """Returns the e-invoice, or nothing if the document is no invoice."""
    kind = kind_of(document)
    return kind.xml(kind.read(document.content), xrechnung) if kind.xml else b""


def wants_xrechnung(document: Document) -> bool:
    return document.is_invoice and bool(document.content["head"]["recipient"].get("leitweg_id"))


def ensure_file(document: Document) -> Document:
    """The document with its PDF, and an invoice with its XML. Of two processes that render at once, the first wins."""
    if document.sha256:
        return document
    embedded = xml_of(document)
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
