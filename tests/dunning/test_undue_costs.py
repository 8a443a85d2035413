"""Fees and interest that a late booking or a cancelled bill shows to be undue are taken back."""

from decimal import Decimal as D

import pytest

from billing import ledger
from billing.contracts import moves
from billing.dunning import runs
from billing.invoices.bills import corrections
from billing.ledger.models import Entry
from tests.billing.helpers import account, bill, open_claims, pay, standard
from tests.contracts.helpers import leaving
from tests.dunning.arrears import debtor, dun, figures, owe, with_terms
from tests.factories import day, make_contract
from tests.ledger.helpers import demands, faults

pytestmark = pytest.mark.usefixtures("utility")


def booked_late(contract, amount, arrived, today="2023-05-02", **more):
    return ledger.record_payment(contract, amount=D(amount), on=day(arrived), today=day(today), **more)


@pytest.mark.parametrize("arrived", ["2023-02-02", "2023-02-20", "2023-03-01"])
def test_money_that_had_arrived_leaves_no_fee_and_no_interest(arrived):
    contract = debtor()
    dun("2023-03-01", "2023-04-17")
    booked_late(contract, 1000, arrived)
    assert figures("2023-05-02", "balance", "fees", "interest", "dunning_level") == ("0.00", "0.00", "0.00", 0)
    assert account(contract, "2023-05-02").balance(day("2023-03-01")) == 0
    assert (demands(contract, "2023-05-02"), faults(contract)) == ([], [])


@pytest.mark.parametrize(("arrived", "state"), [(1000, "dropped"), (400, "waiting")])
def test_an_unprinted_reminder_is_withdrawn_if_all_had_been_paid(arrived, state):
    contract = debtor()
    runs.run(day("2023-03-01"))
    letter = contract.reminders.get().document
    booked_late(contract, arrived, "2023-02-20", today="2023-03-02")
    assert letter.deliveries.get(channel="post").state == state


def test_a_letter_from_before_the_payment_stands_and_is_paid_first():
    contract = debtor()
    dun("2023-03-01", "2023-04-17")
    booked_late(contract, "1019.99", "2023-03-10")
    # The first letter's 15 € and 4.99 € were due; the second letter should not have gone out.
    assert figures("2023-05-02", "balance", "fees", "interest") == ("0.00", "15.00", "4.99")


def test_a_late_part_payment_lowers_the_interest_once_and_later_letters_go_on_from_there():
    contract = debtor()
    dun("2023-03-01")
    booked_late(contract, 400, "2023-02-13", today="2023-03-02")
    # 1,000 € × 10 days + 600 € × 16 days, at 7 %: 3.7589
    assert figures("2023-03-02", "fees", "interest") == ("15.00", "3.76")
    booked_late(contract, 100, "2023-02-13", today="2023-03-03")
    # 1,000 € × 10 days + 500 € × 16 days: 3.4521; through 17 April it is 63 days: 7.9589
    assert figures("2023-03-03", "fees", "interest") == ("10.00", "3.45")
    dun("2023-04-17")
    assert figures("2023-04-17", "interest") == ("7.96",)
    assert faults(contract) == []


def test_a_fee_that_goes_by_the_amount_is_lowered():
    contract = with_terms(debtor(), fees=[{"up_to": "500", "amount": "4"}, {"amount": "9"}])
    dun("2023-03-01")
    booked_late(contract, 600, "2023-02-20")
    assert figures("2023-05-02", "balance", "fees") == ("404.00", "4.00")


def test_a_fee_that_the_customer_has_paid_since_becomes_credit():
    contract = debtor()
    (letter,) = dun("2023-03-01")
    pay(contract, letter.demanded, "2023-03-10")
    booked_late(contract, 1000, "2023-02-02")
    assert figures("2023-05-02", "balance", "fees") == ("-1019.99", "0.00")


def test_a_late_payment_for_another_claim_changes_nothing():
    contract = debtor()
    later = owe(contract, 1000, due="2023-06-01")
    dun("2023-03-01")
    booked_late(contract, 1000, "2023-02-20", claim=later)
    assert figures("2023-05-02", "fees", "interest") == ("15.00", "4.99")


def test_when_the_late_payment_was_a_mistake_the_next_letter_charges_the_interest_again():
    contract = debtor()
    dun("2023-03-01")
    ledger.reverse_entry(booked_late(contract, 1000, "2023-02-20", "2023-03-02"), on=day("2023-03-03"), reason="Irrtum")
    dun("2023-04-17")
    # 1,000 € × 73 days at 7 %
    assert figures("2023-04-17", "fees", "interest") == ("15.00", "14.00")


def test_a_cancelled_bill_takes_its_fees_along():
    contract = standard(end="2025-12-31")
    issued = bill(contract)
    (letter,) = dun("2026-02-20")
    assert letter.fee == D("1.30")
    corrections.cancel_bill(issued, reason="Stand falsch", on=day("2026-02-25"))
    assert (open_claims(contract, "2026-02-25"), account(contract, "2026-02-25").balance()) == ([], 0)


def test_so_does_an_instalment_after_a_move_that_is_reported_late():
    contract = make_contract(instalment=160)
    pay(contract, 160, "2025-01-15")
    assert dun("2025-02-25")
    moves.move_out(contract, leaving("2025-01-31", 1000), on=day("2025-03-01"))
    assert not Entry.objects.filter(kind="fee", reversal=None)


def test_the_fee_goes_back_although_a_later_payment_has_meanwhile_paid_it():
    contract = make_contract(instalment=160)
    dun("2025-01-27")
    pay(contract, 160, "2025-02-15")
    booked_late(contract, 160, "2025-01-14", today="2025-02-20")
    assert figures("2025-02-20", "balance", "fees") == ("0.00", "0.00")
