"""Hands tasks to the broker. The database says what is left to do, so a task that gets lost is only late."""

import logging
from collections.abc import Collection
from contextvars import ContextVar
from datetime import timedelta
from typing import Any

from celery import current_app, shared_task
from django.db import InterfaceError, transaction
from django.db import OperationalError as DatabaseAway
from django.db.models import F, Q
from django.utils import timezone
from kombu.exceptions import ChannelError, OperationalError
from redis import RedisError

from core.downtime import Downtime
from core.models import OrderedTask

logger = logging.getLogger(__name__)

MOST_TRIES = 30
"""With the growing pauses between them, they span about twelve hours."""
STALLED_AFTER = timedelta(minutes=45)
"""An ordered task that nobody has touched for so long is lost. This outlasts the longest pause between two tries."""

missed: ContextVar[bool] = ContextVar("missed", default=False)
"""Set once a task could not be queued after a commit."""
_down = Downtime()


def offer(task: Any, *args: Any, **options: Any) -> bool:
    """Whether the broker took the task."""
    if _down:
        return False
    try:
        task.apply_async(args, **options)
    except (OperationalError, RedisError) as error:
        logger.error("The broker did not take %s: %s", task.name, error)
        _down.note()
        return False
    return True


def after_commit(task: Any, *args: Any, **options: Any) -> None:
    """Queue a Celery task once its rows are visible. If the broker is down that is logged, and a sweep catches up."""

    def queue() -> None:
        if not offer(task, *args, **options):
            missed.set(True)

    transaction.on_commit(queue, robust=True)


def order(task: Any, *args: Any, urgent: bool = False) -> None:
    """Queues a task that no sweep could tell from other rows. It is recorded in the caller's transaction.

    While the broker is down, an `urgent` one gets a try in this process.
    """
    if task.app.conf.task_always_eager:
        after_commit(task, *args)
        return
    ordered = OrderedTask.objects.create(name=task.name, args=args, queue=queue_of(task))
    if urgent:
        transaction.on_commit(lambda: _hand_out(ordered) or _try(ordered.pk, "here"), robust=True)
    else:
        after_commit(carry_out, ordered.pk, queue=ordered.queue)


def _hand_out(ordered: OrderedTask) -> bool:
    return offer(carry_out, ordered.pk, queue=ordered.queue)


@shared_task(name="core.queueing.carry_out", bind=True, max_retries=None)
def carry_out(task: Any, order_id: int) -> None:
    if pause := _try(order_id, task.request.id):
        raise task.retry(countdown=pause)


def _try(order_id: int, message_id: str) -> int:
    """Runs an ordered task unless another message has it. Returns the seconds until its next try, if it needs one."""
    row = OrderedTask.objects.filter(pk=order_id)
    if not row.filter(taken_by__in=["", message_id]).update(
        taken_by=message_id, taken_at=timezone.now(), tries=F("tries") + 1
    ):
        return 0
    ordered = row.get()
    try:
        if ordered.tries > MOST_TRIES:
            logger.error("%s is given up after %s tries", ordered.name, MOST_TRIES)
        else:
            current_app.tasks[ordered.name](*ordered.args)
    except (OSError, DatabaseAway, InterfaceError) as error:
        logger.warning("%s will be tried again (%s)", ordered.name, type(error).__name__)
        return min(15 * 2 ** (ordered.tries - 1), 1800)
    except Exception:  # Another try would end the same way.
        logger.exception("%s has failed", ordered.name)
    row.delete()
    return 0


def resume_orders(queues: Collection[str]) -> None:
    """Hands out the ordered tasks of these queues again, whoever had taken them."""
    _resume(Q(queue__in=queues))


@shared_task(name="core.queueing.resume_stalled_orders")
def resume_stalled_orders() -> None:
    _resume(Q(taken_at=None) | Q(taken_at__lt=timezone.now() - STALLED_AFTER))


def _resume(which: Q) -> None:
    OrderedTask.objects.filter(which).update(taken_by="", taken_at=None)
    for ordered in OrderedTask.objects.filter(taken_by="").filter(which).order_by("pk").only("queue"):
        _hand_out(ordered)


def queue_of(task: Any) -> str:
    return task.app.amqp.router.route({}, task.name)["queue"].name


def backlog(task: Any) -> int:
    """How many tasks wait in this one's queue. A sweep leaves a queue alone until it is empty."""
    if task.app.conf.task_always_eager:
        return 0
    with task.app.connection_for_read() as broker:
        try:
            return broker.default_channel.queue_declare(queue_of(task), passive=True).message_count
        except ChannelError:  # Redis keeps no empty list.
            return 0
