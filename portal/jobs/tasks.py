"""The tasks of the queue `pages`: somebody is waiting for each of them."""

from celery import shared_task

from billing.documents import archive, pdf
from billing.documents.models import Document
from portal.jobs import notes, replaying

_ANSWER_SECONDS = 60


@shared_task(name="portal.jobs.tasks.carry_out")
def carry_out(job_id: str) -> None:
    replaying.carry_out(job_id)


@shared_task(name="portal.jobs.tasks.render_document")
def render_document(answer: str, document_id: int) -> None:
    """Stores the document's files. It answers after a failure too, so that the request does not wait in vain."""
    try:
        archive.ensure_file(Document.objects.get(pk=document_id))
    finally:
        notes.put(answer, b"", _ANSWER_SECONDS)


@shared_task(name="portal.jobs.tasks.render_public_page")
def render_public_page(answer: str, html: str) -> None:
    """Answers with the PDF, or with no bytes after a failure."""
    content = b""
    try:
        content = pdf.render(html)
    finally:
        notes.put(answer, content, _ANSWER_SECONDS)
