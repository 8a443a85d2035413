"""Each payment is booked once, however the files spell and date it. Where they cannot tell, staff do."""

from dataclasses import replace
from datetime import date
from importlib import import_module
from itertools import permutations
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from billing.banking.matching import automatic, by_hand, lookalikes
from billing.banking.matching.by_hand import Share
from billing.banking.models import Lookalike, Movement, Statement
from billing.banking.statements.statement_import import current_through, import_statement
from core.errors import Refusal
from portal.staff.parts.base import admin_url
from tests.banking.bankfiles import OTTO, WRITERS, Pay, camt, mt940, sparkasse, volksbank
from tests.banking.matching import person, reason, received, stored
from tests.banking.test_queue import press
from tests.staff.pages import Page

ON = date(2025, 8, 1)
MONDAY = Pay(text="Abschlag V-2001")
SATURDAY = replace(MONDAY, day="2025-07-12")
FRIDAY = replace(MONDAY, day="2025-07-11")
THURSDAY = replace(MONDAY, day="2025-07-17")
GIFT = Pay("55.00", text="Spende", name="Otto Probe", iban=OTTO)


@pytest.fixture(autouse=True)
def contract(utility):
    return person("V-2001", "Erika Müßig")


def load(data, on=ON):
    return import_statement(data, filename="auszug", on=on)


def undecided():
    return list(Movement.objects.filter(lookalike__verdict=""))


@pytest.mark.parametrize("write", [sparkasse, volksbank, camt])
@pytest.mark.parametrize("page", ["cp850", "mac_roman"])
@pytest.mark.parametrize("iban", [MONDAY.iban, ""])
def test_a_misread_code_page_proves_no_difference(write, page, iban):
    pay = Pay(text="V-2001 Hernández für Wärme 5 €", name="José Müßig", iban=iban)
    load(write(pay))
    misread = {name: getattr(pay, name).encode("cp1252").decode(page) for name in ("text", "name")}
    Movement.objects.update(**misread)
    for again in (write(pay) + b"\n", mt940(replace(pay, text="V-2001 Hernandez fuer Waerme 5 EUR", name="Jose"))):
        assert load(again).duplicates == 1
    assert received() == {"V-2001": 160}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("whole", ["ZV 7731 0042", "ZV77310042"])
def test_a_stored_stump_proves_no_difference(name, whole):
    pay = replace(MONDAY, e2e="ZV77310042")
    load(WRITERS[name](pay))
    Movement.objects.update(end_to_end_id="ZV", text="Abschlag V-2001 7731 0042")
    assert load(camt(replace(pay, e2e=whole), kind=52) + b"\n").duplicates == 1
    assert load(WRITERS[name](pay) + b"\n\n").duplicates == 1
    assert received() == {"V-2001": 160}


def test_an_id_that_only_begins_like_another_is_asked_about():
    load(camt(replace(MONDAY, e2e="E-1"), kind=54))
    load(camt(replace(MONDAY, e2e="E-12"), kind=54))
    load(camt(replace(MONDAY, e2e="E-2"), kind=54))
    assert [one.end_to_end_id for one in undecided()] == ["E-12"] and received() == {"V-2001": 320}


@pytest.mark.parametrize("order", [1, -1])
def test_the_banks_reference_follows_a_payment_to_another_day(order):
    files = [camt(replace(SATURDAY, ref="20250712001"), kind=52), camt(replace(MONDAY, ref="20250712001"))]
    assert [load(data).duplicates for data in files[::order]] == [0, 1]
    assert [load(sparkasse(pay)).duplicates for pay in (MONDAY, SATURDAY)] == [1, 1]
    assert received() == {"V-2001": 160} and Movement.objects.count() == 1


@pytest.mark.parametrize(("first", "second"), list(permutations(WRITERS, 2)))
def test_a_weekend_payment_is_booked_once_in_any_two_formats(first, second):
    load(WRITERS[first](SATURDAY))
    load(WRITERS[second](MONDAY))
    assert received() == {"V-2001": 160}
    assert Movement.objects.count() == 1 + len(undecided())


