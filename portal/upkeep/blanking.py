"""Takes the person out of rows and documents, and leaves their figures."""

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import models
from django.db.models import Case, QuerySet, Value, When

from billing.documents import kinds, pdf
from billing.documents.dispatch.models import OPEN, Delivery, State
from billing.documents.models import Document
from core import guards
from portal.upkeep.retention import NOTICE
from portal.upkeep.traces import GONE, each_text

# Columns of text that say nothing about a person, and that sums, seals or lists rely on.
_IMPERSONAL = {
    "reference", "tariff", "code", "kind", "topic", "source", "year_starts", "country", "mail_country",
    "gross_by_rate", "payment_info_id", "reason_code",
}  # fmt: skip
# In a document's content, at any depth.
_PERSONAL = {
    "recipient", "mail_to", "debit", "supply_point", "iban", "refund_iban", "holder", "reference", "facts", "reason",
    "text", "claim", "note", "left_out", "member_number",
}  # fmt: skip
_NOTICE = (
    '<html lang="de"><title>Gelöscht</title><body><h1>Gelöscht</h1>'
    "<p>Diese Datei wurde nach dem Ende ihrer Aufbewahrungsfrist gelöscht.</p></body></html>"
)


def free_text(model: Any) -> list[Any]:
    fields = (field for field in guards.erasable(model) if field.name not in _IMPERSONAL)
    return [field for field in fields if not isinstance(field, models.FileField | models.BinaryField)]


def blank(rows: QuerySet) -> None:
    values: dict[str, Any] = {}
    for field in free_text(rows.model):
        if isinstance(field, models.TextField):  # Whether there is a text can be a state, as with a problem.
            values[field.name] = Case(When(**{field.name: ""}, then=Value("")), default=Value(GONE))
        else:
            values[field.name] = field.get_default() if field.blank or isinstance(field, models.JSONField) else GONE
    if values:
        rows.update(**values)


def _without_person(value: Any, redact: Callable[[str], str], spared: tuple[str, ...]) -> Any:
    """It keeps the shape, so that whatever reads a document's content goes on doing so."""
    if isinstance(value, list):
        return [_without_person(inner, redact, spared) for inner in value]
    if not isinstance(value, dict):
        return each_text(value, redact)
    found = {}
    for key, inner in value.items():
        if key in spared:
            found[key] = inner
        elif key in _PERSONAL or (key == "meters" and inner and isinstance(inner[0], str)):
            found[key] = each_text(inner, lambda text: text and GONE)
        else:
            found[key] = _without_person(inner, redact, spared)
    if "recipient" in found:
        found["recipient"] |= {"leitweg_id": "", "email": "", "country": "DE"}
    return found | {"meter_id": 0, "number": GONE} if "meter_id" in found else found


class Files:
    """Files go last, just before the commit: if that fails, a second try finds the rows again and finishes."""

    def __init__(self) -> None:
        self.names: list[str] = []

    @cached_property
    def notice(self) -> str:
        """Its SHA-256."""
        if not default_storage.exists(NOTICE):
            default_storage.save(NOTICE, ContentFile(pdf.render(_NOTICE)))
        with default_storage.open(NOTICE) as file:
            return hashlib.sha256(file.read()).hexdigest()

    def erase_documents(self, documents: QuerySet[Document], redact: Callable[[str], str]) -> None:
        for document in list(documents.exclude(file=NOTICE)):
            self.names += [document.file.name, document.xml.name]
            kind = kinds.find(document.kind)
            spared = ("sender", "disclosures", *(kind.impersonal if kind else ()))
            Document.objects.filter(pk=document.pk).update(
                title=f"{GONE.capitalize()}: {document.reference}",
                content=_without_person(document.content, redact, spared),
                file=NOTICE, sha256=self.notice, xml="", xml_sha256="",
            )  # fmt: skip
        deliveries = Delivery.objects.filter(document__in=documents)
        deliveries.filter(state__in=OPEN).update(state=State.DROPPED)
        blank(deliveries)

    def replace(self, rows: QuerySet, **more: str) -> None:
        self.names += rows.values_list("file", flat=True)
        rows.update(file=NOTICE, **more)

    def delete(self) -> None:
        for name in set(filter(None, self.names)) - {NOTICE}:
            default_storage.delete(name)
