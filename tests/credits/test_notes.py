"""Single credit notes: amounts, set-off and payout, cancellation, and the correction of their bill."""

from decimal import Decimal as D

import pytest

from billing.banking.sepa import refunds, transfers
from billing.documents.models import Document
from billing.dunning import waivers
from billing.invoices.bills import corrections
from billing.invoices.models import CreditNote, CreditUse
from billing.metering.models import Reading
from core.errors import Refusal
from portal.upkeep.verifying import verify
from tests.banking.debiting import collect, lines
from tests.billing.helpers import IBAN, bill, open_claims, pay, refund, standard
from tests.credits.helpers import bill_of_two_rates, cancel_note, grant, paid_bill, standing, text_of
from tests.factories import command, day, read_meter

pytestmark = pytest.mark.usefixtures("utility")


@pytest.fixture(autouse=True)
def stays_sound(utility):
    yield
    assert verify().faults == []


def vat_of(note):
    return [(part["rate"], part["net"], part["vat"]) for part in note.document.content["calculation"]["vat"]]


def cancel_bill(issued, on):
    return corrections.cancel_bill(issued, reason="Falscher Preis", on=day(on))[0]


def test_a_note_reduces_its_open_bill():
    issued = bill(standard(pays_instalments=False))
    note = grant(issued, 119)
    assert (note.number, note.net, note.gross, note.entry.amount) == ("PN-2026-000001", 100, 119, -119)
    assert open_claims(issued.contract, "2026-01-25") == [("2026-02-09", D("2091.37"))]
    text = text_of(note)
    assert "Dafür bleiben 2.091,37 € zu zahlen, fällig am 09.02.2026" in text
    assert "R-2026-000001 vom 20.01.2026" in text
    assert "gutschrift" not in text.lower()


def test_a_percentage_keeps_the_rates_of_the_supply():
    note = grant(bill_of_two_rates(), percent=D(5))
    assert vat_of(note) == [("7", "33.42", "2.34"), ("19", "51.28", "9.74")]
    assert note.entry.gross_by_rate == {"7": "-35.76", "19": "-61.02"}


def test_an_amount_is_spread_as_the_bill_is():
    # 715.12 of 1,935.48 are at 7 %, so 36.95 of 100.
    note = grant(bill_of_two_rates(), 100)
    assert vat_of(note) == [("7", "34.53", "2.42"), ("19", "52.98", "10.07")]
    assert note.gross == 100


def test_an_amount_that_no_net_reaches_is_kept_by_a_rounding_cent():
    note = grant(bill(standard()), 103)
    assert (vat_of(note), note.gross) == ([("19", "86.55", "16.44")], 103)
    assert note.entry.gross_by_rate == {"19": "-102.99", "0": "-0.01"}


def test_it_pays_one_instalment_and_the_rest_is_paid_out():
    contract = paid_bill(iban=IBAN).contract
    note = grant(contract.bills.get(), 300)
    assert "184,00 € verrechnen wir mit „Abschlag Februar 2026“" in text_of(note)
    assert "116,00 € zahlen wir Ihnen aus, auf Ihr Konto" in text_of(note)
    assert command("refund_run", "--on", "2026-01-26", "--dry-run")["sum"] == "116.00"


def test_the_next_bill_deducts_the_instalment_that_a_note_has_paid():
    contract = paid_bill().contract
    grant(contract.bills.get(), 50)
    read_meter(contract, "2026-12-31", 36_000)
    assert bill(contract, "2026-12-31", "2027-01-20").paid == 160 + 50


def test_the_note_itself_announces_the_smaller_debit():
    grant(paid_bill(iban=IBAN), 50)
    assert lines(collect("2026-02-09", "2026-02-28")) == [("2026-02-16", 134)]
    assert not Document.objects.filter(kind="prenotice").exists()


def test_a_payout_clears_only_what_is_due():
    issued = bill(standard(pays_instalments=False))
    grant(issued, 100, use=CreditUse.PAY_OUT)
    before_due = standing(issued.contract, "2026-01-25")
    assert (before_due.to_pay_out, before_due.to_transfer) == (100, D("2210.37"))
    late = grant(issued, 50, on="2026-02-10", use=CreditUse.PAY_OUT)
    assert late.document.content["to_refund"] == "0.00"


