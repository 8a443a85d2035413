from typing import Any

from django.db import transaction


def after_commit(task: Any, *args: Any) -> None:
    """Queue a Celery task once its rows are visible. If the broker is down that is logged, and a sweep catches up."""
    transaction.on_commit(lambda: task.delay(*args), robust=True)
