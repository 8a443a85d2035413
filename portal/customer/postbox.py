"""Which letters a login has not opened yet. Each login has its own marks."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.documents.models import Document
from billing.pricechanges.models import Notice
from portal.accounts.models import User
from portal.customer.models import ReadMark


def is_unread(login: User) -> Q:
    return ~Q(Exists(ReadMark.objects.filter(login=login, document=OuterRef("pk"))))


def is_outdated() -> Q:
    """Marks a letter about prices that were withdrawn or corrected since."""
    notices = Notice.objects.filter(document=OuterRef("pk"))
    standing = notices.filter(live=True, change__version__withdrawn_on=None)
    return Q(Exists(notices), ~Exists(standing))


def unread(login: User, contract: int | OuterRef) -> QuerySet[Document]:
    return Document.objects.filter(is_unread(login), Q(contract=contract))


def mark_read(login: User, document_ids: Iterable[int]) -> None:
    ReadMark.objects.bulk_create((ReadMark(login=login, document_id=pk) for pk in document_ids), ignore_conflicts=True)
