from billing.customers.models import Customer
from core.errors import Refusal


def customer_numbered(number: str) -> Customer:
    if customer := Customer.objects.filter(number=number).first():
        return customer
    raise Refusal(f"Den Kunden „{number}“ gibt es nicht.")
