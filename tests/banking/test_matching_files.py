"""Three payers are debited 160 €, 90 € and 50 € on Wednesday, 15 January 2025."""

from decimal import Decimal as D

import pytest

from billing.banking.matching import automatic, by_hand
from billing.banking.models import Transfer
from billing.banking.sepa import orders, refunds, returns
from billing.ledger.models import Entry
from core.errors import Refusal
from tests.banking.debiting import collect, payer
from tests.banking.matching import TODAY, arrives, reason, received, state, stored
from tests.billing.helpers import IBAN, account, bill, pay, standard
from tests.factories import day

ALL = {"V-1": 160, "V-2": 90, "V-3": 50}
DAY = "2025-01-15"


@pytest.fixture
def order(utility):
    for number, amount in ALL.items():
        payer(number, instalment=amount)
    return collect().order


def transfer(number="V-1"):
    return Transfer.objects.filter(contract__number=number).first()


def back(amount=-163, on="2025-01-20", **fields):
    return arrives(amount, on, **{"returned": True, "return_reason": "AM04", **fields})


@pytest.mark.parametrize("how", ["batch", "file", "text", "sum", "words"])
def test_a_batch_credit_settles_its_file(order, how):
    fields = {
        "batch": {"batch_reference": order.payment_info_ids[0]},
        "file": {"batch_reference": order.message_id.lower(), "is_batch": True},
        "text": {"text": f"Datei {order.message_id[:6]} {order.message_id[6:]}"},
        "sum": {"is_batch": True, "batch_reference": "BANK-4711"},
        "words": {"booking_text": "SEPA-Lastschrift-Einzug"},
    }[how]
    assert arrives(300, DAY, **fields).state == "matched"
    order.refresh_from_db()
    assert received() == ALL and order.state == "settled"


def test_a_sum_alone_needs_a_batch_on_the_right_day(order):
    assert arrives(300, DAY, name="Max Beispiel", iban=IBAN).state == "open"
    assert arrives(299, DAY, is_batch=True).state == "open"
    late = arrives(300, "2025-02-10", is_batch=True)
    assert received() == {}
    by_hand.assign_batches(late, order.payment_info_ids, on=TODAY)
    assert received() == ALL


def test_two_files_of_one_sum_and_day_are_left_to_staff(order):
    payer("V-4", instalment=300)
    second = collect().order
    assert "mehreren SEPA-Dateien" in reason(arrives(300, DAY, is_batch=True))
    arrives(300, DAY, is_batch=True, batch_reference=second.message_id)
    assert automatic.match_open(on=TODAY) == 1 and received() == ALL | {"V-4": 300}


def test_a_file_is_credited_once(order):
    first, second = (arrives(300, DAY, batch_reference=order.message_id) for _ in range(2))
    item = arrives(160, DAY, "V-1", end_to_end_id=transfer().end_to_end_id)
    assert first.state == "matched" and "schon" in reason(second) and "schon" in reason(item) and received() == ALL


def test_items_by_id_or_mandate_and_the_rest_as_a_sum(order):
    arrives(160, DAY, end_to_end_id=transfer().end_to_end_id)
    arrives(90, DAY, mandate_reference="M-2")
    assert received() == {"V-1": 160, "V-2": 90} and transfer("V-2").state == "settled"
    arrives(50, DAY, is_batch=True)
    assert received() == ALL


def test_an_item_of_another_amount_is_no_payment(order):
    assert "Betrag passt nicht" in reason(arrives(150, DAY, "V-1", end_to_end_id=transfer().end_to_end_id))


def test_a_file_with_two_days_is_credited_day_by_day(utility):
    payer("V-1"), payer("V-2", first_due="2025-01-30")
    name = collect().order.message_id
    arrives(160, "2025-01-30", is_batch=True, batch_reference=name)
    assert received() == {"V-2": 160}


@pytest.mark.parametrize("referenced", [True, False])
def test_parts_settle_the_file_once_they_add_up_and_are_undone_together(order, referenced):
    fields = {"is_batch": True, "batch_reference": order.message_id if referenced else ""}
    first = arrives(200, DAY, **fields)
    assert received() == {}
    second = arrives(100, "2025-01-16", **fields)
    assert (state(first), state(second), received()) == ("matched", "matched", ALL)
    by_hand.undo(first, on=TODAY)
    assert (state(first), state(second), received(), transfer().state) == ("open", "open", {}, "open")
    assert automatic.match_open(on=TODAY) == 0


def test_a_file_booked_by_hand_is_only_linked(order):
    orders.book_by_hand(order, on=day(DAY), today=day(DAY))
    movement = arrives(300, DAY, is_batch=True)
    assert movement.state == "matched" and Entry.objects.filter(kind="payment").count() == 3
    with pytest.raises(Refusal):
        orders.undo_by_hand(order, on=TODAY)
    by_hand.undo(movement, on=TODAY)
    assert received() == ALL and orders.undo_by_hand(order, on=TODAY) == 3


