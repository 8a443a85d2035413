from django.conf import settings
from django.db import models

from billing.documents.models import Document


class ReadMark(models.Model):
    """A login has opened a letter. It is no proof of delivery, and no term depends on it."""

    login = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="read_marks")
    document = models.ForeignKey(Document, models.CASCADE, related_name="read_marks")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["login", "document"], name="one_read_mark_per_login")]

    def __str__(self) -> str:
        return f"{self.login_id} read {self.document_id}"
