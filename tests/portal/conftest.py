import re
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from billing import ledger
from portal.accounts.models import User
from tests.factories import command, day, make_contract, read_meter

PASSWORD = "warm-und-trocken"


def login_for(*contracts, email="erika@example.org"):
    login = User.objects.create_user(email, PASSWORD)
    login.customers.set(contract.customer for contract in contracts)
    return login


def log_in(client, email="erika@example.org", password=PASSWORD):
    return client.post("/anmelden/", {"login": email, "password": password}, follow=True)


def link_in(mail):
    return re.search(r"http://127.0.0.1:8000(\S+)", mail.body)[1]


def pay(contract, amount, on):
    ledger.record_payment(contract, amount=Decimal(amount), on=day(on), today=day(on))


def bill_2025(contract):
    read_meter(contract, "2025-12-31", 18_000)
    command("bill_run", "--until", "2025-12-31", "--on", "2026-01-20")
    return contract.bills.get()


@pytest.fixture(autouse=True)
def today(time_machine):
    time_machine.move_to(datetime(2026, 1, 25, 12, tzinfo=UTC))


@pytest.fixture
def contract(utility):
    """Supplied since 2025, with 200 € due on each 15th."""
    return make_contract(instalment=200)


@pytest.fixture
def customer(client, contract):
    client.force_login(login_for(contract))
    return client


@pytest.fixture
def counted(settings, tmp_path):
    """Rate limits count, as on an installation without Redis."""
    settings.CACHES = {"default": {"BACKEND": "core.cache.LockedFiles", "LOCATION": tmp_path / "cache"}}
