import hashlib

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from billing.accounting.models import Report


def keep(report: Report, name: str, data: bytes) -> None:
    stored = default_storage.save(f"buchhaltung/{report.pk}/{name}", ContentFile(data))
    report.files.create(name=name, file=stored, sha256=hashlib.sha256(data).hexdigest())
