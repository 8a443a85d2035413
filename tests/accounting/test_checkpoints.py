"""An export from checkpoints holds exactly what one over all history would, and reads no more as the years pass."""

from contextlib import suppress
from datetime import date
from decimal import Decimal as D

import pytest
from django.db import transaction

from billing import ledger
from billing.accounting import checkpoints, excerpts, reconciliation, reports
from billing.accounting.models import Checkpoint, DatevExport, Report
from billing.invoices.bills import corrections
from billing.ledger.models import Entry, Kind
from core.errors import Refusal
from portal.staff.parts.base import admin_url
from tariffs.catalog import vat_table
from tariffs.models import VatRate
from tests.accounting.helpers import books, cancel, export, post, reverse, rows
from tests.accounting.test_properties import DAY, START, STEPS, History
from tests.billing.helpers import account, bill, pay, run_bills, standard
from tests.factories import command, day, make_contract, read_meter
from tests.staff.pages import Page

pytestmark = pytest.mark.usefixtures("utility")

COLUMNS = ("contract", "source", "day", "account", "contra", "rate", "amount", "vat", "reference", "text", "due_on")


def outcome(report):
    postings = list(report.postings.order_by("day", "pk").values_list(*COLUMNS))
    return postings, reconciliation.lines(report), report.totals["accounts"]


def checked_export(until):
    """The export, after a full one for the same day was tried and rolled back."""
    ledger.catch_up(
        day(until)
    )  # A rollback does not give ids back on PostgreSQL, and postings name their entries' ids.
    with transaction.atomic():
        expected = outcome(reports.make(Report.Kind.DATEV, day=day(until), on=day(until), full=True))
        transaction.set_rollback(True)
    made = export(until)
    assert outcome(made) == expected
    return made


def recomputed(until):
    return checked_export(until).totals["recomputed"]


class LongHistory(History):
    """It also goes far back, changes what the journal presumes, and begins with money from an earlier system."""

    STEPS = (
        *STEPS, "pay", "pay_ahead", "pay_long_ago", "void", "give_up", "move_out", "change_vat", "cancel_one_off",
        "cancel_several", "reallocate",
    )  # fmt: skip

    def __init__(self, seed):
        super().__init__(seed)
        self.read_until = START
        with ledger.edit([self.contract.pk], START) as accounts:
            own = accounts[self.contract.pk]
            claim = own.post(Kind.INSTALMENT, D(90), START, "Alt", gross_by_rate={"7": "90"}, taken_over=True)
            payment = own.post(Kind.PAYMENT, D(-90), START, "Alt", taken_over=True)
            own.allocate([payment], [claim])
        self.standing += [payment.entry]

    def some_day(self):
        return START + self.random.randint(0, (self.today - START).days) * DAY

    def instalments(self):
        return [item for item in account(self.contract, self.today).of_kind(Kind.INSTALMENT) if item.entry.pk]

    def pay_ahead(self):
        self.standing.append(pay(self.contract, 800, self.today))

    def pay_long_ago(self):
        self.standing.append(pay(self.contract, self.amount(), self.some_day()))

    def void(self):
        """The last instalment posted ahead is reversed on its due day, and another may take its place."""
        with ledger.edit([self.contract.pk], self.today + 50 * DAY, since=ledger.BEGINNING) as accounts:
            own = accounts[self.contract.pk]
            for item in [one for one in own.of_kind(Kind.INSTALMENT) if one.entry.due_on > self.today][-1:]:
                own.reverse(item, self.today, "Entfällt")
                if self.random.random() < 0.5:
                    gross = item.entry.gross_by_rate
                    own.bookmark.revision += 1
                    own.post(Kind.INSTALMENT, item.entry.amount, item.entry.due_on, "Neu", gross_by_rate=gross)
                own.use_overpayments()

    def give_up(self):
        for item in [one for one in self.instalments() if one.open][:1]:
            gross = dict.fromkeys(item.entry.gross_by_rate, str(-item.open))
            entry = post(self.contract, Kind.WRITE_OFF, -item.open, self.today, settles=item.entry, gross_by_rate=gross)
            self.standing.append(entry)

    def reallocate(self):
        """Allocations without any new entry."""
        with ledger.edit([self.contract.pk], self.today, since=ledger.BEGINNING) as accounts:
            own = accounts[self.contract.pk]
            if payments := own.of_kind(Kind.PAYMENT):
                own.release(self.random.choice(payments), self.random.choice([self.today, self.some_day()]))
                own.use_overpayments()

    def move_out(self):
        self.contract.last_day = None if self.contract.last_day else self.some_day() + 60 * DAY
        self.contract.save()

    def change_vat(self):
        rate = self.random.choice([7, 16, 19])
        VatRate.objects.get_or_create(category="heat", valid_from=self.some_day() + 20 * DAY, defaults={"rate": rate})

    def bill(self):
        until = min(self.today, self.contract.last_day or date.max)
        if until > self.read_until:
            read_meter(self.contract, until, 50 * (until - START).days)
            self.read_until = until
        run_bills(until, self.today)

    def cancel_several(self):
        if bills := list(self.contract.bills.filter(live=True)):
            with suppress(Refusal):
                cancel(self.random.choice(bills), self.today)

    def cancel_one_off(self):
        if self.invoices:
            with suppress(Refusal):
                corrections.cancel_one_off(self.invoices.pop(), reason="Irrtum", on=self.today)


