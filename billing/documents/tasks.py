import logging
from collections.abc import Iterable
from typing import Any

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from billing.customers import alerts
from billing.documents import archive, written
from billing.documents.dispatch import mailing, outbox, printing
from billing.documents.dispatch.models import Delivery, PrintFile, State
from billing.documents.models import Document
from core.batching import in_batches
from core.queueing import after_commit, backlog

logger = logging.getLogger(__name__)

PER_TASK = 20
_UNRENDERED = (
    "Einige PDFs ließen sich nicht erzeugen oder speichern. Ist der Speicher voll oder nicht beschreibbar? Näheres "
    "steht im Protokoll des Servers. Die Rechnungen und Briefe bleiben gültig; ihre PDFs werden stündlich nachgeholt."
)


@shared_task(name="billing.documents.tasks.render_documents")
def render_documents(ids: list[int]) -> None:
    """Renders the documents, and has those sent that go by e-mail."""
    for document in Document.objects.filter(pk__in=ids, sha256=""):
        try:
            archive.ensure_file(document)
        except InterfaceError, OperationalError:  # The whole task is tried again.
            raise
        except Exception:  # It stays unrendered for the next sweep, and must not hold up the others.
            logger.exception("Document %s could not be rendered", document.pk)
            alerts.tell("unrendered", _UNRENDERED, "admin:documents_document_changelist")
    if not Document.objects.filter(sha256="").exists():
        alerts.tell("unrendered", "", "")
    send_after_commit(mailing.due(timezone.now()).filter(document__in=ids).values_list("pk", flat=True))


@shared_task(name="billing.documents.tasks.render_missing_documents")
def render_missing_documents() -> None:
    """Catches up on what a stopped worker or a storage failure left."""
    if not backlog(render_documents):
        render_after_commit(Document.objects.filter(sha256="").order_by("pk").values_list("pk", flat=True))


def render_after_commit(ids: Iterable[int]) -> None:
    """Has the documents rendered and sent. Every new document passes through here."""
    for batch in in_batches(ids, PER_TASK):
        written.note(batch)
        after_commit(render_documents, batch)


@shared_task(name="billing.documents.tasks.send_mails", bind=True)
def send_mails(task: Any, ids: list[int]) -> None:
    """The short pauses are waited out here, the long one by the sweep."""
    put_off = mailing.send(ids)
    if Delivery.objects.filter(pk__in=ids, state=State.FAILED).exists():
        outbox.watch(timezone.localdate())
    soon = {pk: at for pk, at in put_off.items() if at <= timezone.now() + mailing.BACK_OFF[-2]}
    if soon and not (task.request.is_eager or task.request.called_directly):
        task.apply_async([list(soon)], eta=max(soon.values()))


def send_after_commit(ids: Iterable[int]) -> None:
    for batch in in_batches(ids, PER_TASK):
        after_commit(send_mails, batch)


@shared_task(name="billing.documents.tasks.build_print_file")
def build_print_file(file_id: int) -> None:
    printing.build(file_id)


@shared_task(name="billing.documents.tasks.sweep_outbox")
def sweep_outbox() -> None:
    """Catches up on what a stopped worker, the broker or the mail server left, and tells staff what is stuck."""
    outbox.plan_forgotten()
    rendering = backlog(render_documents)
    if not backlog(send_mails):
        # A mail whose PDF still waits in the queue follows it, or both queues would render it.
        due = mailing.due(timezone.now()).order_by("pk")
        send_after_commit((due.exclude(document__sha256="") if rendering else due).values_list("pk", flat=True))
    if not rendering:
        for file_id in PrintFile.objects.filter(file="").values_list("pk", flat=True):
            after_commit(build_print_file, file_id)
    outbox.watch(timezone.localdate())
