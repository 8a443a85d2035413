from billing.customers.models import Customer
from billing.invoices.oneoffs import charges
from tariffs.engine.fees import FeeItem
from tests.factories import ADDRESS, day

LEITWEG_ID = "04011000-1234512345-06"


def authority(**fields):
    own = {"number": "K-1", "name": "Gemeinde Musterstadt", "is_consumer": False, "leitweg_id": LEITWEG_ID}
    return Customer.objects.create(**ADDRESS | own | fields)


def charge(contract, *items, on="2025-06-02"):
    return charges.invoice(contract, [FeeItem(**item) for item in items], performed_on=day(on), on=day(on))
