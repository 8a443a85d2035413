import logging
from collections.abc import Iterable

from celery import shared_task

from billing.documents import archive
from billing.documents.models import Document
from core.queueing import after_commit

logger = logging.getLogger(__name__)

BATCH = 20


@shared_task
def render_documents(ids: list[int]) -> None:
    for document in Document.objects.filter(pk__in=ids, sha256=""):
        try:
            archive.ensure_file(document)
        except Exception:  # It stays unrendered for the next sweep, and must not hold up the others.
            logger.exception("Document %s could not be rendered", document.pk)


@shared_task
def render_missing_documents() -> None:
    """Catches up on what a stopped worker or a storage failure left."""
    render_after_commit(Document.objects.filter(sha256="").values_list("pk", flat=True))


def render_after_commit(ids: Iterable[int]) -> None:
    ids = list(ids)
    for start in range(0, len(ids), BATCH):
        after_commit(render_documents, ids[start : start + BATCH])
