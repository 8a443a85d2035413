"""A run's sums are those of what its bills state. The standard bill is 2,210.37 €."""

from decimal import Decimal as D
from importlib import import_module

import pytest
from django.apps import apps

from billing.banking.sepa import debits
from billing.invoices.runs import bill_runs
from tests.billing.helpers import IBAN, pay, run_bills, standard
from tests.factories import day


@pytest.fixture
def accounts(utility):
    """One asks 2,210.37 − 2,000, one states a credit of 2,500 − 2,210.37, and one asks 2,210.37 − 160 under way."""
    pay(standard("V-1"), 2000, "2025-12-01")
    pay(standard("V-2"), 2500, "2025-12-01")
    standard("V-3", instalment=160, first_due="2025-12-15", iban=IBAN)
    debits.collect(on=day("2025-12-10"), until=day("2025-12-20"))


def sums(run):
    found = bill_runs.summary(run)
    return found.to_pay, found.credit


@pytest.mark.parametrize("dry", [True, False])
def test_overpayments_and_debits_under_way_count_as_on_the_bills(accounts, dry):
    assert sums(run_bills(on="2026-01-05", dry=dry)) == (D("210.37") + D("2050.37"), D("289.63"))


def test_the_migration_restates_a_run_of_the_release(accounts):
    run = run_bills(on="2026-01-05")
    run.items.update(balance=D("2210.37"))
    import_module("billing.invoices.migrations.0004_results_as_stated").restate(apps, None)
    assert sums(run) == (D("2260.74"), D("289.63"))
