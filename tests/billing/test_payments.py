from decimal import Decimal as D

import pytest

from billing import ledger
from billing.ledger.models import Kind
from core.errors import Refusal
from tests.billing.helpers import account, bill, open_claims, pay, refund, standard
from tests.factories import day


@pytest.fixture
def contract(utility):
    return standard(instalment=160)


def reverse(entry, on):
    return ledger.reverse_entry(entry, on=day(on), reason="Irrtum")


def test_a_payment_goes_to_costs_then_interest_then_the_oldest_principal(contract):
    today = day("2025-02-20")
    with ledger.edit([contract.pk], today) as accounts:
        accounts[contract.pk].post(Kind.INTEREST, D(3), day("2025-02-18"), "Zinsen")
        accounts[contract.pk].post(Kind.FEE, D(5), day("2025-02-19"), "Mahngebühr")
    pay(contract, 6, today)
    assert open_claims(contract, today) == [("2025-02-18", 2), ("2025-01-15", 160), ("2025-02-15", 160)]
    pay(contract, 172, today)
    assert open_claims(contract, today) == [("2025-02-15", 150)]


def test_a_payment_goes_where_its_payer_says(contract):
    ledger.catch_up(day("2025-02-20"))
    february = contract.entries.last()
    pay(contract, 170, "2025-02-20", claim=february)
    assert open_claims(contract, "2025-02-20") == [("2025-01-15", 150)]
    with pytest.raises(Refusal, match="gehört nicht zum Vertrag V-2"):
        pay(standard("V-2"), 10, "2025-02-20", claim=february)


def test_two_equal_payments_both_count_and_wait_for_their_instalments(contract):
    pay(contract, 160, "2025-01-10"), pay(contract, 160, "2025-01-10")
    assert open_claims(contract, "2025-03-15") == [("2025-03-15", 160)]


@pytest.mark.parametrize(
    ("amount", "on", "message"),
    [
        ("0", "2025-02-01", "größer als 0"),
        ("-5", "2025-02-01", "größer als 0"),
        ("1.005", "2025-02-01", "zwei Nachkommastellen"),
        ("5", "2025-02-02", "Zukunft"),
    ],
)
def test_an_impossible_payment_is_refused(contract, amount, on, message):
    with pytest.raises(Refusal, match=message):
        ledger.record_payment(contract, amount=D(amount), on=day(on), today=day("2025-02-01"))
    assert not contract.entries.exists()


def test_a_refund_is_limited_to_the_credit_and_can_be_reversed(contract):
    pay(contract, 200, "2025-01-15")
    with pytest.raises(Refusal, match="nur 40,00"):
        refund(contract, "40.01", "2025-01-20")
    paid_out = refund(contract, 40, "2025-01-20")
    assert open_claims(contract, "2025-02-15") == [("2025-02-15", 160)]
    reverse(paid_out, "2025-02-16")
    assert open_claims(contract, "2025-02-16") == [("2025-02-15", 120)]


def test_a_reversal_reopens_the_claim_once(contract):
    payment = pay(contract, 160, "2025-01-15")
    opposite = reverse(payment, "2025-01-20")
    assert (opposite.amount, open_claims(contract, "2025-01-20")) == (160, [("2025-01-15", 160)])
    with pytest.raises(Refusal, match="bereits storniert"):
        reverse(payment, "2025-01-21")
    for entry in (opposite, contract.entries.get(kind="instalment")):
        with pytest.raises(Refusal, match="nur Zahlungen und Auszahlungen"):
            reverse(entry, "2025-01-21")


def test_a_payment_reversed_after_the_bill_is_owed_again(contract):
    pay(contract, 1760, "2025-11-15")
    december = pay(contract, 160, "2025-12-15")
    bill(contract, on="2026-01-02")
    reverse(december, "2026-01-05")
    assert open_claims(contract, "2026-01-05")[0] == ("2025-12-15", 160)
    assert account(contract, "2026-01-05").balance(day("2026-01-05")) == D("2210.37") - 1760


def test_a_failed_step_leaves_the_account_as_it_was(contract):
    today = day("2025-01-20")
    ledger.catch_up(today)
    with ledger.edit([contract.pk], today, since=ledger.BEGINNING) as accounts:
        books = accounts[contract.pk]
        with pytest.raises(Refusal), books.all_or_nothing():
            books.items[0].set_state(hold="Einwand")
            books.reverse(books.items[0], today, "Storno")
            raise Refusal("Abbruch")
        (claim,) = books.items
        assert (claim.open, claim.reversed, claim.state, claim.links) == (160, False, None, [])
    assert open_claims(contract, today) == [("2025-01-15", 160)]
