"""The standard bill is 2,210.37 € for 2025; see `tests.billing.helpers`."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest
import time_machine
from django.db.models import Sum
from django.urls import reverse

from billing import ledger
from billing.accounting import statements
from billing.banking.models import Transfer
from billing.banking.sepa import debits, returns, transfers
from billing.documents import archive
from billing.invoices.bills import corrections
from billing.ledger.models import Cause, Kind
from portal.staff.parts.base import admin_url
from tests.billing.helpers import IBAN, bill, pay, standard
from tests.factories import day, make_contract, read_meter
from tests.scenarios.test_no_cent_lost import FIRST_DAY, STEPS, Year
from tests.staff.pages import Page

pytestmark = pytest.mark.usefixtures("utility")


def statement(contract, first, last):
    return statements.statement(contract, first_day=day(first), last_day=day(last), on=day(last))


def shown(found):
    return [(line.title, line.charged, line.paid) for line in found.lines]


def plain(text):
    return text.replace("\u00a0", " ")


def paid_year(months=12):
    contract = standard(instalment=160)
    for month in range(1, months + 1):
        pay(contract, 160, date(2025, month, 15))
    return contract


def test_a_bill_counts_with_what_it_adds_to_the_instalments():
    contract = paid_year()
    bill(contract, on="2026-01-10")
    (line,) = statement(contract, "2026-01-01", "2026-01-12").lines
    assert (line.charged, line.paid, len(line.rows)) == (D("290.37"), 0, 2)
    assert plain(line.note) == "2.210,37 € Kosten abzüglich 1.920,00 € Abschläge. Nachzahlung laut Rechnung: 290,37 €."
    whole = statement(contract, "2025-01-01", "2026-01-12")
    assert (whole.charged, whole.paid) == (D("2210.37"), 1920)


def test_a_bill_says_what_it_asks_with_the_unpaid_instalments():
    contract = paid_year(months=10)
    bill(contract, on="2026-01-10")
    (line,) = statement(contract, "2026-01-01", "2026-01-12").lines
    assert line.amount == D("290.37") and line.balance == D("610.37")
    assert "Nachzahlung laut Rechnung: 610,37 €, offene Abschläge von 320,00 € eingerechnet." in plain(line.note)


def test_a_cancelled_bill_and_its_successor_are_charged_once():
    contract = paid_year()
    first = bill(contract, on="2026-01-10")
    corrections.cancel_bill(first, reason="Vermerk", on=day("2026-01-10"))
    bill(contract, on="2026-01-12")
    found = statement(contract, "2026-01-01", "2026-01-12")
    assert [line.amount for line in found.lines] == [D("290.37"), D("-290.37"), D("290.37")]
    assert found.lines[1].title == f"Storno der Rechnung {first.number}"
    assert (found.charged, found.paid) == (D("290.37"), 0)


def test_voided_instalments_are_in_the_table_but_no_events():
    contract = make_contract(instalment=160)
    pay(contract, 160, "2025-03-20")
    contract.last_day = day("2025-01-31")
    contract.save()
    found = statement(contract, "2025-01-01", "2025-03-31")
    assert shown(found) == [("Abschlag Januar 2025", 160, 0), ("Zahlung", 0, 160)]
    assert len(found.rows) == 6 and b"Entf" in statements.as_csv(found)


def test_an_instalment_that_a_bill_took_ahead_is_no_event():
    contract = make_contract(instalment=160)
    with ledger.edit([contract.pk], day("2025-01-02")) as accounts:
        ledger.post_instalments(accounts[contract.pk], day("2025-01-15"))
        ledger.receive(accounts[contract.pk], D(160), day("2025-01-02"), "Zahlung", [])
    contract.last_day = day("2025-01-10")
    contract.save()
    read_meter(contract, "2025-01-10", 500)
    issued = bill(contract, until="2025-01-10", on="2025-01-12")
    found = statement(contract, "2025-01-01", "2025-01-31")
    assert [(line.charged, line.paid) for line in found.lines] == [(0, 160), (issued.gross, 0)]


def test_a_returned_debit_is_one_event_with_its_costs_and_no_charge_itself():
    contract = make_contract(instalment=160, iban=IBAN)
    debits.collect(on=day("2025-01-10"), until=day("2025-01-20"))
    transfers.settle([Transfer.objects.get()], day("2025-01-15"))
    returns.book_return(Transfer.objects.get(), on=day("2025-01-20"), reason_code="AM04", charges=D(3))
    found = statement(contract, "2025-01-01", "2025-01-31")
    assert [(line.charged, line.paid) for line in found.lines] == [(160, 0), (0, 160), (3, -160)]
    assert found.lines[-1].title.startswith("Rücklastschrift")
    assert (found.charged, found.paid, found.closing) == (163, 0, 163)


@pytest.mark.parametrize(
    ("taken_back_on", "events"),
    [
        ("2025-02-01", [("Mahnung", 0, 0)]),
        ("2025-02-05", [("Mahnung", D("3.40"), 0), ("Kosten der Mahnung MA-1 zurückgenommen", D("-3.40"), 0)]),
    ],
)
def test_the_costs_of_a_reminder_that_are_taken_back_count_in_no_total(taken_back_on, events):
    contract = make_contract()
    on = day("2025-02-01")
    with ledger.edit([contract.pk], on) as accounts:
        account = accounts[contract.pk]
        fee = account.post(Kind.FEE, D("1.30"), on, "Mahngebühr, 1. Mahnung", cause=Cause.REMINDER, reference="MA-1")
        interest = account.post(Kind.INTEREST, D("2.10"), on, "Verzugszinsen bis 01.02.2025", reference="MA-1")
        ledger.save([account])
        for item in (fee, interest):
            account.reverse(item, day(taken_back_on), f"Zurückgenommen: {item.entry.text} (Vermerk)", cause="undue")
    found = statement(contract, "2025-01-01", "2025-02-28")
    assert shown(found) == events
    assert (found.charged, found.paid) == (0, 0)
    assert found.rows[2].text == "Zurückgenommen: Mahngebühr, 1. Mahnung"
    assert "Vermerk" not in str(found.stored())


def test_a_statement_that_was_stored_without_events_lists_its_rows():
    contract = paid_year()
    bill(contract, on="2026-01-10")
    content = statement(contract, "2026-01-01", "2026-01-12").stored()
    del content["events"]
    letter = statements.write_letter(contract, statements.Statement.model_validate(content))
    html = plain(archive.html_of(letter))
    assert all(part in html for part in ("Zu Ihren Gunsten", "Abschläge, angerechnet", "2.210,37 €", "290,37 € offen"))


@time_machine.travel("2026-01-12 12:00")
def test_staff_see_events_and_the_postings_only_on_the_account(staff):
    contract = paid_year()
    bill(contract, on="2026-01-10")
    account = Page(staff.get(reverse("admin:ledger_account", args=[contract.pk]))).text
    assert "laut Rechnung: 290,37 €. 2 Buchungen" in account and "Abschläge, angerechnet" in account
    customer = Page(staff.get(admin_url(contract.customer))).text
    assert "laut Rechnung: 290,37 €. 290,37 €" in customer and "Abschläge, angerechnet" not in customer


@pytest.mark.parametrize("seed", range(12))
def test_events_keep_every_balance_of_a_random_history(seed):
    year = Year(seed)
    for step in year.chance.choices(STEPS.split(), k=30):
        getattr(year, step)()
    ledger.catch_up(year.today)
    entries = year.contract.entries

    def balance(on):
        return entries.filter(booked_on__lte=on).aggregate(sum=Sum("amount"))["sum"] or 0

    whole = statement(year.contract, FIRST_DAY, year.today)
    assert whole.paid == year.cash
    assert whole.closing == year.owed(year.today)
    for _ in range(5):
        first, last = sorted(FIRST_DAY + timedelta(year.chance.randint(0, (year.today - FIRST_DAY).days)) for _ in "ab")
        for found in (whole, statement(year.contract, first, last)):
            assert found.closing == balance(found.period.last_day)
            at_the_end_of = {line.day: line.balance for line in found.lines}
            assert at_the_end_of == {on: balance(on) for on in at_the_end_of}
            assert all(line.amount == sum(row.amount for row in rows) for line, rows in found.lines_with_rows)
