"""Credit notes that are back-dated or repeated, or that meet a deferral, a hold, a correction or a former member."""

from datetime import UTC, datetime
from decimal import Decimal as D

import pytest

from billing.dunning import deferrals, holds
from billing.invoices.credits.letters import CREDIT_CANCELLATION, CREDIT_NOTE
from billing.invoices.models import CreditNote, CreditRun, CreditUse
from core.errors import Refusal
from portal.staff.parts.base import admin_url
from portal.upkeep.verifying import verify
from tests.accounting.helpers import cancel
from tests.billing.helpers import bill, pay, standard
from tests.credits.helpers import cancel_note, credit_run, grant, join, remarks, text_of
from tests.credits.test_runs import half_years
from tests.factories import day, make_contract, read_meter


@pytest.fixture(autouse=True)
def stays_sound(utility):
    yield
    assert verify().faults == []


def uses(note):
    return " ".join(CREDIT_NOTE.read(note.document.content).uses).replace("\u00a0", " ")


def deferred_bill():
    issued = bill(standard(pays_instalments=False))
    first_due = day("2026-03-01")
    deferrals.agree(issued.contract, [issued.entry_id], first_due=first_due, parts=6, on=day("2026-02-10"), rate=D(0))
    return issued


def test_the_rest_of_a_deferred_bill_is_not_called_due():
    text = uses(grant(deferred_bill(), 100, on="2026-02-15"))
    assert "2.110,37 € offen; es gelten die Termine Ihrer Stundung" in text
    assert "fällig" not in text


def test_a_payout_is_not_set_against_a_deferred_bill():
    note = grant(deferred_bill(), 100, on="2026-02-15", use=CreditUse.PAY_OUT)
    assert uses(note).startswith("100,00 € zahlen wir Ihnen aus")
    cancel_note(note, "2026-02-16")


def test_cancelling_a_note_cannot_put_a_payment_plan_in_arrears():
    note = grant(deferred_bill(), 100, on="2026-02-15")
    with pytest.raises(Refusal, match="heben Sie zuerst die Stundung auf"):
        cancel_note(note, "2026-03-02")


def test_nothing_is_asked_for_a_claim_on_hold():
    issued = bill(standard(pays_instalments=False))
    holds.hold_claim(issued.contract, str(issued.entry_id), reason="Einwand", on=day("2026-01-22"))
    note = grant(issued, 100)
    assert "2.110,37 € offen; dazu erhalten Sie gesondert Nachricht" in uses(note)
    letter = CREDIT_CANCELLATION.read(cancel_note(note, "2026-01-26").document.content)
    assert letter.to_pay == 0
    assert "fällig" not in " ".join(letter.effects)


def test_nothing_is_asked_for_an_instalment_that_waits_for_the_new_bill():
    contract = make_contract(instalment=160)
    read_meter(contract, "2025-06-30", 10_003)
    read_meter(contract, "2025-12-31", 18_013)
    pay(contract, 960, "2025-06-15")
    first = bill(contract, "2025-06-30", "2025-07-10")
    pay(contract, first.balance, "2025-07-11")
    cancel(bill(contract), "2026-01-23")
    assert "Juli 2025“. Dafür bleiben 60,00 € offen; das berücksichtigt die neue Rechnung" in uses(grant(first, 100))


def test_a_back_dated_note_names_no_later_bill():
    contract, first = half_years()
    pay(contract, first.gross, "2025-07-20")
    bill(contract)
    assert uses(grant(first, 100, on="2025-08-01")).startswith("100,00 € zahlen wir Ihnen aus")


def test_a_run_is_not_dated_back_to_when_the_cancelled_note_still_held():
    bill(standard())
    credit_run()
    cancel_note(CreditNote.objects.get(), "2026-02-10")
    early = credit_run(on="2026-02-09")
    assert early["credits"] == 0
    assert "erst am 10.02.2026 storniert" in remarks(early)["V-1"]
    assert credit_run(on="2026-02-10")["gross"] == "110.52"


def test_a_percentage_leaves_exactly_the_rest_of_the_bill():
    issued = bill(standard())
    # 7 % of 1,857.45 are 130.02 net and 24.70 VAT. Of the gross amount they would be 154.73.
    assert grant(issued, percent=D(7)).gross == D("154.72")
    with pytest.raises(Refusal, match=r"höchstens 2.055,65\s€.*Schon gewährt: 154,72"):
        grant(issued, "2055.66")
    grant(issued, "2055.65")


def test_a_bill_that_is_replaced_by_two_is_compared_with_both():
    contract = standard(pays_instalments=False)
    read_meter(contract, "2025-06-30", 10_000)
    issued = bill(contract)
    credit_run()
    cancel(issued, "2026-01-26")
    # 190.94 + 818.00 and 194.11 + 654.40 are 1,857.45 again.
    bill(contract, "2025-06-30", "2026-01-26")
    bill(contract, on="2026-01-26")
    assert remarks(credit_run(on="2026-01-27")) == {"V-1": "Schon gewährt mit PN-2026-000001."}


def test_a_former_member_without_a_bill_needs_no_look():
    join(standard(), member_until="2024-12-31")
    (row,) = credit_run("--members")["contracts"]
    assert (row["needs_look"], row["remark"]) == (False, "In diesem Zeitraum bestand keine Mitgliedschaft.")


def test_a_bonus_for_all_is_warned_of_and_calls_no_former_member_a_member():
    join(bill(standard()).contract, member_until="2024-12-31")
    assert credit_run("--dry-run", "--goodwill")["warnings"] == []
    assert "die keine Mitglieder sind" in credit_run()["warnings"][0]
    assert "Mitgliedsnummer" not in text_of(CreditNote.objects.get())


def test_a_preview_that_has_lain_past_the_deadline_warns(staff, time_machine):
    join(bill(standard()).contract)
    assert credit_run("--members", "--dry-run", on="2026-12-31")["warnings"] == []
    time_machine.move_to(datetime(2027, 1, 4, 12, tzinfo=UTC))
    assert "§ 22 KStG" in staff.get(admin_url(CreditRun.objects.get())).text
