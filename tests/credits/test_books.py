"""Credit notes in the accounts' exports, in `verify`, and in a customer's export and erasure."""

from contextlib import suppress
from decimal import Decimal as D

import pytest
from django.db import DatabaseError, transaction

from billing.accounting import events, openitems, reconciliation
from billing.accounting.models import OwnAccount, Report
from billing.customers.models import Customer
from billing.documents.models import Document
from billing.invoices.models import CreditNote, CreditUse
from billing.ledger.models import Kind
from core import guards
from core.errors import Faults, Refusal
from portal.accounts import export_tables
from portal.upkeep import erasing
from portal.upkeep.models import NightlyCheck
from portal.upkeep.verifying import verify, verify_nightly
from tests.accounting.helpers import AUTOMATIC, books, configure, export, report
from tests.accounting.test_properties import ADVANCES, DAY, History
from tests.billing.helpers import account, bill, refund, standard
from tests.credits.helpers import bill_of_two_rates, cancel_note, credit_run, grant, join, paid_bill
from tests.factories import command, day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")
CREDITED = (8700, 8710, 8720, 8750, 8760, 8769)


@pytest.fixture(autouse=True)
def automatic_vat(monkeypatch):
    """Tells the tests' own reader of DATEV files which further accounts have automatic VAT."""
    for number, rate in {8720: (19, 1776), 8760: (19, 1776), 8710: (7, 1771), 8750: (7, 1771)}.items():
        monkeypatch.setitem(AUTOMATIC, number, rate)


def agrees(made):
    return not any(line.difference for line in reconciliation.lines(made))


@pytest.mark.parametrize(("kind", "at_7", "at_19"), [(Kind.GOODWILL, 8710, 8720), (Kind.BONUS, 8750, 8760)])
def test_a_note_is_posted_at_the_old_rates_in_its_own_month(kind, at_7, at_19):
    note = grant(bill_of_two_rates(pays_instalments=False), percent=D(5), kind=kind, on="2025-03-10")
    before = export("2025-02-28")
    march = export("2025-03-31")
    assert books(march) == {at_7: D("33.42"), 1771: D("2.34"), at_19: D("51.28"), 1776: D("9.74"), 10000: D("-96.78")}
    cancel_note(note, "2025-04-02")
    april = export("2025-04-30")
    assert books(march, april) == {}
    assert all(map(agrees, (before, march, april)))


def test_skr04_and_an_own_account():
    settings = configure(chart="04")
    issued = bill(standard(pays_instalments=False))
    export("2026-01-24")
    grant(issued, 119)
    grant(issued, 238, kind=Kind.BONUS)
    assert books(export("2026-01-25")) == {4720: 119, 4760: 238, 10000: -357}
    OwnAccount.objects.create(settings=settings, role="bonus", rate=19, number=4761)
    grant(issued, 10, kind=Kind.BONUS, on="2026-01-26")
    assert books(export("2026-01-26")) == {4761: 10, 10000: -10}


def test_an_account_for_an_unusual_rate_is_needed_only_once_it_is_used():
    contract = standard()
    issued = bill(contract)
    content = issued.document.content
    export("2026-01-24")
    content["calculation"]["vat"][0]["rate"] = "16"
    with guards.erasing():
        Document.objects.filter(pk=issued.document_id).update(content=content)
    grant(issued, 116)
    with pytest.raises(Faults, match=r"Für „Preisnachlässe 16.%“ fehlt ein Konto"):
        export("2026-01-25")


def test_open_items_and_the_accrual():
    contract = paid_bill().contract
    read_meter(contract, "2026-01-31", 21_000)
    accrued = report(Report.Kind.ACCRUAL, "2026-01-31").accrual_rows.get().net
    grant(contract.bills.get(), 50, use=CreditUse.PAY_OUT)
    assert [item.open for item in report(Report.Kind.OPEN_ITEMS, "2026-01-31").open_items.all()] == [-50]
    assert not report(Report.Kind.OPEN_ITEMS, "2026-01-24").open_items.exists()
    assert report(Report.Kind.ACCRUAL, "2026-01-31").accrual_rows.get().net == accrued


def test_a_statement_shows_a_note_and_its_cancellation_of_the_same_day_apart():
    issued = bill(standard(pays_instalments=False))
    cancel_note(grant(issued, 50), "2026-01-25")
    found = events.events_of(list(issued.contract.entries.all()))[1:]
    assert [(event.title, event.reference, event.charged) for event in found] == [
        ("Preisnachlass zur Rechnung R-2026-000001", "PN-2026-000001", -50),
        ("Storno: Preisnachlass zur Rechnung R-2026-000001", "PS-2026-000001", 50),
    ]


