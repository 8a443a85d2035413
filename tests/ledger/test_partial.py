"""Daily work loads little of an old account, and gets the same answers as from all of it."""

from datetime import date
from decimal import Decimal as D

import pytest

from billing import ledger
from billing.invoices.bills.inputs import load_dossiers
from billing.ledger.models import Bookmark, Entry, OpenAmount
from core.errors import Refusal
from core.periods import Period
from tariffs.engine.consumption import DEGREE_DAYS
from tests.billing.helpers import account, bill, pay
from tests.factories import day, make_contract, read_meter
from tests.ledger.helpers import answers, faults

TODAY = day("2026-02-20")


@pytest.fixture
def old(utility):
    """Five years of 18,000 kWh, each billed. All is paid but the instalment of February 2026."""
    contract = make_contract(start="2021-01-01", sheet="schongau", instalment=160)
    for year in range(2021, 2026):
        read_meter(contract, f"{year}-12-31", 18_000 * (year - 2020))
        bill(contract, f"{year}-12-31", f"{year + 1}-01-20")
        due = day(f"{year + 1}-02-10")
        pay(contract, account(contract, due).balance(due), due)
    ledger.catch_up(TODAY)
    return contract


def test_only_open_and_recent_rows_are_loaded(old):
    (found,) = ledger.read([old.pk], TODAY, unbilled=True).values()
    assert [item.entry.text for item in found.loaded] == ["Abschlag Februar 2026"]
    assert len(found.plans) == 2
    assert answers(found, TODAY) == answers(account(old, TODAY), TODAY)
    (dossier,) = load_dossiers([old.pk], TODAY)
    assert [one.last_day.year for one in dossier.bills] == [2024, 2025]
    assert [one.day.year for one in dossier.meters[0].readings.all()] == [2025]


def test_earlier_days_raise(old):
    found = ledger.read_one(old, TODAY)
    assert found.balance(day("2026-02-19")) == old.plans.last().amount
    questions = (
        lambda: found.balance(day("2026-02-14")),
        lambda: found.statement(TODAY),
        lambda: found.items,
        lambda: found.of_kind("payment"),
        lambda: found.instalments(Period(day("2026-01-01"), date.max)),
        lambda: found.receipts(Period(day("2026-01-01"), date.max)),
        lambda: found.mark_billed(None),
    )
    for question in questions:
        with pytest.raises(ledger.NotLoaded):
            question()
    assert ledger.read_one(old, TODAY, since=day("2026-02-15")).balance(day("2026-02-14")) == 0


def test_reversing_an_old_payment_reopens_what_it_had_paid(old):
    payment = Entry.objects.filter(kind="payment").earliest("pk")
    ledger.reverse_entry(payment, on=TODAY, reason="Irrtum")
    (found,) = ledger.read([old.pk], TODAY, unbilled=True).values()
    assert found.balance(TODAY) == old.plans.last().amount - payment.amount
    assert found.open_claims()[0].entry.due_on.year == 2022
    assert answers(found, TODAY) == answers(account(old, TODAY), TODAY)
    with pytest.raises(Refusal, match="bereits storniert"):
        ledger.reverse_entry(payment, on=TODAY, reason="Irrtum")
    assert faults(old) == []


def test_an_entry_of_another_contract_is_not_fetched(old):
    with pytest.raises(Refusal, match="gehört nicht zum Vertrag V-2"):
        ledger.read_one(make_contract("V-2"), TODAY).item(old.entries.first().pk)


def test_an_estimate_loads_the_older_readings_that_it_needs(old):
    (dossier,) = load_dossiers([old.pk], TODAY)
    known = dossier.history(dossier.meters[0], old.period, DEGREE_DAYS, since=dossier.billed_until)
    assert (known.period, known.amount) == (Period.of(day("2025-01-01"), day("2025-12-31")), 18_000)


def test_the_nightly_run_picks_only_contracts_with_an_instalment_to_post(old):
    quarterly = make_contract("V-2", start="2026-01-01", instalment=400, instalments_per_year=4)
    ended = make_contract("V-3", start="2026-01-01", end="2026-01-31", instalment=100)
    make_contract("V-4")
    assert ledger.with_instalments_due(TODAY) == {quarterly.pk, ended.pk}
    ledger.catch_up(TODAY)
    picked = [ledger.with_instalments_due(day(on)) for on in ("2026-03-14", "2026-03-15", "2026-04-15")]
    assert picked == [set(), {old.pk}, {old.pk, quarterly.pk}]


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda: OpenAmount.objects.all().delete(), "offene Posten"),
        (lambda: OpenAmount.objects.update(amount=D(1)), "offene Posten"),
        (lambda: Bookmark.objects.update(next_due=day("2026-04-15")), "zu spät vermerkt"),
        (lambda: Bookmark.objects.update(plans_from=day("2026-02-15")), "als ersetzt vermerkt"),
        (lambda: Bookmark.objects.update(posted_through=day("2026-03-15"), next_due=None), "als gebucht vermerkt"),
        (lambda: Bookmark.objects.all().delete(), "nicht vermerkt"),
    ],
)
def test_the_checks_find_derived_rows_that_are_wrong(old, damage, fault):
    assert faults(old) == []
    damage()
    assert any(fault in text for text in faults(old))
