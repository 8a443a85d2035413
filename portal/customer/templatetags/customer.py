"""What a contract's pages show, whichever view renders them."""

from decimal import Decimal

from django import template

from billing.customers.models import Contract
from core import german
from portal.accounts.models import User
from portal.customer import postbox

register = template.Library()


@register.filter
def whole_euro(amount: Decimal) -> str:
    return f"{german.number(amount, 0)}\u00a0€"


@register.simple_tag
def unread_letters(login: User, contract: Contract) -> int:
    return postbox.unread(login, contract.pk).count()


@register.simple_tag
def has_other_contracts(login: User, contract: Contract) -> bool:
    return login.contracts().exclude(pk=contract.pk).exists()
