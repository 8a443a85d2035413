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

_kinds: dict[str, Context] = {}


def register(kind: str, context: Context) -> None:
    """Documents of this kind fill `templates/letters/<kind>.html` with `context(document.content)`."""
    _kinds[kind] = context


def html_of(document: Document) -> str:
    context = {"document": document, **_kinds[document.kind](document.content)}
    return render_to_string(f"letters/{document.kind}.html", context)


def ensure_file(document: Document) -> Document:
    """The document with its PDF. Of two processes that render at once, the first to finish wins."""
    if document.sha256:
        return document
    data = pdf.render(html_of(document))
    name = default_storage.save(f"{document.dated:%Y/%m}/{document.filename}", ContentFile(data))
    unrendered = Document.objects.filter(pk=document.pk, sha256="")
    if not unrendered.update(file=name, sha256=hashlib.sha256(data).hexdigest()):
        default_storage.delete(name)
    document.refresh_from_db(fields=["file", "sha256"])
    return document


def attachments(document: Document) -> list[tuple[str, bytes, str]]:
    """What goes out by e-mail: file name, content and media type of each file."""
    with ensure_file(document).file.open("rb") as file:
        return [(document.filename, file.read(), "application/pdf")]
