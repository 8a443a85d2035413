"""Uploaded files: their size, and their wait between preview and confirmation."""

from datetime import datetime, timedelta
from io import BytesIO
from typing import Any
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler
from django.db.models import QuerySet

from core.errors import Refusal
from core.tables import limits
from portal.staff.models import Upload


class SizeLimit(FileUploadHandler):
    """Stores nothing beyond the limit. The form gets a file without content, and refuses it for its size."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> bytes | None:
        return raw_data if start + len(raw_data) <= limits.UPLOAD_BYTES else None

    def file_complete(self, file_size: int) -> UploadedFile | None:
        too_large = file_size > limits.UPLOAD_BYTES
        return UploadedFile(BytesIO(), self.file_name, self.content_type, file_size) if too_large else None


def _waiting(now: datetime) -> QuerySet[Upload]:
    return Upload.objects.filter(kept_at__gt=now - timedelta(hours=limits.UPLOAD_HOURS))


def keep(data: bytes, *, user: Any, page: str, now: datetime) -> UUID:
    """In the database, since the confirmation may reach another machine. A login has one file for each page."""
    forget_abandoned(now)
    Upload.objects.filter(user=user, page=page).delete()
    return Upload.objects.create(user=user, page=page, content=data, kept_at=now).pk


def fetch(upload: UUID, *, user: Any, page: str, now: datetime) -> bytes:
    if found := _waiting(now).filter(pk=upload, user=user, page=page).first():
        return bytes(found.content)
    raise Refusal("Diese Datei wurde schon übernommen, oder ihre Vorschau ist abgelaufen.")


def forget(upload: UUID) -> None:
    Upload.objects.filter(pk=upload).only("pk").delete()


def forget_abandoned(now: datetime) -> None:
    Upload.objects.exclude(pk__in=_waiting(now)).only("pk").delete()
