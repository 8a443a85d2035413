"""PDFs that a program must get in one request. The worker renders them, and the request waits for it.

Only if no worker answers does the web server load the renderer itself.
"""

from typing import Any
from uuid import uuid4

from django.conf import settings

from billing.documents import archive, pdf
from billing.documents.models import Document
from core.queueing import offer
from portal.jobs import notes, tasks

PATIENCE = 15
"""For so many seconds a request waits for the worker."""


def with_file(document: Document) -> Document:
    """Returns the document with its PDF, and an invoice with its XML."""
    if not document.sha256:
        archive.kind_of(document)  # Refuses a kind that no worker could render either.
        _ask(tasks.render_document, document.pk)
        document.refresh_from_db()
    return archive.ensure_file(document)


def public_pdf(html: str) -> bytes:
    """Renders a page that holds no personal data: it travels through the broker."""
    return _ask(tasks.render_public_page, html) or pdf.render(html)


def _ask(task: Any, *args: Any) -> bytes | None:
    key = f"answer:{uuid4()}"
    if settings.CELERY_TASK_ALWAYS_EAGER or not offer(task, key, *args):
        return None
    answer = notes.wait_for(lambda: notes.get(key), PATIENCE)
    notes.drop(key)
    return answer
