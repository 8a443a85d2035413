from decimal import Decimal as D

import pytest

from billing import ledger
from billing.customers.models import Contract, Customer
from billing.invoices.plans import change_plan
from billing.ledger.models import ClaimState
from core.errors import Refusal
from tests.billing.helpers import account, bill, open_claims, pay, run_bills, standard
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")


def listed(contract, through):
    standing = ledger.standing_of(account(contract, through), day(through))
    return [one for one in ledger.instalments_of(standing, ledger.BEGINNING) if one.due_on <= day(through)]


def amounts(contract, through):
    return [(str(one.due_on), one.amount) for one in listed(contract, through)]


@pytest.mark.parametrize(
    ("per_year", "months", "first_due", "amount"),
    [
        (12, range(1, 13), "2026-02-15", 184),
        (11, range(2, 13), "2026-02-15", 201),
        (6, range(1, 13, 2), "2026-03-15", 368),
        (4, range(1, 13, 3), "2026-04-15", 553),
    ],
)
def test_each_rhythm_continues_in_the_new_plan(per_year, months, first_due, amount):
    contract = standard(instalment=100, instalments_per_year=per_year)
    assert [one.due_on.month for one in listed(contract, "2025-12-31")] == list(months)
    outlook = bill(contract).snapshot.outlook
    assert (outlook.first_due, outlook.amount, len(outlook.dues)) == (day(first_due), amount, per_year)


def test_the_31st_comes_back_after_february():
    contract = standard(instalment=100, first_due="2025-01-31")
    assert [one.due_on.day for one in listed(contract, "2025-05-31")] == [31, 28, 31, 30, 31]
    dues = bill(contract).snapshot.outlook.dues
    assert [(due.due_on.day, due.amount) for due in dues[:4]] == [(31, 100), (28, 184), (31, 184), (30, 184)]


def test_raising_instalments_twice_posts_each_once_and_none_after_the_end():
    contract = make_contract(instalment=100, end="2025-03-14")
    for today in ("2025-02-15", "2025-02-15", "2025-06-01"):
        ledger.catch_up(day(today))
    assert [str(entry.due_on) for entry in contract.entries.all()] == ["2025-01-15", "2025-02-15"]


def test_a_bill_deducts_what_was_received_with_its_vat_and_closes_the_rest():
    contract = standard(instalment=160)
    pay(contract, 1700, "2025-12-20")
    issued = bill(contract)
    settlement = issued.snapshot.settlement
    assert (issued.paid, settlement.closed, settlement.to_pay) == (1700, 220, D("510.37"))
    assert [(part.rate, part.vat) for part in settlement.received_vat] == [(19, 10 * D("25.55") + D("15.97"))]
    assert open_claims(contract, "2026-01-20") == [("2026-01-15", 160), ("2026-02-09", D("510.37"))]
    assert [one.state for one in listed(contract, "2026-02-15")[9:]] == ["paid", "closed", "closed", "overdue", "due"]


def test_instalments_keep_the_vat_rate_of_their_day():
    contract = make_contract(start="2024-01-01", instalment=160)
    read_meter(contract, "2024-12-31", 18_000)
    pay(contract, 1920, "2024-12-15")
    snapshot = bill(contract, "2024-12-31", "2025-01-10").snapshot
    received = [(part.rate, part.gross, part.vat) for part in snapshot.settlement.received_vat]
    assert received == [(7, 480, 3 * D("10.47")), (19, 1440, 9 * D("25.55"))]
    assert (snapshot.balance, snapshot.vat_due) == (D("199.36"), D("261.91") - D("261.36"))
    assert contract.entries.get(kind="deduction").gross_by_rate == {"7": "-480.00", "19": "-1440.00"}


def test_a_debit_under_way_stays_open_and_is_not_demanded():
    contract = standard(instalment=160)
    pay(contract, 1760, "2025-12-20")
    december = contract.entries.get(kind="instalment", due_on=day("2025-12-15"))
    ClaimState.objects.create(claim=december, in_debit=D(160))
    settlement = bill(contract, on="2026-01-02").snapshot.settlement
    assert (settlement.received, settlement.under_way, settlement.closed) == (1760, 160, 0)
    assert settlement.to_pay == D("290.37")
    assert listed(contract, "2026-01-02")[11].state == "debit"
    pay(contract, 160, "2026-01-05", claim=december)
    assert open_claims(contract, "2026-01-05") == [("2026-01-15", 160), ("2026-01-23", D("290.37"))]