class CreditedHistory(History):
    """Also grants and cancels notes, and keeps its own list of the live ones."""

    STEPS = ("pay", "pay", "refund", "undo", "debit", "bill", "bill", "cancel", "note", "note", "note", "cancel_note")

    def __init__(self, seed):
        super().__init__(seed)
        self.notes = []

    def note(self):
        if bills := list(self.contract.bills.filter(live=True)):
            terms = {
                "kind": self.random.choice([Kind.BONUS, Kind.GOODWILL]),
                "use": self.random.choice(list(CreditUse)),
            }
            with suppress(Refusal):
                self.notes.append(grant(self.random.choice(bills), self.amount(), on=self.today, **terms))

    def cancel_note(self):
        if self.notes:
            cancel_note(self.notes.pop(self.random.randrange(len(self.notes))), self.today)

    def check(self):
        self.exports.append(export(self.today))
        found = books(*self.exports)
        assert agrees(self.exports[-1])
        assert found.get(10000, 0) == account(self.contract, self.today).balance(self.today)
        vat = sum(D(part["vat"]) for note in self.notes for part in note.document.content["calculation"]["vat"])
        assert sum(found.get(number, 0) for number in CREDITED) == sum(note.gross for note in self.notes) - vat
        return found


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_in_any_order_the_customer_has_each_live_note_exactly_once(utility, seed):
    utility.max_rise, utility.max_drop = 30_000, 100
    utility.save()
    history = CreditedHistory(seed)
    for step in ("bill", *history.random.choices(history.STEPS, k=20)):
        history.today += history.random.randint(1, 25) * DAY
        getattr(history, step)()
        if history.random.random() < 0.2:
            history.check()
    contract = history.contract
    contract.last_day = history.today = history.today + 90 * DAY
    contract.save()
    history.bill()

    assert not {1593, *ADVANCES} & set(history.check())
    billed = sum(one.gross for one in contract.bills.filter(live=True))
    owed = billed - sum(note.gross for note in history.notes) + sum(entry.amount for entry in history.standing)
    final = account(contract, history.today)
    assert final.balance() == sum(openitems.open_on(final, history.today).values()) == owed
    assert not final.awaiting_bill()
    assert verify().faults == []


def test_the_database_guards_a_note_and_verify_finds_a_forged_one():
    note = grant(bill(standard()), 119)
    with pytest.raises(DatabaseError), transaction.atomic():
        CreditNote.objects.update(gross=1)
    assert verify_nightly(day("2026-01-25")).faults == []
    CreditNote.objects.update(live=False)
    with guards.erasing():
        note.document.content["calculation"]["vat"][0]["vat"] = "18.00"
        note.document.save(update_fields=["content"])
    assert [fault.partition(": ")[2] for fault in verify().faults] == [
        "Zeilen, Umsatzsteuer und Summen passen nicht zusammen.",
        "Nummer oder Betrag weichen vom Beleg ab.",
        "Gültigkeit, Storno und Stornobuchung widersprechen einander.",
    ]


def test_the_first_night_after_an_upgrade_checks_the_notes():
    issued = bill(standard())
    verify_nightly(day("2026-01-24"))
    last = NightlyCheck.objects.get()
    last.last_ids = {name: pk for name, pk in last.last_ids.items() if not name.startswith("credit")}
    last.save()
    grant(issued, 119)
    assert verify_nightly(day("2026-01-25")).checked["credit_notes"] == 1


def test_notes_and_membership_are_exported_and_erased(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    contract = paid_bill(end="2025-12-31").contract
    make_contract("V-2")
    join(contract, "M-4711", member_since="2020-01-01")
    credit_run("--members")
    cancel_note(grant(contract.bills.get(), 5), "2026-01-25")
    refund(contract, "110.52", "2026-01-26")
    tables = {table.name: table for table in export_tables.tables(contract.customer, None)}
    assert (tables["Preisnachlässe"].rows.count(), tables["Stornos von Preisnachlässen"].rows.count()) == (2, 1)
    assert "error" not in command("export_customer", "K-1", tmp_path / "kunde.zip")

    erasing.erase(Customer.objects.get(number="K-1"), on=day("2037-01-01"))
    erased = Customer.objects.get(number="K-1")
    assert (erased.member_number, erased.member_since) == ("", None)
    stored = str(list(Document.objects.values_list("content", "title")))
    assert not any(word in stored for word in ("M-4711", "Erika", "Ausfall im Dezember", "Irrtum"))
    assert verify().faults == []
    assert agrees(export("2026-12-31"))
