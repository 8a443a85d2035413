"""Numbers and stores documents, in the caller's transaction. Their PDFs follow after the commit."""

from collections.abc import Iterable, Sequence
from datetime import date

from billing.customers.models import Contract
from billing.documents.dispatch import outbox
from billing.documents.kinds import Content, DocumentKind
from billing.documents.models import TITLE_LENGTH, Document
from billing.documents.tasks import render_after_commit
from core.bulk import insert


def write_letters[C: Content](
    kind: DocumentKind[C], on: date, letters: Sequence[tuple[Contract, str, C]]
) -> list[Document]:
    """Numbers and stores the letters, each of which is its contract, title and content."""
    documents = [new_document(kind, on, contract, title, content) for contract, title, content in letters]
    for document, number in zip(documents, kind.take_numbers(on, len(documents)), strict=True):
        document.reference = number
    return store(documents)


def write_letter[C: Content](kind: DocumentKind[C], on: date, contract: Contract, title: str, content: C) -> Document:
    return write_letters(kind, on, [(contract, title, content)])[0]


def new_document[C: Content](
    kind: DocumentKind[C], on: date, contract: Contract, title: str, content: C, *, number: str = ""
) -> Document:
    """Makes a row for `store`. It is for callers that take the number themselves, since content or ledger state it."""
    return Document(
        contract=contract,
        kind=kind.key,
        title=title[:TITLE_LENGTH],
        reference=number,
        dated=on,
        content=content.stored(),
    )


def store(documents: Iterable[Document]) -> list[Document]:
    """Saves numbered documents and puts them into the outbox. They are rendered and sent after the commit."""
    saved = insert(Document, documents)
    outbox.enter(saved)
    render_after_commit(document.pk for document in saved)
    return saved
