"""Numbers and stores letters, in the caller's transaction. Their PDFs follow after the commit."""

from collections.abc import Sequence
from datetime import date

from billing.customers.models import Contract
from billing.documents.letters import Stored
from billing.documents.models import Document
from billing.documents.tasks import render_after_commit
from core.models import take_numbers


def write_letters(kind: str, series: str, on: date, letters: Sequence[tuple[Contract, str, Stored]]) -> list[Document]:
    """Each letter is its contract, title and content."""
    documents = Document.objects.bulk_create(
        Document(contract=contract, kind=kind, title=title, reference=number, dated=on, content=content.stored())
        for (contract, title, content), number in zip(letters, take_numbers(series, on.year, len(letters)), strict=True)
    )
    render_after_commit(document.pk for document in documents)
    return documents


def write_letter(kind: str, series: str, on: date, contract: Contract, title: str, content: Stored) -> Document:
    return write_letters(kind, series, on, [(contract, title, content)])[0]
