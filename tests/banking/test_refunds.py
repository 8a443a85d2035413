"""The standard bill comes to 2,210.37 €. Its next instalment is 184 €, so 2,500 € paid leave 105.63 € to pay out."""

from decimal import Decimal as D

import pytest

from billing.banking import tasks
from billing.banking.sepa import orders, refunds, returns, transfers
from billing.customers.models import Alert
from core.errors import Refusal
from tests.banking.debiting import OTHER_IBAN, collect, lines, payer, texts
from tests.billing.helpers import IBAN, account, bill, pay, refund, standard
from tests.factories import command, day

pytestmark = pytest.mark.usefixtures("utility")

CREDIT, ON = D("105.63"), day("2026-01-23")


def in_credit(**fields):
    contract = standard(**fields)
    pay(contract, 2500, "2025-12-01")
    bill(contract)
    return contract


def test_credit_goes_to_the_mandates_account_once():
    contract = in_credit(iban=IBAN)
    order = refunds.pay_out(on=ON).order
    assert b"pain.001.001.09" in bytes(order.content)
    found = [texts(order, path) for path in ("InstdAmt", "CdtrAcct/Id/IBAN", "ReqdExctnDt/Dt")]
    assert found == [["105.63"], [IBAN], ["2026-01-26"]]
    assert command("refund_run", "--on", ON)["refunds"] == 0
    with pytest.raises(Refusal, match="Guthaben"):
        refund(contract, CREDIT, ON)
    for _ in range(2):
        transfers.settle(order.transfers.all(), day("2026-01-26"))
    assert account(contract, "2026-02-28").balance() == 0 and refunds.pay_out(on=day("2026-01-27")).order is None


def test_an_overpayment_is_not_paid_out():
    pay(payer(), 500, "2025-01-02")
    assert refunds.pay_out(on=day("2025-01-03")).lines == []


def test_without_a_mandate_it_waits_for_a_refund_account():
    contract = in_credit()
    tasks.pay_out_credit()
    assert "Guthaben" in Alert.objects.get().text
    assert "Auszahlungskonto" in refunds.pay_out(on=ON).skipped[0][1]
    refunds.set_account(contract.customer, holder="Max Beispiel", iban=OTHER_IBAN)
    order = refunds.pay_out(on=ON).order
    assert (texts(order, "Cdtr/Nm"), texts(order, "CdtrAcct/Id/IBAN")) == (["Max Beispiel"], [OTHER_IBAN])


def test_a_withdrawn_refund_is_paid_by_the_next_run():
    contract = in_credit(iban=IBAN)
    orders.withdraw(refunds.pay_out(on=ON).order, on=ON)
    assert account(contract, ON).to_pay_out == refunds.pay_out(on=ON).amount == CREDIT


@pytest.mark.parametrize("settled", [True, False])
def test_a_returned_refund_waits_until_staff_confirm_the_account(settled):
    contract = in_credit(iban=IBAN)
    transfer = refunds.pay_out(on=ON).order.transfers.get()
    transfers.settle([transfer] if settled else [], day("2026-01-26"))
    returns.book_return(transfer, on=day("2026-01-27"), reason_code="AC04", charges=D(1))
    assert account(contract, ON).to_pay_out == CREDIT
    assert "zurückgekommen" in refunds.pay_out(on=day("2026-01-28")).skipped[0][1]
    refunds.set_account(contract.customer, holder="Erika Beispiel", iban=IBAN)
    assert lines(refunds.pay_out(on=day("2026-01-28"))) == [("2026-01-29", CREDIT)]


def test_credit_that_rests_on_a_returned_debit_is_not_paid_out():
    contract = standard(iban=IBAN, instalment=2500, first_due="2025-12-15", end="2025-12-31")
    transfer = collect("2025-12-10", "2025-12-31").order.transfers.get()
    bill(contract)
    assert "wartet" in refunds.pay_out(on=ON).skipped[0][1]
    transfers.settle([transfer], ON)
    assert refunds.pay_out(on=ON, dry=True).amount == D("289.63")
    returns.book_return(transfer, on=ON, reason_code="MS03")
    assert refunds.pay_out(on=ON).order is None
    assert [claim.payable for claim in account(contract, ON).open_claims()] == [D("2210.37")]
