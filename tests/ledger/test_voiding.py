"""The standard contract owes 160 € on the 15th of each month of 2025."""

from datetime import UTC, datetime
from decimal import Decimal as D

import pytest
from django.db import IntegrityError, transaction

from billing import ledger
from billing.banking.sepa import orders, returns, transfers
from billing.contracts import moves
from billing.customers.models import Contract, Utility
from billing.dunning import runs as dunning
from billing.invoices import plans
from billing.invoices.bills import corrections
from billing.invoices.bills.forecast import forecast_bill
from billing.ledger.models import Entry, InstalmentPlan, Kind
from tests.banking.debiting import collect, lines, payer
from tests.billing.helpers import account, bill, pay, standard
from tests.contracts.helpers import leaving, said
from tests.dunning.arrears import owe
from tests.factories import command, day, make_contract, read_meter
from tests.ledger.helpers import faults, instalments, standing
from tests.staff.pages import submit

pytestmark = pytest.mark.usefixtures("utility")
JANUARY_PAID = ("2025-01-15", 160, 0)


def transfer_until_april(contract, amount, tmp_path):
    statement = tmp_path / "bank.csv"
    statement.write_text(
        "Auftragskonto;Buchungstag;Betrag;Verwendungszweck;Name Zahlungsbeteiligter\n"
        f"{Utility.get().iban};10.01.2025;{amount},00;Vertrag V-1 Abschlag Januar bis April;{contract.customer.name}\n"
    )
    assert "error" not in command("import_statement", statement, "--on", "2025-01-10")
    assert Entry.objects.filter(kind=Kind.INSTALMENT).count() == 4


def move_out(contract, last_day="2025-01-31", on=None, value=None):
    """Without a reading, the move is noted the day before."""
    on = on or ("2025-01-30" if value is None else last_day)
    return moves.move_out(contract, leaving(last_day, value), on=day(on))


def test_nobody_is_dunned_for_months_after_the_move(tmp_path):
    contract = make_contract(instalment=160)
    transfer_until_april(contract, 160, tmp_path)
    move_out(contract)
    assert not dunning.run(day("2025-03-31")).reminded
    assert instalments(contract, "2025-12-31") == [JANUARY_PAID]
    assert [account(contract, "2025-12-31").balance(day(on)) for on in ("2025-02-15", "2025-04-30")] == [0, 0]
    assert faults(contract) == []


def test_what_was_paid_ahead_is_credit_at_once_and_the_final_bill_pays_it_out(tmp_path):
    contract = make_contract(instalment=160)
    transfer_until_april(contract, 640, tmp_path)
    move_out(contract, value=1000)
    # 385.05 × 31/365 + 81.80 = 114.50 net and 136.26 gross.
    assert contract.bills.get().snapshot.settlement.to_refund == D("503.74")
    assert account(contract, "2025-01-31").balance(day("2025-01-31")) == D("-503.74")


def test_a_move_that_is_put_off_brings_the_instalments_back_once(tmp_path):
    contract = make_contract(instalment=160)
    transfer_until_april(contract, 400, tmp_path)
    for _ in range(2):
        move_out(contract, "2025-01-31", on="2025-01-20")
        move_out(contract, "2025-03-31", on="2025-01-20")
        ledger.catch_up(day("2025-05-01"))
    assert instalments(contract, "2025-12-31") == [JANUARY_PAID, ("2025-02-15", 160, 0), ("2025-03-15", 160, 80)]
    assert faults(contract) == []


def test_an_end_that_is_entered_late_voids_the_unpaid_months_and_keeps_the_paid_ones():
    contract = make_contract(instalment=160)
    pay(contract, 160, "2025-01-15")
    ledger.catch_up(day("2025-03-20"))
    pay(contract, 160, "2025-03-20", claim=Entry.objects.get(due_on="2025-03-15"))
    Contract.objects.update(last_day=day("2025-01-31"))
    ledger.catch_up(day("2025-04-20"))
    assert instalments(contract, "2025-04-20") == [JANUARY_PAID, ("2025-03-15", 160, 0)]
    Contract.objects.update(last_day=None)
    ledger.catch_up(day("2025-04-20"))
    assert [left for _, _, left in instalments(contract, "2025-04-20")] == [0, 160, 0, 160]


@pytest.mark.parametrize("withdrawn_first", [True, False])
def test_a_withdrawn_file_leaves_nothing_to_collect_after_the_end(withdrawn_first):
    contract = payer()
    pay(contract, 160, "2025-01-15")
    order = collect("2025-01-28", "2025-02-28").order
    if withdrawn_first:
        orders.withdraw(order, on=day("2025-01-29"))
    warnings = said(move_out(contract).warnings)
    assert ("15.02.2025 steht schon in einer Lastschriftdatei" in warnings) != withdrawn_first
    if not withdrawn_first:
        assert instalments(contract, "2025-02-01")[1] == ("2025-02-15", 160, 160)
        orders.withdraw(order, on=day("2025-02-01"))
    assert lines(collect("2025-02-10", "2025-03-31")) == []
    assert instalments(contract, "2025-12-31") == [JANUARY_PAID]


def test_a_debit_after_the_end_that_comes_back_is_not_demanded():
    contract = payer()
    pay(contract, 160, "2025-01-15")
    debit = collect("2025-01-28", "2025-02-28").order.transfers.get()
    move_out(contract)
    transfers.settle([debit], day("2025-02-17"))
    returns.book_return(debit, on=day("2025-02-19"), reason_code="MD06")
    assert account(contract, "2025-03-31").balance() == 0