@pytest.mark.parametrize(("instalment", "offset", "paid_out"), [(190, "69.63", "0"), (250, "184", "605.63")])
def test_a_credit_pays_the_next_instalment_only(instalment, offset, paid_out):
    contract = standard(instalment=instalment)
    pay(contract, 13 * instalment, "2026-01-15")
    snapshot = bill(contract).snapshot
    settlement = snapshot.settlement
    assert (settlement.to_pay, settlement.against_instalment, settlement.to_refund) == (0, D(offset), D(paid_out))
    assert [due.to_pay for due in snapshot.outlook.dues[:2]] == [184 - D(offset), 184]
    assert open_claims(contract, "2026-03-15")[-1] == ("2026-03-15", 184)
    assert account(contract, "2026-03-15").to_pay_out == D(paid_out)


def test_a_credit_first_pays_what_is_overdue():
    contract = standard(instalment=250)
    pay(contract, 3000, "2025-12-15")
    settlement = bill(contract).snapshot.settlement
    assert (settlement.against_claims, settlement.against_instalment, settlement.to_refund) == (250, 184, D("355.63"))


def test_an_overpayment_counts_towards_the_bill():
    contract = standard(instalment=160)
    pay(contract, 13 * 160 + 100, "2026-01-15")
    settlement = bill(contract).snapshot.settlement
    assert (settlement.received, settlement.earlier_credit, settlement.to_pay) == (1920, 100, D("190.37"))
    assert account(contract, "2026-01-20").balance() == D("190.37")


def test_a_final_bill_takes_instalments_past_the_end_and_pays_out_the_credit():
    contract = make_contract(instalment=250)
    pay(contract, 1750, "2025-08-20")  # Through July. August is posted and unpaid, and is voided.
    Contract.objects.update(last_day=day("2025-06-30"))
    read_meter(contract, "2025-06-30", 10_000)
    issued = bill(contract, "2025-08-25", "2025-08-25")
    settlement = issued.snapshot.settlement
    # 385.05 × 181/365 + 818.00 = 1,008.94 net
    assert (issued.gross, issued.paid, issued.next_instalment) == (D("1200.64"), 1750, None)
    assert (settlement.closed, settlement.to_refund) == (0, D("549.36"))
    assert (open_claims(contract, "2026-12-31"), account(contract, "2026-12-31").balance()) == ([], D("-549.36"))


@pytest.mark.parametrize(
    ("delivery", "on", "due_on", "first_due"),
    [
        ("post", "2026-01-02", "2026-01-23", "2026-02-15"),  # 6 January is a holiday in Bavaria.
        ("electronic", "2026-01-05", "2026-01-21", "2026-02-15"),
        ("electronic", "2026-03-31", "2026-04-15", "2026-04-15"),
        ("electronic", "2026-04-01", "2026-04-16", "2026-05-15"),
        ("post", "2026-03-16", "2026-04-07", "2026-04-15"),  # Good Friday moves on past Easter Monday.
    ],
)
def test_due_date_and_start_of_the_new_plan(delivery, on, due_on, first_due):
    contract = standard()
    Customer.objects.update(delivery=delivery)
    assert (bill(contract, on=on).due_on, contract.plans.get().first_due) == (day(due_on), day(first_due))


def test_a_changed_plan_starts_after_its_notice():
    contract = make_contract(instalment=160)
    plan = change_plan(contract, amount=D(200), on=day("2025-03-03"))  # Due on 21 March.
    assert (plan.document.reference, plan.document.kind) == ("A-2025-000001", "plan")
    assert amounts(contract, "2025-04-30")[2:] == [("2025-03-15", 160), ("2025-04-15", 200)]


def test_a_pause_lasts_until_the_next_plan():
    contract = make_contract(instalment=160)
    change_plan(contract, amount=D(0), on=day("2025-01-20"))
    change_plan(contract, amount=D(90), on=day("2025-01-21"), not_before=day("2025-05-01"))
    assert amounts(contract, "2025-05-31") == [("2025-01-15", 160), ("2025-05-15", 90)]


def test_replacing_a_quarterly_plan_before_its_start_keeps_the_quarters():
    contract = standard(instalment=500, instalments_per_year=4)
    bill(contract)
    change_plan(contract, amount=D(600), on=day("2026-01-22"))
    assert amounts(contract, "2026-07-31")[4:] == [("2026-01-15", 500), ("2026-04-15", 600), ("2026-07-15", 600)]


def test_two_years_in_one_run_keep_the_quarters():
    contract = standard(start="2024-01-01", kwh=36_000, instalment=500, instalments_per_year=4)
    run_bills()
    assert amounts(contract, "2026-07-31")[8:] == [("2026-01-15", 500), ("2026-04-15", 553), ("2026-07-15", 553)]


@pytest.mark.parametrize(("amount", "message"), [(-1, "nicht negativ"), (100, "Lieferung endet")])
def test_an_impossible_plan_is_refused(amount, message):
    contract = make_contract(instalment=160, end="2025-03-31")
    with pytest.raises(Refusal, match=message):
        change_plan(contract, amount=D(amount), on=day("2025-03-03"))
    assert (contract.plans.count(), contract.documents.count(), contract.entries.count()) == (1, 0, 0)
