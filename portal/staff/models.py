from uuid import uuid4

from django.conf import settings
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import Group
from django.db import models


class Role(models.Model):
    """What `roles.install` has given a group, so that it can tell this from what an administrator has changed."""

    name = models.CharField(max_length=150, primary_key=True)
    group = models.OneToOneField(Group, models.SET_NULL, null=True, related_name="+")
    granted = models.JSONField(default=list)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class TaskState(models.Model):
    """How a scheduled task has fared."""

    task = models.CharField(max_length=200, primary_key=True)
    expected_since = models.DateTimeField()
    """When it was installed or its time was changed. No earlier start counts as missed."""
    started_at = models.DateTimeField(null=True)
    succeeded_at = models.DateTimeField(null=True)
    failed_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.task


class Upload(models.Model):
    """A file between an import's preview and its confirmation."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    page = models.TextField()
    content = models.BinaryField()
    kept_at = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.page


class Change(LogEntry):
    """The change log, as a page of the admin with a permission of its own."""

    class Meta:
        proxy = True
        default_permissions = ("view",)
        verbose_name = "Änderung"
        verbose_name_plural = "Änderungsprotokoll"
