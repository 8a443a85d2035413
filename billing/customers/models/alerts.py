from django.db import models


class Alert(models.Model):
    """Something that a scheduled task found and staff must deal with. It goes when its cause does."""

    key = models.CharField(max_length=100, primary_key=True)
    text = models.TextField()
    view = models.CharField(max_length=100)
    """The name of the admin page that helps."""
    since = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["since"]

    def __str__(self) -> str:
        return self.text
