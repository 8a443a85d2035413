import logging
from collections.abc import Iterable
from functools import partial

from celery import shared_task
from django.db import transaction

from billing.documents import archive
from billing.documents.models import Document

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
        queue = partial(render_documents.delay, ids[start : start + BATCH])
        transaction.on_commit(lambda queue=queue: queue(), robust=True)  # type: ignore[misc]
