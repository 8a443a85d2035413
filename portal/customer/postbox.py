"""Which letters a login has not opened yet. Each login has its own marks."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.expressions import Combinable

from billing.documents.models import Document
from portal.accounts.models import User
from portal.customer.models import ReadMark


def is_unread(login: User) -> Combinable:
    return ~Exists(ReadMark.objects.filter(login=login, document=OuterRef("pk")))


def unread(login: User, contract: int | OuterRef) -> QuerySet[Document]:
    return Document.objects.filter(is_unread(login), Q(contract=contract))


def mark_read(login: User, document_ids: Iterable[int]) -> None:
    ReadMark.objects.bulk_create((ReadMark(login=login, document_id=pk) for pk in document_ids), ignore_conflicts=True)
