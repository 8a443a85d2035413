"""Runs that credit a percentage of turnover, the first time and the second."""

from datetime import timedelta
from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.banking.sepa import refunds, transfers
from billing.invoices import tasks
from billing.invoices.credits import runs
from billing.invoices.models import CreditNote, CreditRun
from billing.metering.models import Reading
from core import batching
from core.errors import Refusal
from portal.upkeep.verifying import verify
from tests.accounting.helpers import cancel
from tests.billing.helpers import IBAN, bill, run_bills, standard
from tests.credits.helpers import cancel_note, credit_run, grant, join, paid_bill, remarks, standing, text_of
from tests.factories import day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
ON = day("2026-01-25")


def previewed(title="Rückvergütung 2025", **more):
    year = {"first_day": day("2025-01-01"), "last_day": day("2025-12-31")}
    run = runs.create_run(title=title, percent=D(5), **year, on=ON, **more)
    runs.finish(run.pk, ON)
    return run


def released(run):
    runs.release(run, on=ON)
    runs.finish(run.pk, ON)
    return run


def half_years(**fields):
    """385.05 × 181/365 + 10,003 × 0.0818 = 1,009.19, and 385.05 × 184/365 + 8,010 × 0.0818 = 849.33."""
    contract = make_contract(pays_instalments=False, **fields)
    read_meter(contract, "2025-06-30", 10_003)
    read_meter(contract, "2025-12-31", 18_013)
    return contract, bill(contract, "2025-06-30", "2025-07-10")


def test_a_preview_books_nothing_and_the_run_gives_the_same():
    bill(standard())
    preview = credit_run("--dry-run")
    assert not CreditNote.objects.exists()
    result = credit_run()
    for found in (preview, result):
        assert (found["credits"], found["turnover"], found["net"], found["gross"]) == (1, "1857.45", "92.87", "110.52")
    assert "<h1>Rückvergütung 2025</h1>" in text_of(CreditNote.objects.get())
    assert CreditRun.objects.get().state == "issued"
    assert verify().faults == []


def test_several_bills_are_rounded_once():
    contract, _ = half_years()
    bill(contract)
    # 0.5 % of 1,858.52 are 9.2926. Bill by bill they would be 5.05 + 4.25.
    assert credit_run(percent="0,5", title="Bonus")["net"] == "9.29"
    assert all(issued.number in text_of(CreditNote.objects.first()) for issued in contract.bills.all())


def test_only_members_and_only_bills_of_their_membership():
    contracts = [standard(f"V-{n}") for n in range(1, 6)]
    run_bills()
    join(contracts[0])
    join(contracts[1], "18", member_since="2026-01-01")
    join(contracts[2], "19", member_until="2024-12-31")
    join(contracts[3], "20", member_since="2025-07-01")
    result = credit_run("--members")
    assert [row["gross"] for row in result["contracts"]] == ["110.52", "0.00", "0.00", "110.52"]
    assert "keine Mitgliedschaft" in remarks(result)["V-2"]
    assert "zählt dennoch ganz" in remarks(result)["V-4"]
    assert "Mitgliedsnummer 17" in text_of(contracts[0].credit_notes.get())


def test_the_same_title_credits_no_day_twice():
    bill(standard())
    credit_run()
    assert credit_run(title=" rückvergütung  2025")["credits"] == 0
    assert credit_run(days=("2025-07-01", "2026-06-30"))["credits"] == 0
    other_rate = credit_run(percent=6)
    assert (other_rate["credits"], remarks(other_rate)) == (0, {"V-1": "Schon gewährt mit PN-2026-000001."})
    assert "anderen Satz" in other_rate["warnings"][0]
    other_title = credit_run("--dry-run", title="Rückvergütung")
    assert other_title["credits"] == 1
    assert "kommt deshalb hinzu" in other_title["warnings"][0]


def test_a_repeated_run_credits_only_the_late_bills():
    quarterly, _ = half_years()
    late = standard("V-2")
    first = credit_run()
    assert (first["net"], remarks(first)["V-2"]) == ("50.46", "Keine gültige Rechnung endet in diesem Zeitraum.")
    bill(quarterly)
    bill(late)
    assert [row["net"] for row in credit_run()["contracts"]] == ["42.47", "92.87"]
    assert credit_run()["credits"] == 0


def test_a_replacement_bill_is_not_credited_again():
    issued = bill(standard(pays_instalments=False))
    credit_run()
    cancel(issued, "2026-01-26")
    again = bill(issued.contract, on="2026-01-26")
    repeated = credit_run(on="2026-01-27")
    assert (repeated["credits"], repeated["contracts"][0]["needs_look"]) == (0, False)
    assert again.snapshot.settlement.to_pay == standing(issued.contract, "2026-01-27").balance == D("2099.85")


