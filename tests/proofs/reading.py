"""Reads proofs, and shows that asking for one has left nothing behind."""

from contextlib import contextmanager
from io import BytesIO

from django.db import connection
from pypdf import PdfReader

from tests.conftest import rows_by_table

MARK = "Entwurf · Nicht versenden und nicht bezahlen."


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]


def text_of(response):
    """The text of a response that must be a proof, marked on each page."""
    assert response.get("Content-Type") == "application/pdf", response.status_code
    pages = pages_of(response.content)
    assert all(MARK in page for page in pages)
    return " ".join(pages)


@contextmanager
def leaving_nothing():
    """Holds that the block changes no row and queues nothing for after the commit."""
    rows = rows_by_table()
    queued = len(connection.run_on_commit)
    yield
    assert rows_by_table() == rows
    assert len(connection.run_on_commit) == queued


def proof_from(client, url, **values):
    """Presses the proof button of a page that must offer it, and returns the proof's text."""
    assert 'name="proof"' in client.get(url).text
    with leaving_nothing():
        return text_of(client.post(url, {**values, "proof": ""}))
