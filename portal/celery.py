import gc
import logging
import os
from typing import Any

from celery import Celery, signals

from core.logs import Impersonal

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("waermekonto")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.worker_process_init.connect
def calm_the_collector(**_: Any) -> None:
    """Bills and PDFs make many short-lived objects. Python's defaults would scan all of Django for each few."""
    gc.freeze()
    gc.set_threshold(50_000, 2, 5)


@signals.task_postrun.connect
def collect_after_a_task(task: Any, **_: Any) -> None:
    if not task.request.is_eager:
        gc.collect()


@signals.after_setup_logger.connect
@signals.after_setup_task_logger.connect
def log_no_persons(logger: logging.Logger, **_: Any) -> None:
    for handler in logger.handlers:
        handler.addFilter(Impersonal())