def test_a_changed_turnover_is_named_and_can_be_credited_anew():
    issued = bill(standard(pays_instalments=False))
    credit_run()
    cancel(issued, "2026-01-26")
    Reading.objects.filter(opening=False).update(value=17_000)
    bill(issued.contract, on="2026-01-26")
    assert "die neue Rechnung R-2026-000002 hat 1.775,65 €" in remarks(credit_run(on="2026-01-27"))["V-1"]
    cancel_note(CreditNote.objects.get(), "2026-01-27")
    anew = credit_run(on="2026-01-27")
    # 88.78 net and 16.87 VAT, off 2,113.02.
    assert (anew["gross"], standing(issued.contract, "2026-01-27").balance) == ("105.65", D("2007.37"))
    assert "PN-2026-000001 wurde storniert" in remarks(anew)["V-1"]


def test_a_single_note_with_the_runs_title_stands_in_for_it():
    grant(bill(standard()), 55, title="Rückvergütung 2025")
    assert remarks(credit_run()) == {"V-1": "Schon gewährt mit PN-2026-000001."}


def test_a_run_never_takes_a_bill_below_zero():
    grant(bill(standard()), 2150)
    result = credit_run()
    assert result["credits"] == 0
    assert "höchstens 60,37 € nachlassen, nicht 110,52 €" in remarks(result)["V-1"]


def test_a_release_books_only_what_the_preview_showed():
    contract, _ = half_years()
    bill(standard("V-2"))
    unseen = standard("V-3")
    run = previewed()
    bill(contract)
    bill(unseen)
    released(run)
    assert [note.contract.number for note in run.notes.all()] == ["V-2"]
    assert "seit der Vorschau geändert" in run.items.get(contract=contract).remark
    with pytest.raises(Refusal, match="hat den Stand „gebucht“"):
        runs.release(run, on=ON)
    with pytest.raises(Refusal, match="hat den Stand „gebucht“"):
        runs.discard(run)


def test_two_previews_credit_once():
    bill(standard())
    first, second = previewed(), previewed("RÜCKVERGÜTUNG 2025")
    released(first)
    released(second)
    assert CreditNote.objects.count() == 1


def test_an_interrupted_run_is_resumed(monkeypatch, django_capture_on_commit_callbacks):
    monkeypatch.setattr(batching, "BATCH", 2)
    for n in range(1, 4):
        standard(f"V-{n}")
    run_bills()
    run = previewed()
    runs.release(run, on=ON)
    runs.advance(run.pk, ON)
    assert CreditNote.objects.count() == 2
    CreditRun.objects.update(worked_at=timezone.now() - timedelta(hours=1))
    with django_capture_on_commit_callbacks(execute=True):
        tasks.resume_stalled_runs()
    assert (CreditNote.objects.count(), CreditRun.objects.get().state) == (3, "issued")


def test_cancelling_a_run_spares_a_refund_under_way_and_can_be_repeated():
    paid_bill(iban=IBAN, end="2025-12-31")
    paid_bill("V-2")
    run = released(previewed())
    payout = refunds.pay_out(on=ON).order.transfers.get()
    runs.cancel(run, reason="Falscher Satz", on=ON)
    runs.finish(run.pk, ON)
    assert "Auszahlung unterwegs" in run.items.get(note__live=True).remark
    transfers.settle([payout], day("2026-01-27"))
    runs.cancel(run, reason="Falscher Satz", on=day("2026-01-28"))
    runs.finish(run.pk, day("2026-01-28"))
    assert CreditRun.objects.get().state == "cancelled"
    assert credit_run(percent=4, on="2026-01-28")["net"] == "148.60"  # Twice 74.298.
    assert verify().faults == []


def test_the_queries_do_not_grow_with_the_contracts():
    def queries(title):
        with CaptureQueriesContext(connection) as seen:
            run = released(previewed(title))
            runs.cancel(run, reason="Irrtum", on=ON)
            runs.finish(run.pk, ON)
        return len(seen)

    paid_bill(iban=IBAN)
    queries("Zähler anlegen")
    few = queries("Wenige")
    for n in range(2, 9):
        paid_bill(f"V-{n}", iban=IBAN)
    assert queries("Viele") <= few + 4


@pytest.mark.parametrize(
    ("more", "terms", "cause"),
    [
        ((), {"title": "Gutschrift 2025"}, "darf nicht „Gutschrift“ enthalten"),
        ((), {"title": " "}, "Der Titel hat 1 bis 80"),
        ((), {"percent": 0}, "über 0"),
        ((), {"percent": 500}, "höchstens 100"),
        ((), {"days": ("2025-12-31", "2025-01-01")}, "vor seinem Beginn"),
        ((), {"days": ("2015-01-01", "2015-12-31")}, "niemand beliefert"),
        (("--members",), {}, "kein Kunde mit einer Mitgliedsnummer"),
    ],
)
def test_bad_terms_are_refused_and_leave_nothing(more, terms, cause):
    bill(standard())
    assert cause in credit_run(*more, **terms)["error"]
    assert not CreditRun.objects.exists()


def test_a_late_refund_to_members_is_warned_of():
    join(bill(standard()).contract)
    assert credit_run("--members", "--dry-run", on="2026-12-31")["warnings"] == []
    assert "§ 22 KStG" in credit_run("--members", "--dry-run", on="2027-01-01")["warnings"][0]