@pytest.mark.parametrize("seed", range(10))
def test_random_histories_export_as_a_full_recomputation_does(utility, seed, monkeypatch):
    utility.max_rise = 30_000
    utility.max_drop = 100
    utility.save()
    if seed % 2:  # Then nearly every step refers to something behind the checkpoint.
        monkeypatch.setattr(checkpoints, "STAYS_OPEN", 0 * DAY)
    history = LongHistory(seed)
    chance = history.random.random
    counts = []
    for step in range(45):
        history.today += history.random.randint(1, 30) * DAY
        getattr(history, history.random.choice(history.STEPS))()
        if chance() < 0.6:
            made = checked_export(history.some_day() if chance() < 0.1 else history.today)
            assert not any(line.difference for line in reconciliation.lines(made))
            counts.append(made.totals.pop("recomputed"))
            if step < 6:  # The first release stored neither this count nor checkpoints.
                made.save()
                Checkpoint.objects.all().delete()
    assert counts.count(0) > len(counts) / 3


@pytest.fixture
def exported():
    """A year of paid instalments and its bill, exported through June 2026. The checkpoint is on 30 May."""
    contract = standard(instalment=160)
    for month in range(1, 13):
        pay(contract, 160, f"2025-{month:02}-15")
    bill(contract)
    assert recomputed("2026-06-30") == 1
    return contract


def test_only_the_account_with_a_back_dated_entry_is_read_whole(exported):
    other = make_contract("V-2", instalment=100)
    export("2026-06-30")
    post(other, Kind.FEE, 5, "2026-05-30")
    post(exported, Kind.FEE, 7, "2026-05-29")
    made = checked_export("2026-07-01")
    assert ([row[3] for row in rows(made)], made.totals["recomputed"]) == ([7, 5], 1)
    assert recomputed("2026-07-31") == 0


def test_a_cancellation_and_a_return_of_long_ago_need_no_whole_history(exported):
    cancel(exported.bills.get(), "2026-07-02")
    reverse(Entry.objects.get(kind=Kind.PAYMENT, booked_on="2025-03-15"), "2026-07-03")
    made = checked_export("2026-07-05")
    # Eleven instalments are advances again: 1,760 € less 281.01 € VAT.
    assert (books(made)[1718], made.totals["recomputed"]) == (D("-1478.99"), 0)


