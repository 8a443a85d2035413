from django.db import models

from billing.customers.models import Contract
from billing.documents import kinds
from core.guards import AppendOnly

TITLE_LENGTH = 200


class Document(models.Model):
    """A letter to a customer. The row is written with what it reports; the PDF follows, once."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="documents", verbose_name="Vertrag")
    kind = models.CharField("Art", max_length=30)
    """The key of a `kinds.DocumentKind`."""
    title = models.CharField("Titel", max_length=TITLE_LENGTH)
    reference = models.CharField("Nummer", max_length=40, db_index=True)
    dated = models.DateField("Datum")
    content = models.JSONField(editable=False)
    """All that the letter shows."""
    file = models.FileField("Datei", max_length=200, blank=True, editable=False)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True, editable=False)
    xml = models.FileField("E-Rechnung", max_length=200, blank=True, editable=False)
    """Of an invoice: its XRechnung if the customer has a Leitweg-ID, or else the XML that the PDF holds."""
    xml_sha256 = models.CharField("SHA-256 der E-Rechnung", max_length=64, blank=True, editable=False)

    guards = (
        AppendOnly(mutable=("file", "sha256", "xml", "xml_sha256")),
        AppendOnly(when="OLD.sha256 <> ''", name="stored"),
    )

    class Meta:
        verbose_name = "Dokument"
        verbose_name_plural = "Dokumente"
        ordering = ["-dated", "-id"]
        indexes = [
            models.Index(fields=["id"], condition=models.Q(sha256=""), name="documents_to_render"),
            models.Index(fields=["dated", "id"], name="documents_in_order"),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def filename(self) -> str:
        return f"{self.reference}.pdf"

    @property
    def xml_filename(self) -> str:
        return f"{self.reference}.xml"

    @property
    def is_invoice(self) -> bool:
        return self.kind in kinds.invoice_keys()
