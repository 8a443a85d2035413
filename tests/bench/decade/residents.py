"""What the city's people do. A habit belongs to the house and the month, so that each year brings the same work."""

import random
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db.models import F
from schwifty import IBAN

from billing.banking.models import Transfer
from billing.banking.sepa import refunds
from billing.contracts import moves
from billing.customers.models import Contract, ContractTerms, Customer, Mandate, SupplyPoint
from core.periods import DAY
from tests.bench import accounts, city, statements
from tests.bench.decade.schedule import FIRST_YEAR

PER_MILLE_BY_MONTH = (170, 150, 130, 80, 40, 13, 13, 14, 30, 80, 120, 160)
PERCENT_BY_WINTER = (104, 96)
"""Cold and mild years take turns."""
HOUSES_PER_MOVE = 40
FORWARDING = {"street": "Neuer Weg", "house_number": "1", "postcode": "86998", "town": "Beispielheim"}


def _has_habit(house, habit, percent):
    return random.Random(f"{habit} {house}").random() * 100 < percent


def _house_of(meter_number):
    return int(meter_number.removeprefix("Z"))


def _with_meter(rows, path_to_contract=""):
    return rows.annotate(meter=F(f"{path_to_contract}supply_point__meters__number"))


def _register(household, day):
    """Returns what the meter shows at the end of this day's month."""
    kwh = 0
    for year in range(FIRST_YEAR, day.year + 1):
        first = household.first_month if year == FIRST_YEAR else 1
        last = day.month if year == day.year else 12
        per_mille = sum(PER_MILLE_BY_MONTH[first - 1 : last])
        kwh += household.yearly_kwh * per_mille * PERCENT_BY_WINTER[year % 2] // 100_000
    return kwh


def write_readings(day):
    """Writes the readings at a month's end: of four meters in ten, and in December of all."""
    with (settings.DATA_DIR / "readings.csv").open("w") as file:
        print("Zählernummer;Datum;Stand", file=file)
        for house in range(SupplyPoint.objects.count()):
            if day.month == 12 or _has_habit(house, "read monthly", 40):
                household = city.household(house)
                if day >= date(FIRST_YEAR, household.first_month, 1):
                    print(f"{household.meter};{day:%d.%m.%Y};{_register(household, day)}", file=file)


def _iban(number):
    return IBAN.generate("DE", "50010517", str(number + 1)).compact


def name_refund_accounts(contracts):
    """Gives those who pay by transfer an account for their credit, which would otherwise stay open for ever."""
    for contract in contracts.filter(mandate=None).select_related("customer"):
        refunds.set_account(contract.customer, holder=contract.customer.name, iban=_iban(contract.pk))


def move(today):
    """Changes the occupants of this month's houses: one house in forty a year, from the second year on."""
    size = SupplyPoint.objects.count()
    per_year = size // HOUSES_PER_MOVE
    earlier = (today.year - FIRST_YEAR - 1) * per_year
    if earlier < 0:
        return
    houses = random.Random("moves").sample(range(size), size)[earlier : earlier + per_year]
    for position, house in enumerate(houses):
        if today.month == 4 + position % 7:
            _change_occupant(city.household(house), size + earlier + position, today)


def _change_occupant(household, number, today):
    old = Contract.objects.get(supply_point__meters__number=household.meter, last_day=None)
    last_day = today - DAY
    reading = {household.meter: Decimal(_register(household, last_day))}
    leaving = moves.Leaving(last_day, reading, forwarding=FORWARDING)
    address = {name: getattr(old.supply_point, name) for name in moves.ADDRESS}
    customer = Customer(number=f"K-{number:07}", name=f"Nora Neumann {number}", **address)
    contract = Contract(number=f"V-{number:07}", customer=customer, sheet=old.sheet)
    terms = old.terms_on(last_day)
    mandate = None
    if old.mandate:
        mandate = Mandate(reference=f"M-{number:07}", holder=customer.name, iban=_iban(number), signed_on=last_day)
    signing = moves.Signing(contract, ContractTerms(tariff=terms.tariff, kw=terms.kw), mandate=mandate)
    moves.change_occupant(old, leaving, signing, moves.Opening(yearly_kwh=Decimal(household.yearly_kwh)), on=today)
    assert moves.final_bill(Contract.objects.get(pk=old.pk)), f"The final bill of {old} is held."
    name_refund_accounts(Contract.objects.filter(pk=contract.pk))


def write_statement(through):
    """Writes the month's statement, with a line for each debit, refund, return and transfer."""
    statements.write([*_executed_transfers(through), *_own_payments(through)])


def _executed_transfers(through):
    """Two debits in a hundred come back."""
    under_way = Transfer.objects.filter(state=Transfer.State.OPEN, day__lte=through).select_related("mandate")
    for transfer in _with_meter(under_way, "contract__"):
        yield statements.executed(transfer)
        bounces = _has_habit(_house_of(transfer.meter), f"no funds in month {through.month}", 2)
        if transfer.is_debit and bounces and transfer.day + statements.DAYS_TO_RETURN <= through:
            yield statements.returned(transfer)


def _own_payments(through):
    """Whoever has no mandate pays all that is due. Each month, one in six forgets to."""
    payers = {
        contract.pk: contract
        for contract in _with_meter(Contract.objects.filter(mandate=None).select_related("customer"))
        if not _has_habit(_house_of(contract.meter), f"forgets month {through.month}", 100 / 6)
    }
    day = through.replace(day=15)
    for contract_id, amount in accounts.amounts_due(payers, day).items():
        if amount:
            contract = payers[contract_id]
            yield statements.paid(day, amount, f"Fernwärme Vertrag {contract.number}", contract.customer.name)
