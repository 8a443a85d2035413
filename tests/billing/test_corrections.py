"""The standard case bills 2,210.37 €. With 17,000 kWh it is 385.05 + 1,390.60 = 1,775.65 net and 2,113.02 gross."""

from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from billing import ledger
from billing.documents import archive
from billing.invoices.bills import corrections
from billing.invoices.models import Bill, Cancellation
from billing.invoices.oneoffs import charges
from billing.invoices.runs import schedule
from billing.metering.models import Reading
from billing.pricechanges import changes
from billing.pricechanges.corrections import steps
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tariffs.models import SheetVersion
from tests.billing.helpers import account, bill, holds, pay, refund, run_bills, standard
from tests.factories import command, day, read_meter
from tests.staff.pages import Page, submit

pytestmark = pytest.mark.usefixtures("utility")


def cancel(issued, on="2026-02-10"):
    return corrections.cancel_bill(issued, reason="Falscher Zählerstand", on=day(on))


def correct_reading(value):
    Reading.objects.filter(day="2025-12-31").update(value=value)


def demanded(contract, on):
    return [c.open for c in account(contract, on).open_claims() if not c.rests(day(on))]


def test_a_paid_bill_is_cancelled_and_billed_again():
    """Eleven of twelve instalments of 160 € and the balance of 450.37 € were paid: 97.35 € too much."""
    contract = standard(instalment=160, end="2025-12-31")
    pay(contract, 1760, "2025-11-20")
    first = bill(contract)
    pay(contract, "450.37", "2026-02-01")
    (storno,) = cancel(first)
    assert (storno.number, storno.gross) == ("SR-2026-000001", Decimal("-2210.37"))
    assert "−2.210,37" in archive.html_of(storno.document)
    assert demanded(contract, "2026-03-01") == []

    correct_reading(17_000)
    second = bill(contract, on="2026-03-02")
    settlement = second.snapshot.settlement
    assert (second.gross, second.paid, settlement.earlier_credit) == (Decimal("2113.02"), 1760, Decimal("450.37"))
    assert settlement.to_refund == -account(contract, "2026-03-02").balance() == Decimal("97.35")


def test_a_credit_that_was_paid_out_is_owed_with_the_new_bill():
    """2,400 € in instalments against 2,113.02 € gave 286.98 € back. The right credit is 189.63 €."""
    contract = standard(instalment=200, end="2025-12-31", kwh=17_000)
    pay(contract, 2400, "2025-12-20")
    first = bill(contract)
    refund(contract, "286.98", "2026-01-25")
    cancel(first)
    assert demanded(contract, "2026-03-01") == []
    correct_reading(18_000)
    second = bill(contract, on="2026-03-02")
    (claim,) = account(contract, "2026-03-02").open_claims()
    assert (claim.open, claim.entry.due_on) == (Decimal("97.35"), second.due_on)
    assert second.snapshot.settlement.still_open == Decimal("97.35")


def test_later_bills_fall_too_and_come_back():
    """2026 takes 18,000 kWh, and 19,000 once the reading between the years is 1,000 lower: 2,307.71 gross."""
    contract = standard()
    first = bill(contract)
    read_meter(contract, "2026-12-31", 36_000)
    bill(contract, "2026-12-31", "2027-01-20")
    assert len(cancel(first, "2027-02-01")) == 2
    with pytest.raises(Refusal, match="schon storniert"):
        cancel(first, "2027-02-01")
    assert schedule.create_scheduled_run(day("2027-02-05")) is None
    correct_reading(17_000)
    run_bills("2026-12-31", "2027-02-02")
    grosses = [b.gross for b in contract.bills.filter(live=True).order_by("first_day")]
    assert grosses == [Decimal("2113.02"), Decimal("2307.71")]
    assert account(contract, "2027-02-02").balance(day("2027-02-02")) == sum(grosses) + 184


def test_a_run_is_cancelled_but_for_a_bill_under_debit():
    standard()
    collected = standard("V-2")
    run = run_bills()
    with ledger.edit([collected.pk], day("2026-02-01")) as accounts:
        accounts[collected.pk].open_claims()[0].set_state(in_debit=Decimal("2210.37"))
    args = ("cancel_bills", "--run", run.pk, "--reason", "Falscher Preis", "--on", "2026-02-01")
    first, again = command(*args), command(*args)
    assert (first["cancelled"], again["cancelled"]) == (1, 0)
    assert "V-2" in first["refused"][0] and "Lastschrift" in first["refused"][0]


def test_a_wrong_price_is_withdrawn_and_never_replaced_by_an_older_one():
    """At 8 ct: 385.05 + 1,440.00 net."""
    contract = standard()
    issued, version = bill(contract), contract.sheet.versions.get()
    with pytest.raises(Refusal, match="Preise berichtigen"):
        steps.withdraw(version, on=day("2026-02-10"))
    cancel(issued)
    draft = steps.withdraw(version, on=day("2026-02-10"))
    run_bills(on="2026-02-11")
    assert holds() == {"V-1": "no_price"}
    energy = next(c for c in draft.content["components"] if c["code"] == "arbeitspreis")
    energy["tiers"][0]["price"] = "8.00" if energy["unit"] == "ct/kWh" else "0.08"
    draft.save()
    changes.publish(draft, on=day("2026-02-11"), notify=False)
    assert bill(contract, on="2026-02-12").net == Decimal("1825.05")
    assert SheetVersion._base_manager.filter(sheet=contract.sheet).count() == 2


def test_a_one_off_invoice():
    contract = standard()
    items = [FeeItem(code="sperrung"), FeeItem(code="wegegeld")]
    invoice = charges.invoice(contract, items, performed_on=day("2025-05-05"), on=day("2025-05-06"))
    assert account(contract, "2025-05-06").balance() == 103
    corrections.cancel_one_off(invoice, reason="Kulanz", on=day("2025-05-07"))
    assert account(contract, "2025-05-07").balance() == 0


@time_machine.travel("2027-03-01 12:00")
def test_a_clerk_is_told_of_the_two_year_limit(staff, clerk, django_capture_on_commit_callbacks):
    staff.force_login(clerk)  # The fixture's session has run out by then.
    issued = bill(standard())
    url = reverse("admin:invoices_cancel_bill", args=[issued.pk])
    assert "§ 21 Abs. 2" in submit(staff, url, reason="Faktor").text
    assert not Cancellation.objects.exists()
    assert "Storniert am 01.03.2027" in submit(staff, url, reason="Faktor", noted="on").text
    with django_capture_on_commit_callbacks(execute=True):
        staff.post(reverse("admin:invoices_cancel_run_again", args=[issued.run_id]), {"x": "1"})
    assert Bill.objects.get(live=True).gross == Decimal("2210.37")
    assert (
        "Stornierte Rechnungen: 1"
        in Page(staff.get(reverse("admin:invoices_billrun_change", args=[issued.run_id]))).text
    )
