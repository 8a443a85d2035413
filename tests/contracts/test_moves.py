"""The first half of 2025 with 10,500 kWh: 385.05 × 181/365 = 190.94, and 858.90; 1,049.84 net, 1,249.31 gross."""

from decimal import Decimal

import pytest

from billing.banking.sepa import orders, refunds
from billing.contracts import moves, numbers
from billing.customers.models import AgreedPrice, Contract, Customer, Mandate, RefundAccount
from billing.invoices.oneoffs import charges
from billing.metering.models import Reading
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tests.banking.debiting import OTHER_IBAN, collect
from tests.billing.helpers import IBAN, account, bill, holds, pay, standard
from tests.contracts.helpers import NEW_HOME, leaving, new_meter, said, signing, text
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
MARCH, JULY = day("2025-03-03"), day("2025-07-03")


def paid_until_june(**fields):
    contract = make_contract(instalment=250, **fields)
    pay(contract, 1500, "2025-06-15")
    return contract


def refunded(on):
    return [(line.transfer.iban, line.transfer.amount) for line in refunds.pay_out(on=day(on)).lines]


def test_a_move_in_confirms_prices_and_a_plan_that_is_then_collected():
    mandate = Mandate(holder="Nora Neumann", iban=IBAN, signed_on=day("2025-03-01"))
    outcome = moves.move_in(signing(mandate=mandate), new_meter(120), on=MARCH)
    # 15 kW × 1,500 h: 385.05 + 1,840.50 = 2,225.55 net, 2,648.40 gross. The letter cannot ask before 21 March.
    plan = outcome.contract.plans.get()
    assert (plan.amount, plan.first_due) == (221, day("2025-04-15"))
    letter = text(plan.document)
    for part in (
        "Anfangsstand 120 kWh",
        "9,73 ct/kWh",
        "2.648,40 €",
        "221,00 €, erstmals am 15.04.2025",
        "DE89 … 3000",
    ):
        assert part in letter
    assert [line.transfer.amount for line in collect("2025-04-10", "2025-04-30").lines] == [221]


def test_the_suggestion_follows_comparable_customers():
    for number, kw, kwh in (("V-1", 10, 12_000), ("V-2", 20, 24_000), ("V-3", 12, 14_400)):
        standard(number, kw=kw, kwh=kwh)
    outcome = moves.move_in(signing("2026-01-05"), new_meter(), on=day("2026-01-05"))
    assert outcome.contract.plans.get().amount == 184  # 1,200 h × 15 kW: 2,210.37 a year.
    assert "vergleichbarer Kunden" in said(outcome.facts)


def test_a_contract_that_cannot_be_priced_leaves_nothing_behind():
    large = {"first_day": "2024-05-01", "sheet": "weinstadt", "tariff": "tg1", "kw": 80}
    with pytest.raises(Refusal, match="grundpreis"):
        moves.move_in(signing(**large), new_meter(), on=day("2024-05-02"))
    assert not Customer.objects.exists()
    agreed = [AgreedPrice(code="grundpreis", price=Decimal(2000))]
    outcome = moves.move_in(signing(**large, extras=agreed), new_meter(), on=day("2024-05-02"))
    assert "2.380,00 €/Jahr" in text(outcome.documents[0])


def test_an_occupied_supply_point_is_refused():
    with pytest.raises(Refusal, match="schon über V-1 beliefert"):
        moves.move_in(signing(point=make_contract().supply_point), moves.Opening(), on=MARCH)


@pytest.mark.parametrize(("paid", "warnings"), [("400", ["28,40 €"]), ("428.40", [])])
def test_supply_starts_with_a_warning_while_the_connection_is_unpaid(paid, warnings):
    contract = moves.sign(signing("2025-06-01", sheet="schongau"), on=MARCH).contract
    charges.invoice(contract, [FeeItem(code="baukostenzuschuss", kw=15)], performed_on=MARCH, on=MARCH)
    pay(contract, paid, "2025-03-20")
    charges.invoice(contract, [FeeItem(code="heizwasser", m3=10)], performed_on=JULY, on=JULY)
    outcome = moves.start_supply(contract, new_meter(), first_day=day("2025-07-01"), on=JULY)
    assert [said([w]).split("noch ")[1].removesuffix(" offen.") for w in outcome.warnings] == warnings
    assert contract.terms.get().valid_from == outcome.contract.first_day == day("2025-07-01")
    with pytest.raises(Refusal, match="schon aufgenommen"):
        moves.start_supply(contract, moves.Opening(), first_day=day("2025-07-01"), on=JULY)


def test_a_move_out_bills_at_once_and_pays_the_credit_to_the_named_account():
    contract = paid_until_june()
    how = leaving(forwarding=NEW_HOME, refund_to=RefundAccount(iban=OTHER_IBAN))
    (document,) = moves.move_out(contract, how, on=JULY).documents
    assert (document.bill.gross, document.bill.next_instalment) == (Decimal("1249.31"), None)
    assert all(part in text(document) for part in ("Schlussrechnung", "Am Anger 9 80331 München", "DE02 … 0101"))
    assert refunded("2025-07-04") == [(OTHER_IBAN, Decimal("250.69"))]
    with pytest.raises(Refusal, match="schon die Schlussrechnung"):
        moves.move_out(contract, how, on=JULY)


