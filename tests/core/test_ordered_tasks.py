"""Ordered tasks, with a broker that holds its messages and a test that plays the worker."""

from datetime import timedelta

import pytest
import time_machine
from celery import shared_task
from celery.exceptions import Retry
from django.db import transaction
from django.utils import timezone

from core import queueing
from core.models import OrderedTask
from portal.celery import app

done, trouble = [], []


@shared_task(name="tests.note")
def note(text):
    if trouble:
        raise trouble[0]
    done.append(text)


@pytest.fixture
def messages(db, settings):
    """Returns a function that takes the ids of the orders that the broker holds."""
    settings.CELERY_TASK_ALWAYS_EAGER = False
    done.clear()
    trouble.clear()
    with app.connection_for_read() as broker:

        def take():
            held = iter(lambda: broker.default_channel.basic_get("celery", no_ack=True), None)
            return [message.payload[0][0] for message in held]

        broker.default_channel.queue_purge("celery")
        yield take
        take()


def deliver(order_id, message_id="first"):
    queueing.carry_out.push_request(id=message_id, called_directly=False, is_eager=True, args=[order_id], kwargs={})
    try:
        queueing.carry_out.run(order_id)
    finally:
        queueing.carry_out.pop_request()


def test_an_order_that_is_rolled_back_leaves_nothing(messages, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True), transaction.atomic():
        queueing.order(note, "a")
        transaction.set_rollback(True)
    assert not messages() and not OrderedTask.objects.exists()


def test_a_lost_order_is_handed_out_again_and_done_once(messages, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        queueing.order(note, "a")
    (lost,) = messages()
    queueing.resume_stalled_orders()
    assert messages() == [lost]
    deliver(lost)
    deliver(lost, "second")
    assert done == ["a"] and not OrderedTask.objects.exists()


def test_an_order_stays_with_its_worker_until_that_has_been_silent_for_long(messages):
    queueing.order(note, "a")
    order = OrderedTask.objects.get()
    trouble.append(ConnectionRefusedError())
    with pytest.raises(Retry):
        deliver(order.pk)
    trouble.clear()
    deliver(order.pk, "second")
    queueing.resume_stalled_orders()
    assert not done and not messages()

    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        queueing.resume_stalled_orders()
    assert messages() == [order.pk]
    deliver(order.pk, "second")
    assert done == ["a"]


@pytest.mark.parametrize(("error", "tries"), [(ValueError(), 1), (ConnectionRefusedError(), 31)])
def test_an_order_that_cannot_succeed_ends(messages, error, tries):
    queueing.order(note, "a")
    order = OrderedTask.objects.get()
    trouble.append(error)
    for _ in range(tries - 1):
        with pytest.raises(Retry):
            deliver(order.pk)
    deliver(order.pk)
    assert not OrderedTask.objects.exists()