def test_a_debit_under_way_is_spared():
    issued = bill(standard(iban=IBAN, pays_instalments=False))
    debit = collect("2026-02-02", "2026-02-09").order.transfers.get()
    grant(issued, 100, on="2026-02-03")
    transfers.settle([debit], day("2026-02-09"))
    after = standing(issued.contract, "2026-02-10")
    assert (debit.amount, after.balance, after.to_pay_out) == (D("2210.37"), -100, 100)


def test_after_the_end_of_supply_it_is_paid_out():
    note = grant(paid_bill(end="2025-12-31"), 50)
    assert "50,00 € zahlen wir Ihnen aus. Bitte nennen Sie uns Ihre IBAN." in text_of(note)


def test_notes_never_exceed_their_bill_even_if_it_was_replaced():
    issued = bill(standard())
    first = grant(issued, 2000)
    cancel_bill(issued, "2026-01-26")
    again = bill(issued.contract, on="2026-01-27")
    with pytest.raises(Refusal, match=r"höchstens 210,37.€ nachlassen, nicht 210,38.€. Schon gewährt: 2.000,00"):
        grant(again, "210.38", on="2026-01-28")
    cancel_note(first, "2026-01-28")
    assert grant(again, "2210.37", on="2026-01-28").net == D("1857.45")


def test_what_is_written_off_cannot_be_given_back():
    issued = bill(standard(pays_instalments=False))
    pay(issued.contract, 200, "2026-02-01")
    waivers.write_off(issued.contract, [issued.entry_id], reason="Insolvenz", on=day("2026-06-01"))
    with pytest.raises(Refusal, match=r"höchstens 200,00.*2.010,37.€ sind ausgebucht"):
        grant(issued, 201, on="2026-06-02")


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({}, "entweder einen Betrag oder"),
        ({"gross": 5, "percent": D(5)}, "entweder einen Betrag oder"),
        ({"gross": "-5"}, "größer als 0"),
        ({"gross": "5.001"}, "zwei Nachkommastellen"),
        ({"gross": 5, "title": "Ihre Gutschrift"}, "darf nicht „Gutschrift“"),
        ({"percent": D(101)}, "höchstens 100"),
        ({"percent": D("0.0001")}, "weniger als einen Cent"),
        ({"gross": 5, "on": "2026-01-19"}, "kann nicht älter sein"),
    ],
)
def test_bad_terms_are_refused(terms, cause):
    issued = bill(standard())
    with pytest.raises(Refusal, match=cause):
        grant(issued, **terms)
    assert not CreditNote.objects.exists()


def test_a_cancelled_bill_takes_no_note():
    issued = bill(standard())
    cancel_bill(issued, "2026-01-21")
    with pytest.raises(Refusal, match="ist storniert"):
        grant(issued, 5)


def test_cancelling_a_note_reopens_its_bill_with_a_new_deadline():
    issued = bill(standard(pays_instalments=False))
    note = grant(issued, 119)
    pay(issued.contract, "2091.37", "2026-02-01")
    storno = cancel_note(note, "2026-06-08")
    # Received on Friday 12 June, and due 14 days later.
    (demand,) = standing(issued.contract, "2026-06-20").demands
    assert (storno.number, demand.amount, demand.pay_by) == ("PS-2026-000001", 119, day("2026-06-26"))
    assert "sind 119,00 € wieder offen, fällig am 26.06.2026" in text_of(storno)
    assert command("dunning_run", "--on", "2026-06-25")["letters"] == 0
    assert [one["principal"] for one in command("dunning_run", "--on", "2026-07-06")["reminders"]] == ["119.00"]
    with pytest.raises(Refusal, match="schon storniert"):
        cancel_note(note, "2026-07-07")


def test_cancelling_an_unused_note_asks_for_nothing():
    issued = paid_bill(end="2025-12-31")
    storno = cancel_note(grant(issued, 50), "2026-01-26")
    assert standing(issued.contract, "2026-01-26").balance == 0
    assert "dafür zahlen Sie nichts" in text_of(storno)


def test_cancelling_restores_the_coming_instalment():
    issued = paid_bill()
    storno = cancel_note(grant(issued, 50, on="2026-01-22"), "2026-01-22")
    assert open_claims(issued.contract, "2026-02-15") == [("2026-02-15", 184)]
    assert "überweisen" not in text_of(storno)


