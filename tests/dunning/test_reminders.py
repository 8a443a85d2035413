from decimal import Decimal as D

import pytest
from django.db import IntegrityError, connection
from django.test.utils import CaptureQueriesContext

from billing.banking.models import Statement
from billing.customers.models import Alert
from billing.documents.archive import html_of
from billing.dunning import runs, tasks
from billing.dunning.models import DunningSettings, Reminder
from billing.ledger.models import Entry, Kind
from tests.billing.helpers import bill, pay, standard
from tests.dunning.arrears import LADDER, debtor, dun, figures, owe, set_state, with_terms
from tests.factories import command, day

pytestmark = pytest.mark.usefixtures("utility")


def test_each_letter_waits_more_than_the_grace_days():
    debtor()
    assert dun("2023-02-10") == []
    (first,) = dun("2023-02-11")  # A Saturday: received on Thursday the 16th.
    assert (first.level, first.deadline) == (1, day("2023-03-02"))
    assert dun("2023-02-11") == dun("2023-02-20") == dun("2023-03-09") == []
    assert [letter.level for letter in dun("2023-03-10")] == [2]


@pytest.mark.parametrize(
    ("sheet", "amount", "fee"),
    [
        ("wuerzburg", "900", "1.30"),
        ("quierschied", "900", "2.56"),
        ("weinstadt", "900", "0"),
        ("schongau", "50", "5"),
        ("schongau", "50.01", "7.50"),
        ("schongau", "500", "10"),
        ("schongau", "500.01", "15"),
    ],
)
def test_each_sheets_fee(sheet, amount, fee):
    debtor(amount, sheet=sheet)
    assert [dun(on)[0].fee for on in LADDER] == [D(fee)] * 3


@pytest.mark.parametrize(
    ("end", "fee", "threatens"), [(None, 9, True), ("2023-06-01", 9, True), ("2023-05-31", 5, False)]
)
def test_the_last_level_threatens_only_while_supply_lasts(end, fee, threatens):
    contract = debtor(sheet="neuhaus", tariff="grundpreis", end=end)
    letters = [dun(on)[0] for on in LADDER]
    assert [(one.fee, one.threatens) for one in letters] == [(5, False), (5, False), (fee, threatens)]
    assert ("§ 33 Abs. 2" in html_of(contract.reminders.first().document)) == threatens
    assert dun("2023-12-01") == []


def test_the_ladder_ends_and_starts_anew_once_all_is_paid():
    contract = debtor(100, sheet="wuerzburg")
    dun(*LADDER)
    owe(contract, 200, "2023-07-03")
    assert dun("2023-08-01") == []
    pay(contract, "103.90", "2023-08-02")
    assert figures("2023-08-01", "dunning_level") + figures("2023-08-02", "dunning_level") == (3, 0)
    (letter,) = dun("2023-08-03")
    assert (letter.level, letter.demanded) == (1, D("201.30"))


def test_a_part_payment_does_not_reset_the_ladder():
    contract = debtor(100, sheet="wuerzburg")
    dun(LADDER[0])
    pay(contract, "51.30", "2023-03-10")
    (letter,) = dun(LADDER[1])
    assert (letter.level, letter.principal, letter.costs) == (2, 50, ())


def test_one_letter_covers_all_overdue_instalments_even_if_not_posted_yet():
    debtor(0, instalment=200, first_due="2023-01-15")
    (letter,) = dun("2023-03-16")
    assert [str(claim.due_on) for claim in letter.claims] == ["2023-01-15", "2023-02-15", "2023-03-15"]
    # 200 € × 7 % × 60, 29 and 1 days; 600 € is in the highest band.
    assert [one.amount for one in letter.interest] == [D("2.30"), D("1.11"), D("0.04")]
    assert figures("2023-03-16", "balance", "fees") == ("618.45", "15.00")


def test_an_instalment_after_a_paid_one_is_found():
    pay(debtor(0, instalment=200, first_due="2023-02-15"), 200, "2023-02-15")
    assert [letter.principal for letter in dun("2023-03-23")] == [200]


