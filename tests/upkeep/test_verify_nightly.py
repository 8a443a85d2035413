"""The nightly check. The stored data are those of `test_verify`."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from billing.customers.models import Alert
from billing.documents import archive
from billing.invoices.bills import corrections
from billing.invoices.models import Bill
from billing.ledger.models import Allocation, Entry
from core import guards
from core.models import Counter
from portal.upkeep import tasks
from portal.upkeep.models import NightlyCheck
from portal.upkeep.verifying import verify, verify_nightly
from portal.upkeep.verifying.nightly import NIGHTS
from tests.billing.helpers import bill, pay, standard
from tests.factories import command, day
from tests.upkeep.test_verify import TAMPERINGS, issued  # noqa: F401

# ruff: noqa: F811

FIRST = date(2026, 2, 1)


def night(number):
    return verify_nightly(FIRST + timedelta(number))


def tamper(rows, **values):
    guards.lift("default")
    rows.update(**values)


def found(report):
    """Without the lifted guards, which PostgreSQL does not let a test's transaction set again."""
    return [fault for fault in report.faults if "Schreibschutz" not in fault]


def test_the_first_night_checks_everything_and_a_cycle_each_thing_once(issued):
    archive.ensure_file(issued.document)
    everything = verify().checked
    assert night(0).checked == everything and everything["bills"] == 2
    cycle = [night(number).checked for number in range(1, NIGHTS + 1)]
    for subject in ("bills", "one_offs", "cancellations", "entries", "files"):
        assert sum(checked[subject] for checked in cycle) == everything[subject]
    assert max(checked["bills"] for checked in cycle) == 1


@pytest.mark.parametrize("finding", TAMPERINGS)
def test_old_tampering_is_found_within_a_cycle_despite_missed_nights_and_stays(issued, finding):
    night(0)
    guards.lift("default")
    TAMPERINGS[finding](issued)
    for number in (1, 2, 19):
        night(number)
    for number in (NIGHTS, NIGHTS, NIGHTS + 1):
        assert [fault for fault in night(number).faults if finding in fault]


@pytest.mark.parametrize("number", [-1, NIGHTS, 400])
def test_a_long_pause_or_a_clock_set_back_checks_everything(issued, number):
    night(0)
    assert night(number).checked == verify().checked


def test_a_fault_is_reported_until_it_is_mended(issued):
    tamper(Bill.objects.filter(pk=issued.pk), gross=1)
    assert found(night(0)) == found(night(0)) == [f"Rechnung {issued}: Nummer oder Betrag weichen vom Beleg ab."]
    tamper(Bill.objects.filter(pk=issued.pk), gross=issued.gross)
    assert found(night(0)) == []
    assert night(0).checked["bills"] == 0


def test_what_is_new_is_checked_at_once_and_without_its_history(issued):
    """A second run on the same day has no share, so it shows what counts as new."""
    night(0)
    pay(issued.contract, 10, "2026-01-23")
    checked = night(0).checked
    assert (checked["new_entries"], checked["entries"], checked["bills"]) == (1, 0, 0)
    archive.ensure_file(issued.document)
    assert night(0).checked["files"] == 2
    bill(standard("V-2"), on="2026-01-23")
    corrections.cancel_bill(issued, reason="Probe", on=day("2026-01-24"))
    report = night(0)
    assert (report.checked["bills"], report.checked["cancellations"], report.faults) == (2, 1, [])


NEW_FAULTS = {
    "wurde geändert": lambda payment, _: tamper(Entry.objects.filter(pk=payment.pk), reference="x"),
    "verrechnet": lambda payment, _: tamper(Allocation.objects.filter(credit=payment), amount=11),
    "Nummern fehlen: 3": lambda *_: Counter.objects.filter(prefix="R-2026").update(last=3),
    "wurde verändert": lambda _, bill: Path(archive.ensure_file(bill.document).file.path).write_bytes(b"%PDF"),
}


@pytest.mark.parametrize("finding", NEW_FAULTS)
def test_a_fault_in_what_is_new_is_found_at_once(issued, finding):
    night(0)
    NEW_FAULTS[finding](pay(issued.contract, 10, "2026-01-23"), issued)
    for _ in range(2):
        assert [fault for fault in night(0).faults if finding in fault]


def test_a_row_that_was_committed_below_the_highest_id_is_checked_with_its_share(issued):
    night(0)
    late = bill(standard("V-2"), on="2026-01-23")
    state = NightlyCheck.objects.get()
    state.last_ids["bills"] = late.pk + 1
    state.save()
    tamper(Bill.objects.filter(pk=late.pk), gross=1)
    bill(standard("V-3"), on="2026-01-23")
    assert found(night(0)) == []
    night(NIGHTS - 1)
    assert found(night(NIGHTS)) == [f"Rechnung {late}: Nummer oder Betrag weichen vom Beleg ab."]


def test_the_flag_and_the_task_share_their_state_and_the_full_check_has_none(issued):
    assert command("verify")["bills"] == 2 and not NightlyCheck.objects.exists()
    Counter.objects.filter(prefix="R-2026").update(last=3)
    assert "Nummern fehlen: 3" in command("verify", "--nightly")["faults"][0]
    tasks.verify()
    assert "Nummern fehlen: 3" in Alert.objects.get(key="verify").text
    Counter.objects.filter(prefix="R-2026").update(last=2)
    tasks.verify()
    assert not Alert.objects.filter(key="verify").exists()
    assert (command("verify", "--nightly")["bills"], command("verify")["bills"]) == (0, 2)
