"""What the database itself refuses."""

from decimal import Decimal as D

import pytest
from django.db import IntegrityError, connection, transaction

from billing.documents.models import Document
from billing.invoices.models import Bill, PriceBasis
from billing.ledger.models import Allocation, Entry, InstalmentPlan
from tests.billing.helpers import bill, pay, standard
from tests.factories import day


@pytest.fixture
def issued(utility):
    contract = standard(instalment=160)
    pay(contract, 160, "2025-01-15")
    return bill(contract)


def refused(message, write, *args, **kwargs):
    with pytest.raises(IntegrityError, match=message), transaction.atomic():
        write(*args, **kwargs)


def copy_of(issued, first_day, last_day):
    other = Bill.objects.get(pk=issued.pk)
    other.pk, other.number, other.first_day, other.last_day = None, f"X-{first_day}", day(first_day), day(last_day)
    other.live = True
    other.entry = other.contract.entries.create(kind="bill", amount=D(1), booked_on=other.due_on, due_on=other.due_on)
    other.document = other.contract.documents.create(kind="bill", dated=other.due_on, content={})
    other.save()


def test_live_bills_share_no_day(issued):
    refused("no_overlap", copy_of, issued, "2025-12-31", "2026-06-30")
    copy_of(issued, "2026-01-01", "2026-06-30")
    Bill.objects.filter(pk=issued.pk).update(live=False)
    copy_of(issued, "2025-01-01", "2025-12-31")
    refused("no_overlap", Bill.objects.update, live=True)
    assert Bill.objects.filter(live=True).count() == 2


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (Bill, {"gross": D(1)}),
        (Entry, {"text": "anders"}),
        (Allocation, {"amount": D(1)}),
        (Document, {"content": {}}),
        (InstalmentPlan, {"amount": D(1)}),
        (PriceBasis, {"content": {}}),
    ],
)
def test_rows_are_neither_changed_nor_deleted(issued, model, change):
    refused("append-only", model.objects.update, **change)
    with connection.cursor() as cursor:
        refused("append-only", cursor.execute, f"DELETE FROM {model._meta.db_table}")
    assert model.objects.exists()


def test_a_documents_file_is_set_once(issued):
    assert Document.objects.update(file="first.pdf", sha256="a" * 64) == 1
    refused("append-only", Document.objects.update, file="second.pdf")
    refused("append-only", Document.objects.update, sha256="")


def test_an_instalment_is_posted_once_and_a_payment_is_a_credit(issued):
    dates = {"booked_on": day("2025-01-15"), "due_on": day("2025-01-15")}
    refused("(?i)unique", issued.contract.entries.create, kind="instalment", amount=D(1), **dates)
    refused("entry_sign_fits_kind", issued.contract.entries.create, kind="payment", amount=D(1), **dates)
    assert issued.contract.entries.filter(**dates).count() == 2
