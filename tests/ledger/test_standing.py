"""Each state of a claim, and what the customer has to do in it. See `tests.dunning.arrears` for the standard case."""

from decimal import Decimal as D

import pytest

from billing import ledger
from billing.banking.sepa import refunds, returns, transfers
from billing.dunning import collection, deferrals, holds
from billing.dunning import runs as dunning
from billing.invoices.bills import corrections
from billing.ledger import Status
from tests.banking.debiting import collect, january, lines, payer
from tests.billing.helpers import IBAN, bill, pay, standard
from tests.dunning.arrears import LADDER, debtor, dun, owe
from tests.factories import day, make_contract
from tests.ledger.helpers import demands, standing, statuses

pytestmark = pytest.mark.usefixtures("utility")


def test_a_bill_is_due_then_overdue_and_is_asked_for_as_its_letter_asks():
    contract = standard()
    bill(contract)
    assert [statuses(contract, on)[0] for on in ("2026-02-09", "2026-02-10")] == [Status.DUE, Status.OVERDUE]
    assert demands(contract, "2026-01-25") == [(D("2210.37"), "2026-02-09", "R-2026-000001 Vertrag V-1")]
    pay(contract, "2210.37", "2026-01-26")
    assert demands(contract, "2026-01-26") == []


def test_an_instalment_that_is_posted_ahead_is_planned_and_not_asked_for():
    account = ledger.read_one(make_contract(instalment=160), day("2025-01-10"))
    ledger.post_instalments(account, day("2025-01-31"))
    found = ledger.standing_of(account, day("2025-01-10"))
    assert ([claim.status for claim in found.all_claims], found.claims, found.demands) == ([Status.PLANNED], [], [])


def test_under_a_mandate_there_is_nothing_to_do():
    contract = standard(iban=IBAN)
    bill(contract)
    (claim,) = standing(contract, "2026-01-25").claims
    assert (claim.status, claim.label) == (Status.TO_DEBIT, "wird am 09.02.2026 abgebucht")
    collect("2026-02-04", "2026-02-09")
    (claim,) = standing(contract, "2026-02-05").claims
    assert (claim.status, claim.debit_on) == (Status.IN_DEBIT, day("2026-02-09"))
    assert demands(contract, "2026-01-25") == demands(contract, "2026-02-05") == []


def test_a_mandate_that_ends_before_the_due_date_means_a_transfer():
    contract = standard(iban=IBAN)
    bill(contract)
    contract.mandate.revoked_on = day("2026-02-01")
    contract.mandate.save()
    assert [amount for amount, *_ in demands(contract, "2026-01-25")] == [D("2210.37")]


def test_what_we_never_tried_to_debit_is_not_dunned():
    contract = payer()
    (claim,) = standing(contract, "2025-01-27").claims
    assert (claim.status, claim.debit_on) == (Status.TO_DEBIT, None)
    result = dunning.run(day("2025-01-27"))
    assert not result.reminded and "Lastschrift steht noch aus" in result.spared[0].reason


def test_after_a_return_the_last_letter_decides_between_debit_and_transfer():
    contract = payer(end="2025-01-31")
    returns.book_return(january(), on=day("2025-01-17"), reason_code="AM04")
    assert [statuses(contract, on) for on in ("2025-01-31", "2025-02-01")] == [[Status.TO_DEBIT], [Status.OVERDUE]]
    dun("2025-02-03")
    assert demands(contract, "2025-02-04") == [(D("161.30"), "2025-02-21", "Mahnung Vertrag V-1")]
    collect("2025-02-05", "2025-02-07")
    assert (set(statuses(contract, "2025-02-05")), demands(contract, "2025-02-05")) == ({Status.TO_DEBIT}, [])


def test_a_reminder_sets_amount_day_and_reference():
    contract = debtor()
    (letter,) = dun("2023-03-01")
    assert demands(contract, "2023-03-02") == [(letter.demanded, "2023-03-21", "Mahnung Vertrag V-1")]
    assert standing(contract, "2023-03-02").reminded.level == 1


