from pathlib import Path

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from billing.banking.models import Order
from billing.banking.sepa import debits, orders, refunds
from billing.banking.statements import inbox
from billing.customers.models import Utility


@shared_task(name="billing.banking.tasks.collect_debits")
def collect_debits() -> None:
    if Utility.objects.exists():
        on = timezone.localdate()
        orders.unattended(
            Order.Kind.DEBIT,
            lambda after: debits.collect(on=on, until=debits.usual_until(on), after=after, scheduled=True),
        )


@shared_task(name="billing.banking.tasks.pay_out_credit")
def pay_out_credit() -> None:
    if Utility.objects.exists():
        orders.unattended(Order.Kind.REFUND, lambda after: refunds.pay_out(on=timezone.localdate(), after=after))


@shared_task(name="billing.banking.tasks.import_waiting_statements")
def import_waiting_statements() -> None:
    if settings.STATEMENT_INBOX and Utility.objects.exists():
        inbox.empty(Path(settings.STATEMENT_INBOX), now=timezone.now())
