"""Hands tasks to the broker. The database says what is left to do, so a task that gets lost is only late."""

import logging
from contextvars import ContextVar
from typing import Any

from django.db import transaction
from kombu.exceptions import ChannelError, OperationalError
from redis import RedisError

from core.downtime import Downtime

logger = logging.getLogger(__name__)

missed: ContextVar[bool] = ContextVar("missed", default=False)
"""Set once `after_commit` could not queue a task."""
_down = Downtime()


def offer(task: Any, *args: Any) -> bool:
    """Whether the broker took the task."""
    if _down:
        return False
    try:
        task.delay(*args)
    except (OperationalError, RedisError) as error:
        logger.error("The broker did not take %s: %s", task.name, error)
        _down.note()
        return False
    return True


def after_commit(task: Any, *args: Any) -> None:
    """Queue a Celery task once its rows are visible. If the broker is down that is logged, and a sweep catches up."""

    def queue() -> None:
        if not offer(task, *args):
            missed.set(True)

    transaction.on_commit(queue, robust=True)


def backlog(task: Any) -> int:
    """How many tasks wait in this one's queue. A sweep leaves a queue alone until it is empty."""
    if task.app.conf.task_always_eager:
        return 0
    queue = task.app.amqp.router.route({}, task.name)["queue"]
    with task.app.connection_for_read() as broker:
        try:
            return broker.default_channel.queue_declare(queue.name, passive=True).message_count
        except ChannelError:  # Redis keeps no empty list.
            return 0