def test_a_note_is_cancelled_only_once_its_refund_is_booked():
    issued = paid_bill(iban=IBAN)
    note = grant(issued, 50, use=CreditUse.PAY_OUT)
    payout = refunds.pay_out(on=day("2026-01-26")).order.transfers.get()
    with pytest.raises(Refusal, match="Auszahlung unterwegs"):
        cancel_note(note, "2026-01-26")
    transfers.settle([payout], day("2026-01-27"))
    storno = cancel_note(note, "2026-01-28")
    assert "Aus „Unsere Auszahlung vom 27.01.2026“ sind 50,00 € wieder offen" in text_of(storno)
    after = standing(issued.contract, "2026-01-28")
    assert (after.balance, after.overdue, after.to_pay) == (50, 0, 50)
    assert not collect("2026-01-29", "2026-02-10").lines
    assert 50 in [amount for _, amount in lines(collect("2026-02-20", "2026-03-10"))]


def test_a_note_on_a_cancelled_bill_waits_for_the_new_one():
    issued = bill(standard(iban=IBAN, pays_instalments=False))
    contract = issued.contract
    note = grant(issued, 119)
    storno = cancel_bill(issued, "2026-01-26")
    assert f"mit {note} gewährt haben, behalten Sie" in text_of(storno)
    assert command("refund_run", "--on", "2026-01-27")["refunds"] == 0

    Reading.objects.filter(opening=False).update(value=17_000)
    again = bill(contract, on="2026-01-28")
    # 385.05 + 1,390.60 net are 2,113.02 gross.
    settlement = again.snapshot.settlement
    assert (again.gross, settlement.earlier_credit, settlement.to_pay) == (D("2113.02"), 119, D("1994.02"))
    assert standing(contract, "2026-01-28").balance == D("1994.02")


def test_a_waiting_note_is_paid_out_if_the_new_bill_does_not_need_it():
    contract = standard(instalment=160, end="2025-12-31")
    pay(contract, 1920, "2025-12-15")
    issued = bill(contract)
    grant(issued, 119)
    cancel_bill(issued, "2026-01-26")
    Reading.objects.filter(opening=False).update(value=10_000)
    # 385.05 + 818.00 net are 1,431.63 gross.
    assert bill(contract, on="2026-01-26").snapshot.settlement.to_refund == D("607.37")
    assert standing(contract, "2026-01-26").to_pay_out == D("607.37")


def test_a_note_that_was_paid_out_is_not_counted_again_by_the_new_bill():
    issued = paid_bill(end="2025-12-31")
    grant(issued, 119)
    refund(issued.contract, 119, "2026-01-26")
    cancel_bill(issued, "2026-01-27")
    settlement = bill(issued.contract, on="2026-01-27").snapshot.settlement
    assert (settlement.to_pay, settlement.credit, settlement.earlier_credit) == (0, 0, D("290.37"))
    assert standing(issued.contract, "2026-01-27").balance == 0


def test_a_refund_under_way_for_a_note_does_not_hold_up_a_correction():
    issued = paid_bill(end="2025-12-31", iban=IBAN)
    grant(issued, 119)
    payout = refunds.pay_out(on=day("2026-01-26")).order.transfers.get()
    cancel_bill(issued, "2026-01-26")
    assert bill(issued.contract, on="2026-01-26").snapshot.settlement.result == 0
    transfers.settle([payout], day("2026-01-27"))
    assert standing(issued.contract, "2026-01-27").balance == 0


def test_a_waiting_note_can_be_cancelled():
    issued = bill(standard(pays_instalments=False))
    note = grant(issued, 119)
    cancel_bill(issued, "2026-01-26")
    cancel_note(note, "2026-01-27")
    assert bill(issued.contract, on="2026-01-28").snapshot.settlement.to_pay == D("2210.37")


@pytest.mark.parametrize(
    ("fields", "stays"),
    [
        ({"instalment": 160}, True),
        ({"instalment": 160, "end": "2025-12-31"}, False),
        ({"pays_instalments": False}, False),
    ],
)
def test_a_cancellation_promises_an_instalment_only_where_one_follows(fields, stays):
    storno = cancel_bill(bill(standard(**fields)), "2026-01-26")
    assert ("Ihr Abschlag bleibt" in text_of(storno)) == stays
