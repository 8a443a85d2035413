"""Movements as the statement import hands them over."""

from decimal import Decimal
from uuid import uuid4

from billing.banking.matching import automatic
from billing.banking.models import Doubt, Movement, Statement
from billing.customers.models import Contract, Customer
from billing.ledger.models import Entry
from tests.factories import ADDRESS, day, make_contract

TODAY = day("2026-06-01")


def person(number, name, **fields):
    """A contract whose customer has that name, and pays 160 € on the 15th."""
    customer = Customer.objects.create(number=f"K-7{number[2:]}", name=name, **ADDRESS)
    return make_contract(number, customer=customer, **{"instalment": 160, **fields})


def stored(amount, on="2025-01-14", text="", **fields):
    statement = Statement.objects.create(format="csv", first_day=day(on), last_day=day(on), read_on=day(on))
    return Movement.objects.create(
        statement=statement, booked_on=day(on), amount=Decimal(amount), text=text, fingerprint=uuid4().hex, **fields
    )


def arrives(amount, on="2025-01-14", text="", **fields):
    movement = stored(amount, on, text, **fields)
    automatic.match([movement.pk], on=day(on))
    return Movement.objects.get(pk=movement.pk)


def state(movement):
    return Movement.objects.get(pk=movement.pk).state


def reason(movement):
    return Doubt.objects.get(pk=movement.pk, movement__state="open").reason.replace("\u00a0", " ")


def suggested(movement):
    found = Doubt.objects.get(pk=movement.pk).suggestions
    return [(Contract.objects.get(pk=one["contract"]).number, one["reasons"]) for one in found]


def received():
    """By contract: the money that stands booked, in less out."""
    sums = {}
    for entry in Entry.objects.filter(kind__in=("payment", "refund"), reversal=None):
        sums[entry.contract.number] = sums.get(entry.contract.number, 0) - entry.amount
    return sums