def test_an_instalment_that_the_final_bill_counted_on_stays_until_that_is_cancelled():
    contract = payer()
    pay(contract, 160, "2025-01-15")
    order = collect("2025-01-28", "2025-02-28").order
    move_out(contract, value=4000)
    orders.withdraw(order, on=day("2025-02-01"))
    # 385.05 × 31/365 + 327.20 = 359.90 net and 428.28 gross, of which 160 € are paid.
    assert account(contract, "2025-03-01").balance() == D("268.28")
    assert instalments(contract, "2025-03-01")[1] == ("2025-02-15", 160, 160)
    corrections.cancel_bill(contract.bills.get(), reason="Stand falsch", on=day("2025-03-01"))
    assert instalments(contract, "2025-03-01") == [JANUARY_PAID]


def test_the_nightly_run_voids_what_an_end_set_any_other_way_leaves_open(tmp_path):
    contract = make_contract(instalment=160)
    transfer_until_april(contract, 160, tmp_path)
    Contract.objects.update(last_day=day("2025-01-31"))
    for _ in range(2):
        ledger.catch_up(day("2025-02-01"))
        assert Entry.objects.filter(kind=Kind.REVERSAL).count() == 3


def test_an_end_on_the_contracts_form_voids_what_was_paid_ahead(staff, tmp_path, time_machine):
    time_machine.move_to(datetime(2025, 1, 20, 12, tzinfo=UTC))
    contract = make_contract(instalment=160)
    transfer_until_april(contract, 640, tmp_path)
    submit(staff, f"/admin/customers/contract/{contract.pk}/change/", last_day="31.01.2025")
    assert instalments(contract, "2025-12-31") == [JANUARY_PAID]


def test_a_new_plan_replaces_instalments_that_were_posted_ahead_and_takes_their_money(tmp_path):
    contract = make_contract(instalment=160)
    transfer_until_april(contract, 560, tmp_path)
    plan = plans.change_plan(contract, amount=D(100), on=day("2025-02-03"))
    assert plan.first_due == day("2025-03-15")
    assert [D(due["to_pay"]) for due in plan.document.content["dues"][:5]] == [0, 0, 0, 60, 100]
    assert instalments(contract, "2025-05-31")[2:] == [
        ("2025-03-15", 100, 0), ("2025-04-15", 100, 0), ("2025-05-15", 100, 60),
    ]  # fmt: skip
    assert faults(contract) == []


def test_money_for_replaced_instalments_does_not_go_to_an_open_invoice(tmp_path):
    contract = make_contract(instalment=160)
    owe(contract, 90, due="2025-02-28")
    transfer_until_april(contract, 640, tmp_path)
    plans.change_plan(contract, amount=D(150), on=day("2025-02-03"))
    assert instalments(contract, "2025-02-03")[2:] == [("2025-03-15", 150, 0), ("2025-04-15", 150, 0)]
    found = standing(contract, "2025-02-03")
    assert (found.to_transfer, found.paid_ahead) == (70, 460)


def test_the_forecast_counts_what_was_paid_for_months_after_the_move(tmp_path):
    contract = make_contract(instalment=160)
    transfer_until_april(contract, 640, tmp_path)
    read_meter(contract, "2025-01-25", 2000)
    assert "schon 480,00 € bezahlt" in said(move_out(contract).warnings)
    assert forecast_bill(contract, on=day("2025-01-30")).paid == 640


def test_a_new_plan_waits_for_a_debit_that_is_under_way():
    contract = payer()
    collect("2025-01-08", "2025-02-28")
    assert plans.change_plan(contract, amount=D(100), on=day("2025-01-09")).first_due == day("2025-03-15")
    assert instalments(contract, "2025-02-28")[1] == ("2025-02-15", 160, 160)


def test_credit_that_a_bill_set_against_an_instalment_goes_to_the_one_that_replaces_it():
    contract = standard(instalment=190)
    pay(contract, 2280, "2025-12-20")
    pay(contract, 190, "2026-01-15")
    assert bill(contract).snapshot.settlement.against_instalment == D("69.63")
    plans.change_plan(contract, amount=D(150), on=day("2026-01-21"))
    assert instalments(contract, "2026-02-28")[-1] == ("2026-02-15", 150, D("80.37"))
    assert account(contract, "2026-02-28").to_pay_out == 0


def test_a_plan_that_is_stored_without_the_ledger_still_counts():
    contract = make_contract(instalment=160)
    ledger.catch_up(day("2025-03-20"))
    InstalmentPlan.objects.create(
        contract=contract, first_due=day("2025-02-15"), amount=D(90), day_of_month=15, announced_on=day("2025-01-20")
    )
    ledger.catch_up(day("2025-03-21"))
    assert [item.open for item in ledger.history([contract.pk])[contract.pk].open_claims()] == [160, 90, 90]


def test_the_database_still_refuses_a_second_instalment_for_a_day():
    contract = make_contract(instalment=160)
    stale = ledger.read_one(contract, day("2025-01-20"))
    ledger.catch_up(day("2025-01-20"))
    with pytest.raises(IntegrityError), transaction.atomic():
        ledger.save([stale])
