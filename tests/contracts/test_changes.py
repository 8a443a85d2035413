from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.contracts import changes, moves, notice
from billing.customers.models import ContractTerms
from billing.invoices import plans
from core.errors import Refusal
from tests.billing.helpers import bill, lines, standard
from tests.contracts.helpers import NEW_HOME, leaving, said, text
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")


def change(contract, kw, start="2025-07-01", asked="2025-06-02", tariff="", **more):
    terms = ContractTerms(valid_from=day(start), tariff=tariff, kw=kw and Decimal(kw))
    return changes.change_terms(contract, changes.Change(terms, day(asked), **more), on=day(asked))


def test_less_kw_splits_the_bill_and_lowers_the_instalment():
    contract = make_contract(instalment=184)
    outcome = change(contract, 10, new_plan=True, yearly_kwh=Decimal(18_000))
    assert outcome.warnings == []
    plan = contract.plans.last()  # (256.70 + 1,472.40) × 1.19 = 2,057.63
    assert (plan.amount, plan.first_due) == (171, day("2025-07-15"))
    assert "10 kW (bisher 15 kW)" in text(plan.document)
    read_meter(contract, "2025-12-31", 18_000)
    # 385.05 × 181/365 and 256.70 × 184/365
    assert [line.net for line in lines(bill(contract), "grundpreis")] == [Decimal("190.94"), Decimal("129.40")]


def test_another_tariff_keeps_the_kw_and_the_instalment():
    contract = make_contract(sheet="neuhaus", tariff="grundpreis", start="2022-01-01", instalment=200)
    outcome = change(contract, None, "2022-07-10", "2022-07-01", tariff="mengenpreis")
    assert (outcome.warnings, contract.plans.count()) == ([], 1)
    read_meter(contract, "2022-12-31", 18_000)
    assert {line.period.last_day for line in lines(bill(contract, "2022-12-31", "2023-01-20"), "grundpreis")} == {
        day("2022-07-09")
    }


@pytest.mark.parametrize(
    ("kw", "start", "asked", "warning"),
    [
        (10, "2025-07-01", "2025-06-03", "frühestens ab dem 01.08.2025"),
        (10, "2025-09-15", "2025-06-02", "Monatsersten"),
        ("7.4", "2025-07-01", "2025-06-02", "mehr als die Hälfte"),
    ],
)
def test_what_the_customer_cannot_demand_is_a_warning(kw, start, asked, warning):
    (found,) = change(make_contract(), kw, start, asked).warnings
    assert warning in found


def test_half_is_allowed_once_a_year():
    contract = make_contract()
    assert change(contract, "7.5").warnings == []
    assert "schon zum 01.07.2025" in said(change(contract, 7, "2026-06-01").warnings)


def test_more_kw_hints_at_the_contribution_for_what_was_never_paid():
    contract = make_contract(sheet="schongau", kw=140)
    change(contract, 100)
    assert change(contract, 140, "2026-07-01").warnings == []
    assert "1.237,60 €" in said(change(contract, 200, "2027-07-01").warnings)  # (10 × 24 + 50 × 16) × 1.19


@pytest.mark.parametrize(
    ("kw", "start", "tariff", "message"),
    [
        (10, "2025-12-31", "", "frühestens der 01.01.2026"),
        (10, "2024-12-01", "", "läuft der Vertrag V-1 nicht"),
        (15, "2026-03-01", "", "gelten schon"),
        (15, "2026-03-01", "luxus", "luxus"),
    ],
)
def test_an_impossible_change_is_refused(kw, start, tariff, message):
    contract = standard()
    bill(contract)
    with pytest.raises(Refusal, match=message):
        change(contract, kw, start, "2026-01-21", tariff)
    assert contract.terms.count() == 1


def test_letters_go_to_the_manager_and_still_name_the_customer():
    contract = standard(mail_care_of="Hausverwaltung Muster", **{f"mail_{k}": v for k, v in NEW_HOME.items()})
    issued = bill(contract)
    plan = plans.change_plan(contract, amount=Decimal(100), on=day("2026-03-02"))
    for letter in (text(issued.document), text(plan.document)):
        assert "Erika Beispiel V-1 c/o Hausverwaltung Muster Am Anger 9 80331 München" in letter
        assert "Kundenanschrift Lindenweg 3" in letter
    assert issued.snapshot.head.recipient.street == "Lindenweg"


def test_half_a_billing_address_is_refused():
    with pytest.raises(ValidationError, match="Straße, PLZ und Ort"):
        make_contract(mail_care_of="Hausverwaltung Muster").full_clean()


@pytest.mark.parametrize(
    ("ends", "on", "expected"),
    [
        ("2027-12-31", "2027-03-31", ("2027-03-31", "2027-12-31", "2032-12-31")),
        ("2027-12-31", "2027-04-01", ("2032-03-31", "2032-12-31", "2037-12-31")),
        ("2027-02-28", "2026-01-01", ("2026-05-31", "2027-02-28", "2032-02-29")),
        ("2027-11-29", "2026-01-01", ("2027-02-28", "2027-11-29", "2032-11-29")),
    ],
)
def test_notice_is_due_nine_months_ahead(ends, on, expected):
    assert notice.next_deadline(make_contract(term_ends=day(ends)), day(on)) == notice.Deadline(*map(day, expected))


def test_the_list_has_the_near_deadlines_first():
    for number, ends, more in (
        ("V-1", "2027-12-31", {}),
        ("V-2", "2022-10-31", {}),
        ("V-3", "2028-12-31", {}),
        ("V-4", "2027-12-31", {"end": "2027-12-31"}),
        ("V-5", "2027-01-31", {"renewal_months": 0}),
    ):
        make_contract(number, start="2019-01-01", term_ends=day(ends), **more)
    found = [str(deadline.notice_by) for deadline, _ in notice.near_deadline(day("2026-12-01"), 6)]
    assert found == ["2026-04-30", "2027-01-31", "2027-03-31"]


def test_leaving_within_the_term_is_pointed_out():
    outcome = moves.move_out(make_contract(term_ends=day("2029-12-31")), leaving(), on=day("2025-07-03"))
    assert "läuft bis zum 31.12.2029" in said(outcome.warnings)