def test_a_debit_entered_as_a_payment_holds_its_file_back(order):
    pay(transfer().contract, 160, DAY)
    assert "Vertrag V-1" in reason(arrives(300, DAY, is_batch=True)) and received() == {"V-1": 160}


@pytest.mark.parametrize("credit", [300, 140])
def test_the_bank_may_leave_a_rejected_debit_out_of_the_sum(order, credit):
    returns.enter_return(transfer(), on=day("2025-01-14"), reason_code="AC04", charges=D(0), today=day(DAY))
    assert arrives(credit, DAY, is_batch=True).state == "matched" and received() == {"V-2": 90, "V-3": 50}


@pytest.mark.parametrize("how", ["id", "text", "mandate"])
def test_a_return_reopens_its_claim_with_the_charges_and_can_be_undone(order, how):
    own = transfer()
    fields = {"id": {"end_to_end_id": own.end_to_end_id}, "text": {"text": f"Retoure {own.end_to_end_id}"}}
    returned = stored(-163, "2025-01-20", returned=True, **fields.get(how, {"mandate_reference": "M-1"}))
    assert automatic.match([returned.pk, stored(300, DAY, is_batch=True).pk], on=day("2025-01-21")) == 2
    assert account(own.contract, "2025-01-31").balance(day("2025-01-31")) == 163
    by_hand.undo(returned, on=day("2025-01-22"))
    assert account(own.contract, "2025-01-31").balance(day("2025-01-31")) == 0 and transfer().state == "settled"


def test_a_return_is_booked_once_and_only_with_a_fitting_amount(order):
    assert [back(amount, mandate_reference="M-1").state for amount in (-90, -400, -163, -163)] == [
        "open", "open", "matched", "open",
    ]  # fmt: skip
    assert [entry.amount for entry in Entry.objects.filter(kind="fee")] == [3]


def test_a_return_entered_by_hand_is_only_linked(order):
    returns.enter_return(transfer(), on=day("2025-01-20"), reason_code="AM04", charges=D(3), today=day("2025-01-20"))
    before = Entry.objects.count()
    by_hand.undo(back(mandate_reference="M-1"), on=day("2025-01-21"))
    assert Entry.objects.count() == before and transfer().state == "returned" and transfer().returned_by_hand


def test_an_objection_could_mean_either_of_two_equal_debits(order):
    collect("2025-02-10", "2025-02-28")
    objection = back(on="2025-02-20", mandate_reference="M-1", return_reason="MD06")
    assert "2 Lastschriften" in reason(objection)
    back(on="2025-02-20", mandate_reference="M-1")
    assert [str(one.day) for one in Transfer.objects.filter(state="returned")] == ["2025-02-17"]
    by_hand.assign_transfer(objection, transfer(), on=day("2025-02-21"))
    assert transfer().reason_code == "MD06"


def test_a_batch_debit_settles_the_refund_file_and_a_refund_can_come_back(utility):
    pay(contract := standard(iban=IBAN), 2500, "2025-12-01")
    bill(contract)
    own = refunds.pay_out(on=day("2026-01-23")).order.transfers.get()
    arrives("-105.63", "2026-01-26", is_batch=True)  # 2,500 − 2,210.37 − 184
    assert received() == {"V-1": D("2394.37")}
    back("105.63", "2026-01-28", end_to_end_id=own.end_to_end_id, return_reason="AC04")
    assert account(contract, "2026-01-28").to_pay_out == D("105.63")


def test_a_statement_longer_than_what_is_held_in_memory_is_matched_as_one(order, monkeypatch):
    monkeypatch.setattr("billing.banking.matching.assignments.AT_ONCE", 1)
    by_mandate = stored(160, DAY, mandate_reference="M-1")
    others = [
        stored(160, DAY, end_to_end_id=transfer().end_to_end_id),
        stored(-93, "2025-01-20", returned=True, end_to_end_id=transfer("V-2").end_to_end_id),
        stored(100, DAY, batch_reference=order.message_id, is_batch=True),
        stored(40, DAY, batch_reference=order.message_id, is_batch=True),
        stored(25, "2025-01-21", "V-3"),
    ]
    assert automatic.match([one.pk for one in (by_mandate, *others)], on=day("2025-01-21")) == 5
    assert "schon ein anderer Umsatz" in reason(by_mandate)
    assert [transfer(number).state for number in ALL] == ["settled", "returned", "settled"]
    assert received()["V-1"] == 160 and received()["V-3"] == 75


@pytest.mark.parametrize("how", ["id", "stump", "mandate"])
def test_our_references_are_known_with_spaces_in_them(order, how):
    own = transfer().end_to_end_id
    fields = {
        "id": {"end_to_end_id": f"{own[:5]} {own[5:]}"},
        "stump": {"end_to_end_id": own[:5], "text": f"Abschlag {own[5:]}", "mandate_reference": "M"},
        "mandate": {"mandate_reference": "M- 1"},
    }[how]
    assert arrives(160, DAY, **fields).assignments.get().transfer == transfer()
    assert back(text=f"Retoure {own[:7]} {own[7:]} mangels Deckung").assignments.get().transfer == transfer()
