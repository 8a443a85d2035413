"""What a view calls before it does something slow."""

from django.conf import settings
from django.http import HttpRequest


class WorkerWanted(Exception):
    """Leaves the view, so that `portal.jobs.pages.Jobs` can make a job of the request."""

    def __init__(self, title: str, repeatable: bool) -> None:
        self.title = title
        self.repeatable = repeatable


class Replayed(HttpRequest):
    """A job's request, as the worker hands it to the view."""


def to_worker(request: HttpRequest, title: str, *, repeatable: bool = False) -> None:
    """Ends the view here and has the worker call it again. In the worker, and where tasks are eager, it just returns.

    Call it after the checks of rights and input, and before anything is committed. The title names no person.
    The view then runs in one transaction. Pass `repeatable` if it needs none, because it changes nothing or does no
    harm when it is interrupted and called again.
    """
    if not settings.CELERY_TASK_ALWAYS_EAGER and not in_worker(request):
        raise WorkerWanted(title, repeatable)


def in_worker(request: HttpRequest) -> bool:
    """Tells a view that it has passed its own checks once. A password among its fields has not come along."""
    return isinstance(request, Replayed)
