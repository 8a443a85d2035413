"""The customer changes how to reach them."""

from collections.abc import Mapping

from django.db import transaction

from billing.contracts.contacts import change_customer
from billing.contracts.moves import ADDRESS
from billing.customers.models import Customer
from billing.service import mails
from core import german

CONTACT = (*ADDRESS, "email", "phone", "delivery")


@transaction.atomic
def change_contact(customer: Customer, *, values: Mapping[str, str]) -> bool:
    """Takes the fields of `CONTACT`, and says whether any changed. The previous e-mail address is told as well."""
    customer = Customer.objects.select_for_update(no_key=True).get(pk=customer.pk)
    before = customer.email
    changed = [name for name in CONTACT if name in values and values[name] != getattr(customer, name)]
    if not changed:
        return False
    customer = change_customer(customer, {name: values[name] for name in changed})
    labels = german.listing(str(field.verbose_name) for field in Customer._meta.fields if field.name in changed)
    mails.write(
        [before, customer.email],
        "Ihre Kontaktdaten wurden geändert",
        f"im Kundenportal wurde für die Kundennummer {customer.number} geändert: {labels}.",
        "Falls Sie das nicht veranlasst haben, melden Sie sich bitte gleich bei uns.",
    )
    return True
