"""What a treasurer does over a year, run inside an installation through `console`. She looks in on a few days."""

import os
import time
from datetime import date, datetime, timedelta

import time_machine
from django.conf import settings
from django.core.management import call_command
from django.utils import timezone
from django.utils.module_loading import import_string

from billing.banking.models import Order, Transfer
from billing.banking.sepa import orders
from billing.customers.models import Contract, Customer, Utility
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Channel, Delivery, State
from billing.documents.models import Document
from billing.dunning import tasks as dunning_tasks
from billing.invoices import tasks as invoice_tasks
from billing.invoices.models import BillRun, RunChunk
from billing.ledger.models import Entry, InstalmentPlan
from core import queueing
from core.models import OrderedTask
from portal.demo.utility import create_utility
from portal.staff.models import TaskState
from portal.staff.settings import timetable
from tests import factories
from tests.banking import bankfiles
from tests.billing.helpers import IBAN

MEMBERS = 8
LEAVER = "V-2"


def go_to(moment):
    time_machine.travel(datetime.fromisoformat(moment)).start()


def found_cooperative():
    """Odd members pay by debit, V-4 by transfer, and the others not at all. Two get their letters on paper."""
    call_command("migrate", verbosity=0)
    create_utility()
    Utility.objects.update(scheduled_runs_wait=False)
    TaskState.objects.update(expected_since=timezone.now())
    for number in range(1, MEMBERS + 1):
        factories.make_contract(
            f"V-{number}", instalment=160, iban=IBAN if number % 2 else None, meter={"remote": number == 1},
            end="2025-06-30" if f"V-{number}" == LEAVER else None,
        )  # fmt: skip
    Customer.objects.exclude(number__in=["K-5", "K-6"]).update(delivery="electronic")


def do_the_paperwork():
    """Sees to what the last visit has left, reads the meters and fetches a bank statement."""
    today = timezone.localdate()
    for delivery in outbox.waiting(Channel.POST):
        Delivery.objects.filter(pk=delivery.pk).update(state=State.SENT, sent_on=delivery.document.dated)
    for order in Order.objects.filter(state=Order.State.CREATED):
        orders.mark_sent(order, on=order.created_on)
        orders.book_by_hand(order, on=max(order.transfers.values_list("day", flat=True)), today=today)
    for contract in Contract.objects.order_by("pk"):
        day = min(today.replace(day=1) - timedelta(days=1), contract.last_day or today)
        meter = contract.supply_point.meters.get()
        if day > meter.readings.latest("day").day:
            factories.read_meter(contract, day, 18_000 * ((day - date(2024, 12, 31)).days) // 365)
    statement = settings.DATA_DIR / "inbox" / f"{today}.csv"
    statement.parent.mkdir(exist_ok=True)
    statement.write_bytes(bankfiles.sparkasse(bankfiles.Pay("160", str(today - timedelta(days=1)), "Abschlag V-4")))
    os.utime(statement, (time.time() - 3600,) * 2)


def order_dunning():
    queueing.order(dunning_tasks.dun, timezone.localdate().isoformat(), None)


def order_cancelling():
    queueing.order(invoice_tasks.cancel_run, BillRun.objects.latest("pk").pk, "Falscher Preis", None)


def let_the_day_pass():
    """Does the day's tasks one after the other, in this process."""
    jobs = sorted(timetable.jobs(timezone.now()), key=lambda job: not job.hourly)
    for job in jobs:
        if job.task.enabled:
            import_string(job.task.task).delay()


def has_work_left():
    left = (
        OrderedTask.objects.all(),
        RunChunk.objects.filter(done_at=None),
        Document.objects.filter(sha256=""),
        outbox.waiting(Channel.EMAIL),
    )
    return bool(timetable.owed(timezone.now())) or any(rows.exists() for rows in left)


def verify():
    return factories.command("verify")


def books():
    """Everything that a customer, the bank or the tax office would see."""
    tables = {
        "entries": Entry.objects.values_list("contract__number", "kind", "booked_on", "due_on", "amount", "reference"),
        "plans": InstalmentPlan.objects.values_list("contract__number", "first_due", "amount"),
        "transfers": Transfer.objects.values_list("contract__number", "order__message_id", "day", "amount"),
        "letters": Document.objects.values_list("reference", "kind", "contract__number", "dated", "content"),
        "deliveries": Delivery.objects.values_list("document__reference", "channel", "state", "sent_on"),
    }
    return {name: sorted([str(cell) for cell in row] for row in rows) for name, rows in tables.items()}
