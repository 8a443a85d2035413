"""Würzburg's sheet: 25.67 € per kW and year, 8.18 ct per kWh, 19 % VAT."""

import re
from decimal import Decimal

from billing.contracts import moves
from billing.customers.models import Contract, ContractTerms, Customer, Network, SupplyPoint
from billing.documents import archive
from billing.metering.models import Meter
from tests.factories import ADDRESS, day

NEW_HOME = {"street": "Am Anger", "house_number": "9", "postcode": "80331", "town": "München"}


def signing(first_day="2025-03-01", *, point=None, sheet="wuerzburg", tariff="standard", kw=15, **more):
    point = point or SupplyPoint(network=Network.objects.get(sheet__code=sheet), **ADDRESS)
    customer = Customer(number="K-NEU", name="Nora Neumann", **ADDRESS)
    contract = Contract(number="V-NEU", customer=customer, supply_point=point, first_day=day(first_day))
    return moves.Signing(contract, ContractTerms(tariff=tariff, kw=Decimal(kw)), **more)


def new_meter(value=0, **more):
    return moves.Opening({"Z-NEU": Decimal(value)}, meter=Meter(number="Z-NEU", qn=Decimal("2.5")), **more)


def leaving(last_day="2025-06-30", value=10_500, **more):
    return moves.Leaving(day(last_day), {} if value is None else {"Z-V-1": Decimal(value)}, **more)


def text(document):
    return " ".join(re.sub(r"<[^>]+>|&nbsp;", " ", archive.html_of(document)).split())


def said(lines):
    return " ".join(" ".join(lines).split())
