"""At 9.50 ct in place of 10, the house pays 2,737.50 net and 3,257.63 gross: 133.87 less."""

from decimal import Decimal as D

import pytest

from billing.banking.models import Order
from billing.banking.sepa import debits, orders
from billing.customers.models import Alert
from billing.invoices.bills import corrections
from billing.invoices.credits import single
from billing.invoices.models import Bill, Cancellation
from billing.pricechanges import changes
from billing.pricechanges.corrections import carrying_out, steps
from billing.pricechanges.models import Correction
from core.errors import Refusal
from portal.upkeep.verifying.subjects import verify
from tariffs import drafts
from tests.billing.helpers import IBAN, bill, pay, refund, run_bills
from tests.contracts.helpers import text
from tests.corrections.village import (
    FIXED,
    HOUSE,
    HOUSE_BASE,
    balance,
    confirm,
    correct,
    drafted,
    house,
    letters,
    live_bills,
    previewed,
    prices,
    set_index,
    version,
)
from tests.factories import day, post_letters, read_meter

TODAY = "2026-02-10"


def publish(sheet, year, index):
    return changes.publish(drafted(sheet, year, index), on=day(f"{year - 1}-12-01"), notify=False)


def test_only_the_bill_that_changes_is_replaced(sheet):
    home, shop = house(kwh=22_500), house("V-2", kwh=22_500, tariff="gewerbe")
    wrong, right = bill(home), bill(shop)
    draft = steps.enter_prices(version(sheet), {HOUSE: D("9.50")})

    (row,) = previewed(draft, TODAY).bills.all()
    assert (row.bill, row.old_gross, row.difference) == (wrong, D("3391.50"), D("-133.87"))
    assert prices(version(sheet))[0] == 10 and not Cancellation.objects.exists()

    confirm(draft, TODAY)
    (new,) = live_bills(home)
    assert (new.gross, live_bills(shop)) == (D("3257.63"), [right])
    assert wrong.number in text(new.document)
    (letter,) = letters()
    assert letter.contract == home and "Berichtigung" in text(letter) and "133,87" in text(letter)
    assert verify().faults == []


def test_what_was_paid_is_shown_and_counted(sheet):
    contract = house(kwh=22_500, end="2025-12-31", instalment=250)
    pay(contract, 3000, "2025-12-15")
    wrong = bill(contract)
    pay(contract, "391.50", "2026-02-01")
    correct(version(sheet), HOUSE, "9.50", TODAY)

    (new,) = live_bills(contract)
    (replaced,) = new.snapshot.replaces
    assert (replaced.number, replaced.paid) == (wrong.number, D("391.50"))
    assert "391,50" in text(new.document)
    assert new.snapshot.settlement.to_pay == 0
    assert balance(contract, "2026-03-31") == D("-133.87")


def test_what_was_refunded_is_not_refunded_again(sheet):
    """Instalments of 3,600 € left 208.50 €, and now leave 342.37 €."""
    contract = house(kwh=22_500, end="2025-12-31", instalment=300)
    pay(contract, 3600, "2025-12-15")
    bill(contract)
    refund(contract, "208.50", "2026-01-25")
    correct(version(sheet), HOUSE, "9.50", TODAY)

    (new,) = live_bills(contract)
    assert new.snapshot.replaces[0].refunded == D("208.50")
    assert new.snapshot.settlement.to_refund == D("133.87")
    assert balance(contract, "2026-03-31") == D("-133.87")


def test_a_later_bill_that_does_not_change_stays(sheet):
    """The base price was right, so 2026 keeps its 11 ct."""
    contract = house(kwh=22_500)
    publish(sheet, 2026, 110)
    bill(contract)
    read_meter(contract, "2026-12-31", 45_000)
    later = bill(contract, "2026-12-31", "2027-01-20")
    correct(version(sheet), HOUSE, "9.50", "2027-02-10")

    first, second = live_bills(contract)
    assert (first.gross, second) == (D("3257.63"), later)
    assert not run_bills("2026-12-31", "2027-02-11").items.exists()
    assert verify().faults == []


def test_the_first_of_two_new_bills_does_not_demand_the_wrong_second(sheet):
    """60 € less in each year are 71.40 gross. 2026 cost 3,659.25 € and is unpaid."""
    contract = house(kwh=22_500)
    publish(sheet, 2026, 110)
    bill(contract)
    pay(contract, "3391.50", "2026-02-01")
    read_meter(contract, "2026-12-31", 45_000)
    bill(contract, "2026-12-31", "2027-01-20")
    pay(contract, 305, "2027-01-21")  # January's instalment.
    correct(version(sheet), FIXED, 540, "2027-01-25")

    first, second = (one.snapshot.settlement for one in live_bills(contract))
    assert (first.to_pay, first.still_open) == (0, 0)
    assert second.to_pay == D("3659.25") - 2 * D("71.40")


def test_one_month_among_twelve(sheet):
    """A month of 2,000 kWh, with and without a cent more: 20.00 net, 23.80 gross."""
    contract = house(start="2025-12-01", billing_months=1)
    publish(sheet, 2026, 110)
    for month, end in enumerate(["2025-12-31", "2026-01-31", "2026-02-28"], 1):
        read_meter(contract, end, 2000 * month)
    run_bills("2026-02-28", "2026-03-05")
    before = live_bills(contract)
    correct(version(sheet), HOUSE, "9.00", "2026-03-10")

    after = live_bills(contract)
    assert len(before) == 3 and after[1:] == before[1:]
    assert before[0].gross - after[0].gross == D("23.80")


