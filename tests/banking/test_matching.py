from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing import ledger
from billing.banking.matching import automatic
from billing.documents.models import Document
from billing.dunning.letter import REMINDER
from billing.ledger.models import Entry, Kind
from core.errors import Refusal
from tests.banking.debiting import OTHER_IBAN
from tests.banking.matching import TODAY, arrives, person, reason, received, state, stored, suggested
from tests.billing.helpers import IBAN, account, bill, open_claims, pay, standard
from tests.factories import command, day, make_contract

pytestmark = pytest.mark.usefixtures("utility")


def fee(contract, amount, on):
    with ledger.edit([contract.pk], day(on)) as accounts:
        accounts[contract.pk].post(Kind.FEE, D(amount), day(on), "Mahngebühr")


@pytest.mark.parametrize(
    "fields",
    [
        {"text": "abschlag v2001"},
        {"text": "Kundennr. 72001"},
        {"text": "Mandat M-2001"},
        {"text": "Mahnung MA 2025 4"},
        {"mandate_reference": "m-2001"},
        {"end_to_end_id": "V-2001"},
        {"text": "Haus am See 2001", "name": "BEISPIEL, JUERGEN"},
        {"text": "Haus am See 2001", "iban": IBAN},
    ],
)
def test_each_kind_of_number_leads_to_its_contract(fields):
    person("V-200", "Erika Muster")
    contract = person("V-2001", "Jürgen Beispiel", iban=IBAN)
    number = REMINDER.take_numbers(day("2025-01-01"), 4)[-1]
    Document.objects.create(contract=contract, kind="reminder", reference=number, dated=TODAY, content={})
    assert arrives(160, **fields).state == "matched"
    assert received() == {"V-2001": 160}


def test_part_early_and_overpayments():
    contract = person("V-1", "Erika Muster")
    arrives(100, "2025-01-20", "V-1")
    assert open_claims(contract, "2025-01-31") == [("2025-01-15", 60)]
    arrives(400, "2025-02-01", "V-1")
    assert open_claims(contract, "2025-04-30") == [("2025-04-15", 4 * 160 - 500)]


def test_without_a_purpose_costs_come_first_but_not_those_that_arose_later():
    contract = person("V-1", "Erika Muster")
    fee(contract, 5, "2025-01-28")
    fee(contract, 7, "2025-02-28")
    arrives(160, "2025-02-20", "V-1")
    assert open_claims(contract, "2025-02-28") == [("2025-02-28", 7), ("2025-01-15", 5), ("2025-02-15", 160)]


def test_a_named_instalment_is_paid_even_ahead_of_older_ones():
    contract = person("V-1", "Erika Muster")
    arrives(200, "2025-02-27", "V-1 Abschlag März")
    assert open_claims(contract, "2025-03-31") == [("2025-01-15", 120), ("2025-02-15", 160)]


def test_an_old_statement_posts_no_instalments_beyond_its_days():
    person("V-1", "Erika Muster")
    assert automatic.match([stored(160, "2025-01-20", "V-1").pk], on=TODAY) == 1
    assert Entry.objects.filter(kind="instalment").count() == 1


def test_a_named_bill_is_paid_before_costs():
    issued = bill(contract := standard())
    fee(contract, 5, "2026-02-20")
    arrives("2210.37", "2026-02-25", "Rechnung r2026-1")
    assert issued.number == "R-2026-000001"
    assert [claim.entry.kind for claim in account(contract, "2026-02-25").open_claims()] == ["fee", "instalment"]


def test_bills_of_several_contracts_are_split_only_if_they_add_up():
    text = " und ".join(bill(standard(number)).number for number in ("V-1", "V-2"))
    assert "4.420,74 €" in reason(arrives(4000, "2026-02-01", text))
    assert arrives("4420.74", "2026-02-01", text).state == "matched"
    assert received() == {"V-1": D("2210.37"), "V-2": D("2210.37")}