def test_a_weekend_payment_is_noticed_in_a_layout_without_name_and_iban():
    load(camt(SATURDAY, kind=52))
    load(sparkasse(replace(MONDAY, name="", iban="", text="Erika Müßig Abschlag V-2001")))
    assert received() == {"V-2001": 160} and len(undecided()) == 1


def test_a_moved_payment_and_an_equal_one_both_count():
    load(camt(replace(SATURDAY, ref="A"), kind=52))
    assert load(camt(replace(MONDAY, ref="B"), replace(MONDAY, ref="A"))).duplicates == 1
    assert received() == {"V-2001": 320} and not undecided()


@pytest.mark.parametrize(
    "files",
    [
        [mt940(SATURDAY), mt940(MONDAY, opening="1160")],
        [mt940(MONDAY), mt940(THURSDAY, opening="1160")],
        [sparkasse(replace(MONDAY, day="2025-07-09")), sparkasse(MONDAY)],
        [sparkasse(MONDAY), sparkasse(replace(THURSDAY, text="Nachzahlung V-2001"))],
        [sparkasse(MONDAY), sparkasse(MONDAY, THURSDAY)],
        [sparkasse(SATURDAY), sparkasse(SATURDAY, MONDAY)],
        [camt(replace(MONDAY, e2e="A")), camt(replace(THURSDAY, e2e="B"))],
    ],
    ids=["balances", "later balances", "five days", "texts", "both days", "both in one file", "ids"],
)
def test_equal_payments_on_neighbouring_days_both_count(files):
    for data in files:
        load(data)
    assert received() == {"V-2001": 320} and not undecided()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "files",
    [
        [sparkasse(MONDAY), sparkasse(replace(GIFT, day="2025-07-11"), THURSDAY)],
        [sparkasse(MONDAY), sparkasse(THURSDAY)],
        [sparkasse(FRIDAY), sparkasse(MONDAY)],
        [camt(MONDAY), mt940(replace(MONDAY, day="2025-07-18"))],
        [camt(replace(FRIDAY, ref="1")), camt(replace(MONDAY, ref="1"))],
    ],
    ids=["overlapping", "apart", "two bank days", "four days", "numbered rows"],
)
def test_an_equal_payment_within_four_days_is_asked_about(files, order):
    for data in files[::order]:
        load(data)
    assert received() == {"V-2001": 160} and len(undecided()) == 1
    lookalikes.decide(undecided()[0], same=False, on=ON)
    assert received() == {"V-2001": 320}


def test_a_file_that_has_the_whole_weekend_settles_it():
    load(camt(SATURDAY, kind=52))
    assert load(sparkasse(replace(GIFT, day="2025-07-11"), MONDAY)).duplicates == 1
    assert received() == {"V-2001": 160} and not undecided()


def test_a_part_of_a_day_that_is_known_whole_asks_nothing():
    load(sparkasse(replace(GIFT, day="2025-07-11"), GIFT, MONDAY, replace(GIFT, day="2025-07-15")))
    assert load(sparkasse(MONDAY)).duplicates == 1 and not undecided()


def test_an_earlier_export_of_the_same_days_asks_nothing():
    earlier = replace(GIFT, day="2025-07-10")
    load(sparkasse(earlier, MONDAY, GIFT))
    assert load(sparkasse(earlier, MONDAY)).duplicates == 2 and not undecided()


