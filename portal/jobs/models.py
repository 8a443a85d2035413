from uuid import uuid4

from django.conf import settings
from django.db import models

PARAMETER = "auftrag"
"""Added to the address that a job was sent to, it makes the address of the job's page."""


class Job(models.Model):
    """A request that the worker answers, and then its outcome: a redirect, a page, a file or a problem."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    title = models.CharField(max_length=200)
    repeatable = models.BooleanField()
    """Whether its view may be interrupted and called again. Any other is committed together with its outcome."""

    method = models.CharField(max_length=10)
    path = models.TextField()
    query = models.TextField(blank=True)
    form = models.TextField(blank=True)
    """The posted fields, URL-encoded. They are kept only until the job has finished."""
    session_key = models.CharField(max_length=40, blank=True)
    sent_form = models.CharField(max_length=64, blank=True)
    """The key under which `OncePerForm` knows the form."""

    created_at = models.DateTimeField()
    started_at = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)

    led_to = models.TextField(blank=True)
    messages = models.JSONField(default=list)
    """Those that waited when the request came, and then those that go with the outcome, unless its page shows them."""
    body = models.CharField(max_length=200, blank=True)
    """The name of the page or file in the storage."""
    status = models.PositiveSmallIntegerField(default=200)
    content_type = models.CharField(max_length=200, blank=True)
    disposition = models.TextField(blank=True)
    rights = models.JSONField(default=list)
    """What the login was allowed when the work was done. Whoever has lost any of it does not get the outcome."""
    problem = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        ordering = ("created_at",)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"{self.origin}{'&' if self.query else '?'}{PARAMETER}={self.pk}"

    @property
    def origin(self) -> str:
        """The address that the request was sent to."""
        return f"{self.path}?{self.query}" if self.query else self.path

    @property
    def is_download(self) -> bool:
        return bool(self.body) and self.disposition.startswith("attachment")

    @property
    def is_page(self) -> bool:
        return bool(self.body) and self.content_type.startswith("text/html")


class JobFile(models.Model):
    """A file that came with a job's form. It is kept only until the job has finished."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="files")
    field = models.TextField()
    name = models.TextField()
    content = models.BinaryField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