def test_later_versions_that_inherited_the_price_follow(sheet):
    publish(sheet, 2026, 110)
    publish(sheet, 2027, 120)
    correct(version(sheet), FIXED, 660, "2027-02-10")
    assert [prices(version(sheet, year)) for year in (2025, 2026, 2027)] == [[10, 8, 660], [11, 8, 660], [12, 8, 660]]


def test_a_later_version_with_its_own_price_ends_the_reach(sheet):
    publish(sheet, 2026, 110)
    own = correct(version(sheet, 2026), FIXED, 700, "2026-01-10").version
    correct(version(sheet), FIXED, 660, TODAY)
    assert version(sheet, 2026) == own and prices(own)[2] == 700


def test_staff_can_keep_later_versions_as_they_are(sheet):
    later = publish(sheet, 2026, 110)
    draft = steps.enter_prices(version(sheet), {FIXED: D(660)})
    Correction.objects.filter(pk=steps.correction_of(draft).pk).update(stops_at=later.valid_from)
    confirm(draft, TODAY)
    assert (prices(version(sheet))[2], prices(later)[2]) == (660, 600)


def test_a_base_price_goes_through_the_clause_with_the_index_as_published(sheet):
    """9.50 × 1.10, although the index has since been revised."""
    publish(sheet, 2026, 110)
    set_index(sheet, 2026, 130)
    correct(version(sheet), HOUSE_BASE, "9.50", TODAY)
    assert prices(version(sheet, 2026))[0] == D("10.45")


def test_a_correction_is_corrected(sheet):
    """At 9.80 ct: 2,805.00 net and 3,337.95 gross."""
    contract = house(kwh=22_500, end="2025-12-31")
    bill(contract)
    pay(contract, "3391.50", "2026-02-01")
    correct(version(sheet), HOUSE, "9.50", TODAY)
    (second,) = live_bills(contract)
    correct(version(sheet), HOUSE, "9.80", "2026-02-11")

    (third,) = live_bills(contract)
    assert [old.number for old in third.snapshot.replaces] == [second.number]
    assert (third.gross, balance(contract, "2026-03-31")) == (D("3337.95"), D("-53.55"))
    assert verify().faults == []


def test_carrying_out_again_does_nothing(sheet):
    bill(house(kwh=22_500))
    correction = correct(version(sheet), HOUSE, "9.50", TODAY)
    carrying_out.carry_out(day("2026-02-11"))
    assert (Bill.objects.count(), len(letters())) == (2, 1)
    with pytest.raises(Refusal, match="schon bestätigt"):
        steps.confirm(correction, seen=correction.previewed, reason="Noch einmal", on=day(TODAY))


def test_a_bill_issued_since_the_preview_needs_another_look(sheet):
    contract = house(kwh=22_500)
    correction = previewed(steps.enter_prices(version(sheet), {HOUSE: D("9.50")}), "2026-01-19")
    bill(contract)
    with pytest.raises(Refusal, match="Seit der Vorschau"):
        steps.confirm(correction, seen=correction.previewed, reason="Irrtum", on=day(TODAY))
    assert prices(version(sheet))[0] == 10


def test_unchanged_prices_are_no_correction(sheet):
    with pytest.raises(Refusal, match="nichts zu berichtigen"):
        correct(version(sheet), HOUSE, "10.00", TODAY)


def test_a_discarded_correction_leaves_no_trace(sheet):
    issued = bill(house(kwh=22_500))
    draft = steps.enter_prices(version(sheet), {HOUSE: D("9.50")})
    previewed(draft, TODAY)
    steps.discard(draft, seen=drafts.fingerprint(draft.value), on=day(TODAY))
    assert not Correction.objects.exists()
    assert (live_bills(issued.contract), prices(version(sheet))[0]) == ([issued], 10)


def test_a_bill_waits_for_its_debit_while_the_others_go_on(sheet):
    debited, other = house(kwh=22_500, iban=IBAN, end="2025-12-31"), house("V-2", kwh=22_500)
    run_bills()
    post_letters()
    debits.collect(on=day("2026-02-05"), until=day("2026-02-15"))
    correction = correct(version(sheet), HOUSE, "9.50", "2026-02-06")

    assert [live_bills(one)[0].gross for one in (debited, other)] == [D("3391.50"), D("3257.63")]
    assert "Lastschrift" in correction.bills.get(done=False).problem
    assert "1 Rechnung wartet" in Alert.objects.get().text

    orders.withdraw(Order.objects.get(), on=day("2026-02-07"))
    carrying_out.carry_out(day("2026-02-07"))
    assert live_bills(debited)[0].gross == D("3257.63")
    assert not Alert.objects.exists()


def test_a_credit_on_the_wrong_bill_counts_for_the_new_one(sheet):
    issued = bill(house(kwh=22_500, end="2025-12-31"))
    single.grant_note(issued, gross=D(119), reason="Ausfall", on=day("2026-01-25"))
    correct(version(sheet), HOUSE, "9.50", TODAY)
    assert live_bills(issued.contract)[0].snapshot.settlement.to_pay == D("3138.63")
    assert balance(issued.contract, "2026-03-31") == D("3138.63")


def test_a_bill_that_is_cancelled_and_run_again_names_the_old_one(sheet):
    contract = house(kwh=22_500, end="2025-12-31")
    first = bill(contract)
    pay(contract, 1000, "2026-02-01")
    corrections.cancel_bill(first, reason="Falsche Anschrift", on=day(TODAY))
    (replaced,) = bill(contract, on="2026-02-11").snapshot.replaces
    assert (replaced.number, replaced.paid) == (first.number, 1000)
