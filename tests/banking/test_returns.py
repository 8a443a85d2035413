from decimal import Decimal as D

import pytest

from billing.banking.sepa import mandates, returns, transfers
from billing.customers.models import Mandate
from billing.documents.models import Document
from core.errors import Refusal
from tests.banking.debiting import OTHER_IBAN, collect, january, letter, lines, payer
from tests.billing.helpers import account, open_claims, pay
from tests.factories import day

pytestmark = pytest.mark.usefixtures("utility")

BOOKED, BACK = day("2025-01-15"), day("2025-01-17")


def give_back(transfer, code="AM04", charges="3.00", on=BACK):
    return returns.book_return(transfer, on=day(on), reason_code=code, charges=D(charges))


def balance(contract):
    return account(contract, "2025-01-31").balance()


@pytest.mark.parametrize("steps", ["sr", "rs", "r", "srsr", "rrss"])
def test_credit_and_return_may_come_in_any_order(steps):
    contract = payer()
    transfer = january()
    for step in steps:
        transfers.settle([transfer], BOOKED) if step == "s" else give_back(transfer)
    assert [claim.payable for claim in account(contract, "2025-01-31").open_claims()] == [3, 160]
    assert (balance(contract), Document.objects.filter(kind="returned_debit").count()) == (163, 1)


@pytest.mark.parametrize(
    ("sheet", "code", "owed", "suspended"),
    [
        ("neuhaus", "AM04", 169, False),
        ("neuhaus", "MS03", 163, False),
        ("neuhaus", "ac04", 163, True),
        ("neuhaus", "AM05", 160, False),
        ("wuerzburg", "AM04", 163, False),
        ("wuerzburg", "MD06", 163, True),
        ("wuerzburg", "", 163, False),
    ],
)
def test_the_reason_decides_on_fees_and_suspension(sheet, code, owed, suspended):
    contract = payer(sheet=sheet)
    give_back(january(), code)
    assert (balance(contract), bool(Mandate.objects.get().suspended_on)) == (owed, suspended)
    text = letter("returned_debit")
    assert f"{owed},00 €" in text
    assert ("vorerst nichts mehr ab" in text, "erneut ein" in text) == (suspended, not suspended)


def test_a_retry_is_announced_and_a_second_return_ends_the_attempts():
    payer()
    give_back(january())
    run = collect("2025-01-20", "2025-01-23")
    assert (run.order, run.notices) == (None, 1)
    run = collect("2025-02-04", "2025-02-10")
    assert lines(run) == [("2025-02-05", 160), ("2025-02-06", 3)]
    give_back(run.order.transfers.first(), on="2025-02-07")
    assert "Zweite Rücklastschrift" in collect("2025-02-10", "2025-02-28").skipped[0][1]


def test_a_transfer_that_waited_pays_the_returned_claim():
    contract = payer()
    transfer = january()
    pay(contract, 160, "2025-01-16")
    give_back(transfer, charges=0)
    assert (open_claims(contract, "2025-01-31"), balance(contract)) == ([], 0)
    assert "nichts mehr zahlen" in letter("returned_debit")


def test_a_return_from_the_old_account_suspends_nothing():
    contract = payer()
    transfer = january()
    mandates.change_account(contract.mandate, iban=OTHER_IBAN, on=day("2025-01-16"))
    give_back(transfer, "AC04")
    assert Mandate.objects.get().usable_on(BACK)


@pytest.mark.parametrize(("settled", "left", "state"), [(True, 0, "settled"), (False, 160, "open")])
def test_a_mistaken_return_is_undone_with_its_fees_and_suspension(settled, left, state):
    contract = payer()
    transfer = january()
    give_back(transfer, "AC04")
    transfers.settle([transfer] if settled else [], BOOKED)
    assert returns.undo_return(transfer, on=day("2025-01-18")) and not returns.undo_return(transfer, on=BACK)
    assert (balance(contract), transfer.state, Mandate.objects.get().suspended_on) == (left, state, None)
    assert collect("2025-01-20").order is None
    give_back(transfer, on="2025-01-21")
    assert balance(contract) == 163


def test_a_return_is_not_undone_while_its_retry_is_under_way():
    payer()
    transfer = january()
    give_back(transfer)
    retry = collect("2025-01-20", "2025-02-10").order
    with pytest.raises(Refusal, match=retry.message_id):
        returns.undo_return(transfer, on=day("2025-01-21"))


def test_a_statement_adds_only_the_missing_charges_to_a_return_by_hand():
    contract = payer(sheet="neuhaus")
    transfer = january()
    entry = {"reason_code": "AM04", "charges": D(0), "today": BACK}
    with pytest.raises(Refusal, match="zwischen dem 08"):
        returns.enter_return(transfer, on=day("2025-01-18"), **entry)
    returns.enter_return(transfer, on=BACK, **entry)
    assert not give_back(transfer) and not returns.undo_return(transfer, on=BACK)
    assert balance(contract) == 169