def test_using_up_what_was_paid_ahead_needs_no_whole_history():
    pay(make_contract(instalment=160), 1920, "2025-01-02")
    assert [recomputed(f"2025-{month:02}-28") for month in (3, 4, 5)] == [1, 0, 0]


def test_an_end_of_supply_counts_where_it_lies_before_the_checkpoint():
    contract = make_contract()
    pay(contract, 119, "2025-03-10")
    export("2025-06-30")
    contract.last_day = day("2025-06-15")
    contract.save()
    assert recomputed("2025-06-30") == 0
    contract.last_day = day("2025-02-28")
    contract.save()
    assert books(checked_export("2025-06-30")) == {1593: -119, 1718: 100, 1776: 19}


def test_a_vat_rate_counts_where_it_begins_before_the_checkpoint():
    pay(make_contract(), 119, "2025-03-10")
    export("2025-06-30")
    VatRate.objects.create(category="heat", valid_from="2025-06-01", rate=16)
    assert recomputed("2025-06-30") == 0
    VatRate.objects.create(category="heat", valid_from="2025-03-01", rate=7)
    # 119 € hold 7.79 € at 7 %.
    assert books(checked_export("2025-06-30")) == {1718: 100, 1776: 19, 1711: D("-111.21"), 1771: D("-7.79")}


def test_an_instalment_that_a_final_bill_took_after_its_last_day_is_no_advance_when_paid():
    contract = standard(instalment=160)
    with ledger.edit([contract.pk], day("2026-03-20")) as accounts:
        accounts[contract.pk].open_claims()[-1].set_state(in_debit=D(160))
    contract.last_day = day("2025-12-31")
    contract.save()
    bill(contract, on="2026-03-20")
    export("2026-06-30")
    pay(contract, 160, "2026-07-01", claim=Entry.objects.get(kind=Kind.INSTALMENT, due_on="2026-03-15"))
    made = checked_export("2026-07-01")
    assert (books(made), made.totals["recomputed"]) == ({1200: 160, 10000: -160}, 0)


def test_a_changed_checkpoint_is_ignored(exported):
    Checkpoint.objects.update(ledger={})
    assert recomputed("2026-07-31") == 1


def test_the_rows_read_do_not_grow_with_the_years():
    contract = make_contract(start="2023-01-01", instalment=160)
    sizes = []
    for year in (2023, 2024, 2025):
        pay(contract, 3000, f"{year}-05-20")
        read_meter(contract, f"{year}-12-31", 18_000 * (year - 2022))
        export(f"{year}-10-31")
        (excerpt,) = excerpts.from_checkpoints(Checkpoint.objects.all()).values()
        sizes.append((len(excerpt.entries), len(excerpt.allocations), len(excerpt.billed)))
        bill(contract, f"{year}-12-31", f"{year + 1}-01-10")
    # October's instalment alone is dated after the checkpoint, and it was paid in May.
    assert sizes == [(1, 0, 0)] * 3
    (journal,) = checkpoints.journals([contract.pk], day("2026-01-31"), vat_table(), full=False)
    assert journal.excerpt.checkpoint and list(journal.excerpt.billed) == [contract.bills.first().entry_id]


def test_command_and_page_offer_the_full_recomputation(exported, staff, django_capture_on_commit_callbacks):
    arguments = ("export_datev", "--on", "2026-06-30")
    assert command(*arguments)["recomputed"] == 0
    reports.start(Report.Kind.DATEV, day=day("2026-06-30"), on=day("2026-06-30"))  # An interrupted one is not enough.
    result = command(*arguments, "--full")
    assert (result["recomputed"], result["postings"], result["reconciled"]) == (1, 0, True)
    with django_capture_on_commit_callbacks(execute=True):
        response = staff.post(admin_url(DatevExport, "start"), {"day": "30.06.2026", "full": "on"})
    assert "von Beginn an neu berechnet" in Page(staff.get(response.url)).text
    assert Report.objects.first().totals["recomputed"] == 1