def test_a_bill_that_falls_due_later_is_not_demanded_with_the_arrears():
    contract = debtor()
    (letter,) = dun("2023-03-01")
    owe(contract, 80, due="2023-04-03", reference="R-7")
    assert demands(contract, "2023-03-25") == [
        (letter.demanded, "2023-03-21", "Mahnung Vertrag V-1"), (80, "2023-04-03", "R-7 Vertrag V-1"),
    ]  # fmt: skip


@pytest.mark.parametrize(("parts", "status", "first"), [(1, Status.DEFERRED, 1000), (4, Status.PAYMENT_PLAN, 250)])
def test_a_deferral_asks_for_its_next_part(parts, status, first):
    contract = debtor()
    claim = contract.entries.get()
    deferrals.agree(contract, [claim.pk], first_due=day("2023-04-01"), parts=parts, rate=D(0), on=day("2023-03-01"))
    assert statuses(contract, "2023-03-02") == [status]
    assert demands(contract, "2023-03-02") == [(first, "2023-04-01", "ST-2023-000001 Vertrag V-1")]
    assert [standing(contract, on).overdue for on in ("2023-04-01", "2023-04-02")] == [0, first]
    pay(contract, 300, "2023-03-30")
    rest = (700, "2023-04-01") if parts == 1 else (200, "2023-05-01")
    assert demands(contract, "2023-03-30")[0][:2] == rest


def test_a_payment_plans_own_interest_is_not_debited():
    contract = debtor(iban=IBAN)
    claim = contract.entries.get()
    deferrals.agree(contract, [claim.pk], first_due=day("2023-04-01"), parts=4, rate=D(6), on=day("2023-03-01"))
    deferrals.review(day("2023-04-02"))
    assert statuses(contract, "2023-04-02") == [Status.PAYMENT_PLAN] * 2
    # 1,000 € × 6 % × 31/365 = 5.10 €
    assert demands(contract, "2023-04-02")[0][0] == D("255.10")
    run = collect("2023-04-03", "2023-04-30")
    assert (run.notices, lines(run)) == (0, [])


def test_a_hold_and_collection_ask_for_nothing():
    contract = debtor()
    holds.hold_contract(contract, reason="Einwand", on=day("2023-02-10"))
    assert (statuses(contract, "2023-03-01"), demands(contract, "2023-03-01")) == ([Status.ON_HOLD], [])
    holds.release_contract(contract, on=day("2023-02-11"))
    dun(*LADDER)
    collection.hand_over([contract.pk], on=day("2023-07-15"))
    assert (set(statuses(contract, "2023-07-16")), demands(contract, "2023-07-16")) == ({Status.COLLECTION}, [])


def test_what_a_cancellation_reopens_waits_for_the_new_bill():
    contract = standard(instalment=160, first_due="2025-12-15", end="2025-12-31")
    corrections.cancel_bill(bill(contract), reason="Stand falsch", on=day("2026-01-22"))
    assert (statuses(contract, "2026-03-01"), demands(contract, "2026-03-01")) == ([Status.AWAITS_BILL], [])


def test_credit_is_set_against_a_debit_that_came_back_before_anybody_is_asked_or_paid():
    contract = standard(instalment=250, end="2025-12-31", iban=IBAN)
    pay(contract, 2750, "2025-11-15")
    debit = collect("2025-12-08", "2025-12-31").order.transfers.get()
    transfers.settle([debit], day("2025-12-15"))
    bill(contract)
    returns.book_return(debit, on=day("2026-01-22"), reason_code="AM04")
    found = standing(contract, "2026-01-23")
    # 2,750 € paid, less 2,210.37 €
    assert (found.claims, found.account.to_pay_out) == ([], D("539.63"))
    assert refunds.pay_out(on=day("2026-01-23")).amount == D("539.63")
