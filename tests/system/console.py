"""What the fault tests do inside their installation, through `Site.console`."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import count

from django.db import IntegrityError, connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from django.utils.module_loading import import_string
from django_celery_beat.models import PeriodicTask

from billing import ledger
from billing.banking.sepa import debits, refunds
from billing.customers.models import Contract, Customer
from billing.invoices.runs import bill_runs
from portal.accounts.models import User
from portal.demo.utility import create_utility
from tests import factories
from tests.banking import matching
from tests.billing import helpers

_numbers = count(1)


def _number():
    return f"V-{next(_numbers):03}"


def open_utility():
    """Returns the cookies of two clerks."""
    create_utility()
    clients = [Client(), Client()]
    for number, client in enumerate(clients):
        client.force_login(User.objects.create_superuser(f"sachbearbeitung{number}@example.org", None))
    return [{name: morsel.value for name, morsel in client.cookies.items()} for client in clients]


def billable(how_many, delivery="post", **fields):
    """Contracts that owe the standard bill for 2025, and ended with it."""
    made = [helpers.standard(_number(), end="2025-12-31", **fields) for _ in range(how_many)]
    Customer.objects.filter(pk__in=[contract.customer_id for contract in made]).update(delivery=delivery)
    return [contract.pk for contract in made]


def plan_run(ids):
    """A run that is not yet queued."""
    return bill_runs.create_run(until=factories.day("2025-12-31"), on=timezone.localdate(), among=ids).pk


def bill(ids):
    helpers.run_bills(on=timezone.localdate(), among=ids)


def in_credit():
    """2,500 € paid for a bill of 2,210.37 €."""
    contract = Contract.objects.get(pk__in=billable(1))
    refunds.set_account(contract.customer, holder=contract.customer.name, iban=helpers.IBAN)
    helpers.pay(contract, 2500, "2025-12-01")
    bill([contract.pk])
    return [contract.pk]


def payers(how_many):
    """Contracts with one instalment of 160 € for today's debit run."""
    today = timezone.localdate()
    due = debits.usual_until(today)
    fields = {"start": today, "instalment": 160, "iban": helpers.IBAN, "first_due": due}
    ids = [factories.make_contract(_number(), **fields).pk for _ in range(how_many)]
    with ledger.edit(ids, due):
        return ids


def tenant(sheet="wuerzburg"):
    return factories.make_contract(_number(), sheet=sheet, start=timezone.localdate() - timedelta(days=1)).pk


def login(email, password):
    User.objects.create_user(email, password).customers.add(Contract.objects.get(pk=tenant()).customer)


def movement(amount):
    return matching.stored(amount, timezone.localdate()).pk


def two_debit_runs(locks):
    """Without `locks`, the rows of the utility and the contracts are read instead of locked."""

    def without_locks(execute, sql, *rest):
        return execute(sql if locks else sql.replace("FOR NO KEY UPDATE", ""), *rest)

    def collect(today):
        try:
            with connection.execute_wrapper(without_locks):
                return f"{len(debits.collect(on=today, until=debits.usual_until(today)).lines)} debits"
        except IntegrityError as error:
            return error.__cause__.diag.constraint_name
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        return sorted(pool.map(collect, [timezone.localdate()] * 2))


def queue(task, *args):
    """As beat does."""
    import_string(task).delay(*args)


def work(task):
    """As a worker does."""
    import_string(task)()


def make_due(name):
    """As if the hourly task's minute had just passed."""
    task = PeriodicTask.objects.get(task=name)
    task.last_run_at = timezone.now() - timedelta(hours=1)
    task.save()


def url(name, *args):
    return reverse(name, args=args)


def verify():
    return factories.command("verify")