def test_a_debit_for_the_time_after_moving_out_is_refunded_once_it_is_booked():
    contract = paid_until_june(iban=IBAN)
    order = collect("2025-07-08", "2025-07-31").order
    orders.mark_sent(order, on=day("2025-07-08"))
    outcome = moves.move_out(contract, leaving(), on=day("2025-07-10"))
    assert "Lastschriften über 250,00 €" in said(outcome.warnings)
    early = refunded("2025-07-11")
    assert early == [(IBAN, Decimal("250.69"))]
    assert refunded("2025-07-15") == []
    orders.book_by_hand(order, on=day("2025-07-15"), today=day("2025-07-16"))
    assert refunded("2025-07-16") == [(IBAN, 250)]


def test_a_move_out_reported_after_the_yearly_bill_cancels_it():
    contract = standard(iban=IBAN)
    yearly = bill(contract)
    pay(contract, "2210.37", "2026-02-01")
    with pytest.raises(Refusal, match=f"storniert werden: {yearly}"):
        moves.move_out(contract, leaving("2025-11-30", 15_000), on=day("2026-02-10"))
    storno, final = moves.move_out(contract, leaving("2025-11-30", 15_000, rebill=True), on=day("2026-02-10")).documents
    # 385.05 × 334/365 = 352.35, and 1,227.00: 1,579.35 net.
    assert (storno.kind, final.bill.gross) == ("cancellation", Decimal("1879.43"))
    assert refunded("2026-02-11") == [(IBAN, Decimal("330.94"))]


def test_a_yearly_bill_through_the_last_day_becomes_the_final_one():
    contract = standard(instalment=160)
    bill(contract)
    pay(contract, 160, "2026-01-25")
    outcome = moves.move_out(contract, leaving("2025-12-31", None, rebill=True), on=day("2026-02-20"))
    assert outcome.documents[-1].bill.snapshot.final
    assert account(contract, "2026-12-31").balance() == Decimal("2050.37")


def test_a_move_out_still_to_come_ends_the_instalments_and_is_billed_later():
    contract = make_contract(instalment=250)
    assert moves.move_out(contract, leaving(value=None), on=MARCH).documents == []
    assert account(contract, "2025-12-31").balance() == 1500
    assert moves.move_out(contract, leaving(), on=JULY).documents[0].bill.gross == Decimal("1249.31")


def test_an_implausible_reading_ends_supply_but_holds_the_bill():
    outcome = moves.move_out(make_contract(), leaving(value=900_000), on=JULY)
    assert "zurückgehalten" in said(outcome.warnings)
    assert holds() == {"V-1": "review"}


@pytest.mark.parametrize(
    ("how", "message"),
    [
        (leaving(value=90), "unter dem vorigen"),
        (leaving(value=None), "fehlt der Stand"),
        (leaving("2024-12-31"), "beginnt erst"),
        (leaving("2025-08-31"), "in der Zukunft"),
        (leaving(forwarding=NEW_HOME | {"postcode": "1"}), "fünf Ziffern"),
        (leaving(forwarding=NEW_HOME, refund_to=RefundAccount(iban="DE00")), "keine gültige IBAN"),
    ],
)
def test_a_faulty_move_out_changes_nothing(how, message):
    with pytest.raises(Refusal, match=message):
        moves.move_out(make_contract(opening=100), how, on=JULY)
    assert list(Contract.objects.values_list("last_day", "customer__town")) == [(None, "Musterstadt")]


def test_a_change_of_occupant_needs_one_reading_and_loses_no_kwh():
    old = make_contract()
    outcome = moves.change_occupant(old, leaving(), signing(), moves.Opening(), on=JULY)
    final, confirmation = outcome.documents
    assert (final.bill.gross, Reading.objects.count()) == (Decimal("1249.31"), 2)
    assert outcome.contract.plans.get().amount == 184  # 10,500 kWh are 7/12 of a year's 18,000.
    assert "Erika" not in text(confirmation) and "abgelesen" not in text(confirmation)
    read_meter(outcome.contract, "2025-12-31", 18_000)
    assert bill(outcome.contract).net == Decimal("807.61")  # 385.05 × 184/365 = 194.11, and 7,500 × 0.0818.


def test_a_faulty_successor_undoes_the_move_out():
    old, new = make_contract(), signing()
    new.contract.number = "V-1"
    with pytest.raises(Refusal, match="Vertragsnummer"):
        moves.change_occupant(old, leaving(), new, moves.Opening(), on=JULY)
    assert (Contract.objects.get().last_day, old.bills.count()) == (None, 0)


def test_heat_drawn_in_a_vacancy_is_pointed_out():
    old = make_contract()
    moves.move_out(old, leaving(), on=JULY)
    opening = moves.Opening({"Z-V-1": Decimal(10_800)})
    outcome = moves.move_in(signing("2025-10-01", point=old.supply_point), opening, on=day("2025-10-01"))
    assert "300 kWh" in said(outcome.warnings)


def test_numbers_follow_the_pattern_in_use():
    assert numbers.next_free(Contract) == "V-10001"
    for number in ("V-ALT7", "V.0099", "V.0007"):
        make_contract(number)
    assert (numbers.next_free(Contract), numbers.next_free(Customer)) == ("V.0100", "K.0100")


def test_supply_cannot_end_in_what_an_earlier_system_has_billed():
    contract = make_contract(old_billed_until=day("2025-06-30"))
    with pytest.raises(Refusal, match="im Altsystem abgerechnet"):
        moves.move_out(contract, leaving("2025-06-15"), on=JULY)
