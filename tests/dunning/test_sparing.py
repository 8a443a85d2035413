"""Nobody is dunned, debited or handed to collection while it is in doubt that they were told and have not paid."""

from decimal import Decimal as D

import pytest

from billing.banking.matching import by_hand
from billing.banking.sepa import refunds
from billing.customers.models import Alert, Contract, Customer, Utility
from billing.documents.dispatch.models import Delivery
from billing.dunning import collection, runs
from billing.dunning.models import DunningSettings
from core.errors import Refusal
from tests.banking.debiting import collect, letter, lines, payer
from tests.banking.matching import arrives, person, stored
from tests.billing.helpers import IBAN, bill, pay, run_bills, standard
from tests.dunning.arrears import LADDER, debtor, dun, owe
from tests.factories import day, make_contract, read_meter
from tests.ledger.helpers import standing

pytestmark = pytest.mark.usefixtures("utility")


def run(on, **options):
    result = runs.run(day(on), **options)
    return [one.contract.number for one in result.reminded], {one.contract.number: one.reason for one in result.spared}


def alert():
    return " ".join(Alert.objects.filter(key="dunning-spared").values_list("text", flat=True))


def test_an_unclear_payment_spares_all_of_the_customers_contracts_until_staff_decide():
    resi = person("V-3001", "Resi Weiherbauer")
    make_contract("V-3003", customer=resi.customer, instalment=90)
    person("V-3002", "Korbinian Edlinger", instalment=210)
    movement = arrives(160, text="Abschlag V-3050", name="Resi Weiherbauer")
    reminded, spared = run("2025-01-27")
    assert (reminded, sorted(spared)) == (["V-3002"], ["V-3001", "V-3003"])
    assert "160,00\u00a0€ vom 14.01.2025" in spared["V-3001"] and "klären Sie die Umsätze" in alert()
    by_hand.assign(movement, [by_hand.Share(resi.pk, D(160))], on=day("2025-01-28"))
    assert (run("2025-01-28")[0], alert()) == (["V-3003"], "")


def test_a_bill_run_warns_of_it_and_the_debit_run_waits_for_it():
    contract = person("V-3001", "Resi Weiherbauer", iban=IBAN)
    arrives(160, text="Heizung", name="Resi Weiherbauer")
    waiting = collect("2025-01-14", "2025-01-20")
    assert lines(waiting) == [] and "ungeklärte Zahlung" in waiting.skipped[0][1]
    read_meter(contract, "2025-12-31", 18_000)
    assert "ungeklärte Zahlung über 160,00" in run_bills(dry=True).items.get().warning


def test_an_amount_alone_stops_a_reminder_but_no_debit():
    payer()
    make_contract("V-2", instalment=160)
    arrives(160, text="Miete", name="Jemand Anders")
    assert lines(collect("2025-01-14", "2025-01-20")) == [("2025-01-15", 160)]
    assert list(run("2025-01-27")[1]) == ["V-2"]


def test_nobody_is_handed_to_collection_over_an_unclear_payment():
    contract = debtor()
    dun(*LADDER)
    arrives(500, on="2023-07-01", text="Rate", name=contract.customer.name)
    with pytest.raises(Refusal, match="ungeklärte Zahlung"):
        collection.hand_over([contract.pk], on=day("2023-07-15"))


def test_staff_hear_of_debits_that_were_never_tried():
    payer()
    assert run("2025-01-27")[0] == [] and "Lastschriftlauf" in alert()


def test_a_bill_that_never_left_is_not_dunned():
    contract = standard(end="2025-12-31")
    Customer.objects.update(delivery="electronic")
    bill(Contract.objects.get(pk=contract.pk))
    assert "nicht hinausgegangen" in run("2026-02-20")[1]["V-1"] and "Postausgang" in alert()
    Delivery.objects.update(state="failed")
    assert run("2026-02-20")[0] == []
    Delivery.objects.update(state="sent", sent_on=day("2026-01-20"))
    assert run("2026-02-20")[0] == ["V-1"]
    assert "nicht hinausgegangen" in run("2026-04-20")[1]["V-1"]  # This time it is the reminder.


def test_for_an_unprinted_letter_the_scheduled_run_waits_and_staff_are_warned():
    bill(standard(end="2025-12-31"))
    stored(1, on="2026-02-19")
    scheduled = runs.run_scheduled(day("2026-02-20"))
    assert not scheduled.reminded and "Druckdatei" in alert()
    by_staff = runs.run(day("2026-02-20"))
    assert len(by_staff.reminded) == 1 and "noch nicht gedruckt" in by_staff.warnings[0]


def test_a_small_rest_causes_no_letter_and_raises_no_level():
    DunningSettings.objects.create(pk=1, minimum=0)
    contract = debtor(100, sheet="wuerzburg")
    dun("2023-03-01")
    pay(contract, "101.18", "2023-03-05")
    owe(contract, 50, due="2023-04-14")
    assert run("2023-04-17") == ([], {"V-1": "Kleinbetrag bis 1,00\u00a0€"})
    (written,) = dun("2023-04-24")
    assert (written.level, written.principal) == (1, D("50.12"))


@pytest.mark.parametrize(("small_amount", "paid_out"), [("1.00", 0), ("0.11", D("0.12"))])
def test_a_small_credit_is_not_paid_out_and_no_page_or_letter_promises_it(small_amount, paid_out):
    Utility.objects.update(small_amount=D(small_amount))
    contract = standard(end="2025-12-31", iban=IBAN)
    pay(contract, "2210.49", "2025-12-20")
    settlement = bill(contract).snapshot.settlement
    assert (settlement.credit, settlement.to_refund) == (D("0.12"), paid_out)
    assert ("nur auf Wunsch" in letter("bill")) == (not paid_out)
    assert standing(contract, "2026-01-21").to_pay_out == refunds.pay_out(on=day("2026-01-21")).amount == paid_out


def test_the_previews_rows_add_up():
    debtor()
    dun("2023-03-01")
    (row,) = runs.preview(day("2023-04-17")).reminded
    assert (row.principal, row.earlier_costs, row.fees, row.interest) == (1000, D("19.99"), 15, D("9.01"))
    assert row.demanded == 1044
