"""Small builders for stored data. They need the `utility` fixture."""

import json
from datetime import date
from decimal import Decimal
from io import StringIO

from django.core.management import call_command

from billing.customers.models import Contract, Customer, Mandate, Network, SupplyPoint
from billing.documents.dispatch import outbox
from billing.ledger.models import InstalmentPlan
from billing.metering import readings
from billing.metering.models import Meter, Reading

ADDRESS = {"street": "Lindenweg", "house_number": "3", "postcode": "86999", "town": "Musterstadt"}


def day(text):
    return date.fromisoformat(text) if isinstance(text, str) else text


def make_contract(
    number="V-1", *, sheet="wuerzburg", tariff="standard", kw=15, start="2025-01-01", end=None, opening=0,
    instalment=None, first_due=None, iban=None, meter=None, customer=None, **fields,
):  # fmt: skip
    """A contract with its own customer, supply point and meter `Z-<number>`. `meter` holds further meter fields."""
    network = Network.objects.get(sheet__code=sheet)
    customer = customer or Customer.objects.create(
        number=f"K{number[1:]}", name=f"Erika Beispiel {number}", email=f"{number.lower()}@example.org", **ADDRESS
    )
    if iban:
        fields["mandate"] = Mandate.objects.create(
            customer=customer, reference=f"M{number[1:]}", holder=customer.name, iban=iban, signed_on=day(start)
        )
    point = SupplyPoint.objects.create(network=network, **ADDRESS)
    contract = Contract.objects.create(
        number=number, customer=customer, supply_point=point, sheet=network.sheet,
        first_day=day(start), last_day=day(end), **fields,
    )  # fmt: skip
    contract.terms.create(valid_from=day(start), tariff=tariff, kw=Decimal(kw))
    meter_fields = {"number": f"Z-{number}", "qn": Decimal("2.5"), "installed_on": day(start), **(meter or {})}
    installed = Meter.objects.create(supply_point=point, **meter_fields)
    installed.readings.create(day=day(start), value=Decimal(opening), opening=True)
    if instalment:
        first = day(first_due) or day(start).replace(day=15)
        InstalmentPlan.objects.create(
            contract=contract, first_due=first, amount=Decimal(instalment), day_of_month=first.day,
            per_year=contract.instalments_per_year, announced_on=date(2000, 1, 1),
        )  # fmt: skip
    return contract


def read_meter(contract, on, value, **fields):
    meter = contract.supply_point.meters.order_by("installed_on").last()
    return readings.record(Reading(meter=meter, day=day(on), value=Decimal(value), **fields), today=day(on))


def post_letters():
    """Every letter so far has left on its day."""
    outbox.record_as_sent()


def command(name, *args):
    """What the command prints with --json; for a refusal too."""
    if name == "dunning_run":
        post_letters()
    out = StringIO()
    try:
        call_command(name, *map(str, args), "--json", stdout=out, stderr=StringIO())
    except SystemExit as stop:
        assert stop.code and "error" in json.loads(out.getvalue())
    return json.loads(out.getvalue())