def test_fees_alone_and_small_rests_are_not_dunned():
    contract = debtor(100, sheet="neuhaus")
    dun(LADDER[0])
    pay(contract, 100, "2023-03-05", claim=contract.entries.get(kind=Kind.BILL))
    debtor("4.99", number="V-2")
    result = command("dunning_run", "--on", LADDER[1])
    assert (result["letters"], [row["contract"] for row in result["spared"]]) == (0, ["V-2"])
    DunningSettings.objects.create(minimum=D("4.99"))
    assert [letter.head.contract for letter in dun(LADDER[1])] == ["V-2"]


def test_what_is_being_collected_or_covered_by_credit_is_not_dunned():
    set_state(debtor().entries.get(), in_debit=D(1000))
    owe(debtor(number="V-2"), -1200)
    set_state(debtor(number="V-3").entries.get(), in_debit=D(800))
    assert [(one.head.contract, one.principal) for one in dun(LADDER[0])] == [("V-3", 200)]


def test_a_bill_closes_dunned_instalments_and_their_interest_stays():
    contract = with_terms(standard(instalment=100, first_due="2025-12-15"), interest_rate="7")
    dun("2026-01-04")  # 100 € × 7 % × 20 days
    bill(contract)
    (letter,) = dun("2026-02-17")
    assert letter.level == 1
    assert [cost.open for cost in letter.costs] == [D("0.38")]
    assert not any("Dezember" in one.claim for one in letter.interest)


def test_a_dry_run_shows_the_same_and_keeps_nothing():
    debtor(instalment=100, first_due="2023-01-15")
    before = Entry.objects.count()
    dry = command("dunning_run", "--on", LADDER[0], "--dry-run")
    assert (Entry.objects.count(), Reminder.objects.count()) == (before, 0)
    assert dry["letters"] == 1
    assert dry["reminders"] == command("dunning_run", "--on", LADDER[0])["reminders"]


def test_a_run_by_hand_that_is_resumed_on_a_later_day_waits_like_the_scheduled_one(time_machine):
    debtor()
    time_machine.move_to("2023-03-02 09:00+01:00")
    tasks.dun("2023-03-01", None)
    assert not Reminder.objects.exists() and "kein Kontoauszug" in Alert.objects.get().text
    Statement.objects.create(format="camt.053", first_day="2023-02-01", last_day="2023-03-01")
    tasks.dun("2023-03-01", None)
    assert Reminder.objects.get().dated == day("2023-03-02")


def test_the_scheduled_run_waits_for_statements_and_one_by_hand_warns():
    debtor()
    assert runs.run_scheduled(day("2023-03-01")) is None
    assert "kein Kontoauszug" in Alert.objects.get().text
    Statement.objects.create(format="camt.053", first_day="2023-02-01", last_day="2023-02-24")
    assert runs.run_scheduled(day("2023-03-02")) is None
    assert "nur bis zum 24.02.2023" in Alert.objects.get().text
    assert len(runs.run_scheduled(day("2023-03-01")).reminded) == 1
    assert not Alert.objects.exists()
    by_hand = command("dunning_run", "--on", LADDER[1])
    assert by_hand["letters"] == 1
    assert "24.02.2023" in by_hand["warnings"][0]


def test_the_database_refuses_a_second_letter_on_one_day():
    contract = debtor()
    dun(LADDER[0])
    other = contract.documents.create(kind="reminder", title="x", reference="x", dated=LADDER[0], content={})
    with pytest.raises(IntegrityError):
        contract.reminders.create(level=2, dated=LADDER[0], deadline=LADDER[1], document=other)


def test_queries_do_not_grow_with_the_contracts():
    def queries(numbers):
        ids = [debtor(number=f"V-{number}").pk for number in numbers]
        with CaptureQueriesContext(connection) as captured:
            assert len(runs.run(day(LADDER[0]), among=ids).reminded) == len(ids)
        return len(captured)

    queries([1])
    assert queries([2]) == queries(range(3, 10))


def test_the_letter_lists_claims_and_working():
    contract = debtor(0)
    owe(contract, 1000, reference="R-2023-000007")
    pay(contract, 400, "2023-02-13")
    dun(LADDER[0])
    html = html_of(contract.reminders.get().document).replace("\xa0", " ")
    # 1,000 € for 10 days and 600 € for 16, at 7 %
    for text in ("R-2023-000007", "04.02.2023 – 13.02.2023", "1,9178", "1,8411", "618,76 € bis zum 21.03.2023"):
        assert text in html
    assert "Nachweis gestattet" in html
    assert "<svg" in html
