"""With 21,500 kWh in place of 22,500, the house pays 2,750.00 net and 3,272.50 gross, and 273 € a month."""

from decimal import Decimal as D

import pytest

from billing import ledger
from billing.contracts import moves
from billing.metering.models import Reading
from billing.pricechanges import changes
from billing.pricechanges.corrections import readings
from core.errors import Refusal
from portal.upkeep.verifying.subjects import verify
from tests.billing.helpers import bill, pay
from tests.contracts.helpers import leaving, signing
from tests.corrections.village import announce, drafted, house, instalment, live_bills
from tests.factories import day, post_letters, read_meter


def reading_of(on):
    return Reading.objects.get(day=on, status=Reading.Status.VALID)


def correct(on, value, today):
    return readings.correct(reading_of(on), D(value), reason="Falsch abgelesen", on=day(today))


def test_the_bill_and_its_instalment_follow(sheet):
    contract = house(kwh=22_500, instalment=250)
    wrong = bill(contract)
    assert readings.bills_of(reading_of("2025-12-31")) == [wrong]
    ((old, new),) = correct("2025-12-31", 21_500, "2026-01-25").bills
    assert (old, new.gross, instalment(contract, "2026-03-15")) == (wrong, D("3272.50"), 273)
    assert verify().faults == []


def test_a_paid_bill_stays_paid_although_instalments_are_open(sheet):
    contract = house(kwh=22_500, instalment=250)
    pay(contract, 3000, "2025-12-15")
    pay(contract, 250, "2026-01-15")
    bill(contract)
    pay(contract, "391.50", "2026-02-01")
    ledger.catch_up(day("2026-04-20"))
    ((_, new),) = correct("2025-12-31", 21_500, "2026-04-20").bills
    assert (new.snapshot.settlement.to_pay, new.snapshot.paid_on_replaced) == (0, D("391.50"))


def test_the_next_year_gains_what_this_one_loses(sheet):
    contract = house(kwh=22_500)
    changes.publish(drafted(sheet, 2026, 100), on=day("2025-12-01"), notify=False)
    changes.publish(drafted(sheet, 2027, 100), on=day("2026-12-01"), notify=False)
    bill(contract)
    for year, value in ((2026, 45_000), (2027, 67_500)):
        read_meter(contract, f"{year}-12-31", value)
        last = bill(contract, f"{year}-12-31", f"{year + 1}-01-20")
    correct("2025-12-31", 21_500, "2028-02-01")
    assert [one.kwh for one in live_bills(contract)] == [21_500, 23_500, 22_500]
    assert live_bills(contract)[-1] == last


def test_the_next_occupant_is_billed_again_too(sheet):
    first = house()
    moves.move_out(first, leaving("2025-06-30", 12_000), on=day("2025-07-01"))
    arrival = signing("2025-07-01", point=first.supply_point, sheet="dorf", tariff="haus")
    second = moves.move_in(arrival, moves.Opening({"Z-V-1": D(12_000)}), on=day("2025-07-01")).contract
    read_meter(second, "2025-12-31", 22_000)
    bill(second)
    correct("2025-06-30", 13_000, "2026-02-01")
    assert [live_bills(one)[0].kwh for one in (first, second)] == [13_000, 9_000]


def test_a_price_change_since_moves_the_corrected_instalment(sheet):
    """273 € × 2,965 / 2,750 is 294 €."""
    contract = house(kwh=22_500, instalment=250)
    bill(contract)
    announce(drafted(sheet, 2026, 110), "2026-01-22")
    post_letters()
    correct("2025-12-31", 21_500, "2026-01-25")
    assert instalment(contract, "2026-03-15") == 294


@pytest.mark.parametrize(("value", "message"), [(22_500, "schon eingetragen"), (50, "Zähler")])
def test_a_refused_value_changes_nothing(sheet, value, message):
    contract = house(kwh=22_500, opening=100)
    issued = bill(contract)
    with pytest.raises(Refusal, match=message):
        correct("2025-12-31", value, "2026-01-25")
    assert (live_bills(contract), reading_of("2025-12-31").value) == ([issued], 22_500)
