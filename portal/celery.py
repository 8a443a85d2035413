import gc
import os
from typing import Any

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("waermekonto")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.autodiscover_tasks(["portal.upkeep"])


@signals.worker_process_init.connect
def calm_the_collector(**_: Any) -> None:
    """Bills and PDFs make many short-lived objects. Python's defaults would scan all of Django for each few."""
    gc.freeze()
    gc.set_threshold(50_000, 2, 5)
