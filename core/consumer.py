"""Celery's consumer, which here survives a Redis that dies during a task."""

from typing import Any

from celery.worker import consumer


class Consumer(consumer.Consumer):
    def on_connection_error_after_connected(self, exc: Exception) -> None:
        """Leaves the lost channel alone.

        kombu 5.7.0 would use it to hand the running tasks back, and later to acknowledge them. Either ends the worker
        with an AttributeError. The tasks finish all the same, and a Redis that still knows them delivers them again.
        """
        if self.task_consumer:
            channel = self.task_consumer.channel
            channel.do_restore = False
            channel.basic_ack = channel.basic_reject = _do_nothing
        super().on_connection_error_after_connected(exc)


def _do_nothing(*args: Any, **kwargs: Any) -> None:
    pass