class TestWhereTheFilesCannotTell:
    @pytest.fixture(params=["part of a day", "no sequel", "weekend"])
    def movement(self, request):
        first, second = {
            "part of a day": (mt940(GIFT, MONDAY), sparkasse(MONDAY)),
            "no sequel": (mt940(GIFT, MONDAY), mt940(MONDAY, opening="2000")),
            "weekend": (sparkasse(SATURDAY), mt940(MONDAY)),
        }[request.param]
        load(first)
        assert "dieselbe Zahlung" in load(second).warnings[-1]
        assert load(second + b"\n").duplicates == 1
        (waiting,) = undecided()
        return waiting

    def test_it_waits_and_nothing_books_it(self, movement, contract):
        assert automatic.match_open(on=ON) == 0 and movement in automatic.queue()
        with pytest.raises(Refusal, match="dieselbe Zahlung"):
            by_hand.assign(movement, [Share(contract.pk, movement.amount)], on=ON)
        assert received() == {"V-2001": 160}

    def test_staff_decide_and_take_it_back(self, movement, staff):
        assert "V-2001 Erika Müßig" in Page(staff.get(admin_url(movement))).text
        for button, booked in (("same", 160), ("other", 320), ("same", 160)):
            press(staff, movement, do=button)
            assert received() == {"V-2001": booked} and movement not in automatic.queue()
            assert "inzwischen" in press(staff, movement, do="other")
            assert "inzwischen" in press(staff, movement, do="undecide", seen=0)
            press(staff, movement, do="undecide", seen=by_hand.version(movement))
            assert received() == {"V-2001": 160} and "dieselbe Zahlung" in reason(movement)

    def test_the_same_payment_has_one_way_back(self, movement, staff):
        lookalikes.decide(movement, same=True, on=ON)
        text = Page(staff.get(admin_url(movement))).text
        assert "Entscheidung zurücknehmen" in text and "Wieder öffnen" not in text

    def test_reopening_asks_again(self, movement):
        lookalikes.decide(movement, same=True, on=ON)
        by_hand.undo(movement, on=ON)
        assert automatic.match_open(on=ON) == 0 and undecided() == [movement]

    @pytest.mark.parametrize("decided", [False, True])
    def test_a_file_with_both_payments_settles_it(self, movement, decided):
        if decided:
            lookalikes.decide(movement, same=True, on=ON)
        first = replace(MONDAY, day=str(movement.lookalike.twin.booked_on))
        outcome = load(volksbank(GIFT, first, MONDAY) if first == MONDAY else sparkasse(first, MONDAY))
        assert any("zählt er jetzt" in warning for warning in outcome.warnings) == decided
        assert received() == {"V-2001": 320} and Lookalike.objects.get().verdict == "other"


class TestARowDatedAhead:
    AHEAD = replace(MONDAY, day="2026-07-14")

    def test_it_is_not_booked_and_covers_nothing(self, contract):
        assert "in der Zukunft" in load(sparkasse(GIFT, self.AHEAD)).warnings[0]
        movement = Movement.objects.get(amount=160)
        assert current_through() == date(2025, 7, 14) and "in der Zukunft" in reason(movement)
        with pytest.raises(Refusal, match="in der Zukunft"):
            by_hand.assign(movement, [Share(contract.pk, movement.amount)], on=ON)
        assert automatic.match_open(on=date(2026, 8, 1)) == 0 and received() == {}

    def test_its_page_says_what_to_do(self, staff):
        load(sparkasse(replace(MONDAY, day="2052-07-14")))
        movement = Movement.objects.get()
        assert "berichtigen Sie darin den Tag" in Page(staff.get(admin_url(movement))).text
        load(sparkasse(MONDAY))
        press(staff, movement, do="ignore")
        assert received() == {"V-2001": 160} and not automatic.queue().exists()

    def test_alone_it_covers_nothing_until_the_bank_confirms_it(self):
        load(sparkasse(self.AHEAD))
        assert current_through() is None
        assert load(mt940(self.AHEAD), on=date(2026, 7, 15)).matched == 1
        assert received() == {"V-2001": 160} and current_through() == date(2026, 7, 14)

    def test_in_a_statement_that_was_stored_before(self):
        credible, ahead = stored(55, "2025-07-14"), stored(160, "2026-07-14")
        Movement.objects.filter(pk=credible.pk).update(statement=ahead.statement)
        credible.statement.delete()
        Statement.objects.update(first_day="2025-07-14", warnings=["Der Buchungstag 14.07.2026 liegt in der Zukunft."])
        migration = import_module("billing.banking.migrations.0004_lookalikes_and_rules")
        migration.date_the_imports(apps, SimpleNamespace(connection=connection))
        assert current_through() == date(2025, 7, 14)
