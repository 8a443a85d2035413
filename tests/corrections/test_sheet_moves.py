"""A move from 10 ct and 600 € to 12 ct and 365 €. The first half of 2025 has 181 days, and the second 184."""

from decimal import Decimal as D

import pytest

from billing.contracts import switching
from billing.contracts.changes import Change, change_terms
from billing.customers.models import Contract, ContractTerms
from billing.pricechanges import changes
from core.errors import Refusal
from portal.upkeep.verifying.subjects import verify
from tests.billing.helpers import bill
from tests.contracts.helpers import text
from tests.corrections.village import HOUSE, announce, correct, drafted, house, letters, live_bills, make_sheet, version
from tests.factories import day, read_meter


@pytest.fixture
def other(sheet):
    return make_sheet("stadt", cents="12.00", fixed="365")


def change(contract, start, *, sheet=None, on="2025-05-01", **terms):
    change_terms(contract, Change(ContractTerms(valid_from=day(start), **terms), day(on), sheet=sheet), on=day(on))
    return Contract.objects.get(pk=contract.pk)


def moved_in_july(other):
    contract = change(house(), "2025-07-01", sheet=other)
    read_meter(contract, "2025-06-30", 12_000)
    read_meter(contract, "2025-12-31", 22_000)
    return contract


def test_the_bill_splits_at_the_move(other):
    issued = bill(moved_in_july(other))
    assert issued.net == 1200 + D("297.53") + 1200 + 184
    assert "Nahwärme dorf" in text(issued.document) and "Nahwärme stadt" in text(issued.document)
    assert verify().faults == []


def test_a_billed_contract_moves_from_its_first_unbilled_day(other):
    contract = house(kwh=22_500)
    bill(contract)
    with pytest.raises(Refusal, match="abgerechnet"):
        change(contract, "2025-12-01", sheet=other, on="2026-01-25")
    changes.publish(drafted(other, 2026, 100), on=day("2025-12-01"), notify=False)
    contract = change(contract, "2026-01-01", sheet=other, on="2026-01-25")
    read_meter(contract, "2026-12-31", 42_500)
    assert bill(contract, "2026-12-31", "2027-01-20").net == 2400 + 365


def test_moving_back_on_the_same_day_undoes_it(sheet, other):
    contract = change(change(house(kwh=22_500), "2025-07-01", sheet=other), "2025-07-01", sheet=sheet)
    assert (contract.sheet, contract.sheet_since, contract.former_sheets.count()) == (sheet, None, 0)
    assert bill(contract).net == 2850


def test_a_correction_of_the_former_sheet_reaches_its_days_alone(sheet, other):
    contract = moved_in_july(other)
    wrong = bill(contract)
    correct(version(sheet), HOUSE, 9, "2026-02-10")
    assert wrong.net - live_bills(contract)[0].net == 120


def test_notices_come_from_the_sheet_of_their_day(sheet, other):
    moved_in_july(other)
    announce(drafted(sheet, 2026, 110), "2025-11-20")
    assert letters("price_change") == []
    announce(drafted(other, 2026, 110), "2025-11-20")
    assert "13,20" in text(letters("price_change")[0])


def test_an_own_base_price_does_not_pass_into_another_clause(other):
    """The fixed price of 500 € means the same on both sheets. The base price was for another index."""
    contract = house()
    contract.agreed_prices.create(code="arbeitspreis", valid_from=day("2025-01-01"), price=D(9), base_price=D(9))
    contract.agreed_prices.create(code="grundpreis", valid_from=day("2025-01-01"), price=D(500))
    change(contract, "2025-07-01", sheet=other)
    ends = dict(contract.agreed_prices.values_list("code", "valid_until"))
    assert ends == {"arbeitspreis": day("2025-06-30"), "grundpreis": None}


def test_a_move_past_an_open_clause_date_warns(other):
    target = switching.Switch(other, "haus", day("2026-01-01"), new_plan=False)
    (report,) = switching.switch([house().pk], target, on=day("2025-10-01")).reports
    assert "ab dem 01.01.2026 sind noch nicht veröffentlicht" in " ".join(report.warnings)


def test_a_move_warns_of_a_notice_that_it_outdates(sheet, other):
    contract = house()
    announce(drafted(sheet, 2026, 110), "2025-11-20")
    target = switching.Switch(other, "haus", day("2025-12-01"), new_plan=False)
    (report,) = switching.switch([contract.pk], target, on=day("2025-11-21")).reports
    assert "Preisänderung zum 01.01.2026 gilt für diesen Vertrag nicht mehr" in " ".join(report.warnings)


def test_a_list_is_moved_once_and_names_what_stays(other):
    ids = [house().pk, house("V-2", end="2025-03-31").pk, house("V-3", start="2025-09-01").pk]
    target = switching.Switch(other, "gewerbe", day("2025-07-01"), new_plan=False)
    first = switching.switch(ids, target, on=day("2025-05-01"))
    again = switching.switch(ids, target, on=day("2025-05-01"))
    assert [report.contract.number for report in first.reports] == ["V-1", "V-3"]
    assert [line[:3] for line in first.refused] == ["V-2"]
    assert (again.reports, again.already) == ([], 2)


@pytest.mark.parametrize(("kwh", "net"), [(12_000, 1500 + 600), (16_000, 1600 + 600)])
def test_an_own_minimum_take(sheet, kwh, net):
    contract = house(kwh=kwh)
    contract.terms.update(minimum_kwh=15_000)
    assert bill(contract).net == net