def test_numbers_that_disagree_wait():
    person("V-1", "Erika Muster"), person("V-2", "Max Beispiel")
    movement = arrives(160, text="V-1 K-72", name="Max Beispiel")
    assert "V-1 und K-72" in reason(movement) and received() == {}
    assert [number for number, _ in suggested(movement)] == ["V-2", "V-1"]


def test_a_mistyped_number_is_noticed_by_name_and_iban():
    person("V-1", "Erika Muster", iban=IBAN), person("V-2", "Max Beispiel")
    assert "anderen Kunden" in reason(arrives(160, text="V-2", name="Erika Muster", iban=IBAN))
    assert arrives(160, text="V-2", name="Jobcenter", iban=OTHER_IBAN).state == "matched"


def test_a_customer_with_two_contracts_has_to_name_one():
    first = person("V-1001", "Erika Muster")
    make_contract("V-1002", customer=first.customer, instalment=90)
    movement = arrives(90, text="K-71001", name="Erika Muster")
    assert "2 Verträge" in reason(movement) and [number for number, _ in suggested(movement)] == ["V-1002", "V-1001"]
    assert arrives(250, text="Vertrag 1001 und 1002").state == "open"
    arrives(90, text="K-71001 V-1002")
    assert received() == {"V-1002": 90}


def test_name_iban_and_amount_only_suggest():
    person("V-1", "Erika Muster", instalment=77), person("V-2", "Max Beispiel"), person("V-3", "Ida Probe")
    arrives(160, text="V-3", iban=OTHER_IBAN)
    movement = arrives(77, text="Fernwärme", name="BEISPIEL MAX", iban=OTHER_IBAN)
    assert suggested(movement) == [
        ("V-3", ["IBAN bekannt"]), ("V-2", ["Name passt"]), ("V-1", ["Betrag entspricht dem Abschlag"]),
    ]  # fmt: skip
    assert received() == {"V-3": 160}


def test_a_payment_entered_by_hand_is_not_booked_again():
    pay(person("V-1", "Erika Muster"), 160, "2025-01-13")
    assert "13.01.2025 schon von Hand" in reason(arrives(160, "2025-01-14", "V-1"))
    assert arrives(160, "2025-02-14", "V-1").state == "matched" and received() == {"V-1": 320}


def test_equal_payments_both_count_and_none_counts_twice():
    person("V-1", "Erika Muster")
    both = [stored(160, text="V-1").pk, stored(160, text="V-1").pk]
    assert [automatic.match(both, on=TODAY) for _ in range(2)] == [2, 0] and received() == {"V-1": 320}


def test_its_entry_cannot_be_reversed_past_the_movement():
    person("V-1", "Erika Muster")
    arrives(160, text="V-1")
    with pytest.raises(Refusal, match="Zuordnung"):
        ledger.reverse_entry(Entry.objects.get(kind="payment"), on=TODAY, reason="Irrtum")


def test_money_out_is_never_booked_by_its_text_and_others_stays_out_of_the_queue():
    person("V-1", "Erika Muster")
    arrives(-900, text="Gas Januar", name="Vorlieferant AG")
    ours, unknown_return = arrives(-50, text="Guthaben V-1"), arrives(-163, returned=True)
    assert set(automatic.queue()) == {ours, unknown_return} and received() == {}


def test_the_command_tries_the_open_ones_again():
    movement, _ = arrives(160, text="V-1"), arrives(55, text="Spende")
    person("V-1", "Erika Muster")
    assert command("match_payments") == {"matched": 1, "open": 1} and state(movement) == "matched"


def test_the_queries_do_not_grow_with_the_rows():
    counts = []
    for first, size in ((100, 2), (200, 20)):
        numbers = [person(f"V-{first + n}", "Erika Muster").number for n in range(size)]
        movements = [
            stored(160, text=text).pk for number in numbers for text in (number, f"{number} {numbers[0]} V-101")
        ]
        with CaptureQueriesContext(connection) as queries:
            assert automatic.match(movements, on=TODAY) >= size
        counts.append(len(queries))
    assert counts[0] == counts[1]
