"""Changing where a customer, or a contract's letters, can be reached."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from billing.contracts.events import locked, store
from billing.customers.models import Contract, Customer
from billing.customers.models.contracts import MAIL_ADDRESS


@transaction.atomic
def change_customer(customer: Customer, changes: Mapping[str, Any]) -> Customer:
    """What `changes` does not name stays as it is stored now, whoever has changed it meanwhile."""
    customer = Customer.objects.select_for_update(no_key=True).get(pk=customer.pk)
    if any(getattr(customer, name) != value for name, value in changes.items()):
        for name, value in changes.items():
            setattr(customer, name, value)
        store(customer)
    return customer


@transaction.atomic
def set_mail_address(contract: Contract, address: Mapping[str, str]) -> Contract:
    """By the names in `MAIL_ADDRESS`. With none, letters go to the customer again."""
    contract = locked(contract)
    for name in MAIL_ADDRESS:
        setattr(contract, f"mail_{name}", address.get(name) or ("DE" if name == "country" else ""))
    return store(contract)
