"""The index was 103.6, and was typed as 104.8. A year of the house rises from 2,850 € to 2,931 €, not to 2,958 €.

So an instalment of 315 € becomes 324 €, not 327 €. Moving it twice would give 336 €.
"""

from decimal import Decimal as D

import pytest

from billing.documents.dispatch.models import Delivery, State
from billing.invoices import plans
from billing.pricechanges import changes, drafting
from billing.pricechanges.corrections import carrying_out, steps
from core.errors import Refusal
from tariffs import drafts
from tests.billing.helpers import bill, holds, run_bills
from tests.contracts.helpers import text
from tests.corrections.village import (
    FIXED,
    HOUSE,
    announce,
    confirm,
    correct,
    drafted,
    house,
    instalment,
    letters,
    prices,
    set_index,
    version,
)
from tests.factories import day, post_letters, read_meter

MARCH = "2026-03-15"


@pytest.fixture
def contract(sheet):
    return house(instalment=315)


@pytest.fixture
def wrong(sheet, contract):
    stored = announce(drafted(sheet, 2026, "104.8"), "2025-11-20")
    assert instalment(contract, MARCH) == 327
    return stored


def right_draft(sheet):
    set_index(sheet, 2026, "103.6")
    return drafting.draft_of(sheet, day("2026-01-01"))


def waiting(document):
    return Delivery.objects.filter(document=document, state=State.WAITING).exists()


def test_the_instalment_moves_once_in_one_step(sheet, contract, wrong):
    house("V-2", tariff="gewerbe", instalment=200)
    post_letters()
    correct(wrong, HOUSE, "10.36", "2025-11-25")

    assert instalment(contract, MARCH) == 324
    (letter,) = letters()
    said = text(letter)
    assert letter.contract == contract and letters("price_change")[0].reference in said
    assert [figure for figure in ("Berichtigung", "10,48", "10,36", "324,00") if figure not in said] == []
    assert len(letters("price_change")) == 1


@pytest.mark.parametrize("posted", [True, False])
def test_the_instalment_moves_once_after_a_withdrawal(sheet, contract, wrong, posted):
    if posted:
        post_letters()
    steps.withdraw(wrong, on=day("2025-11-21"))
    assert instalment(contract, MARCH) == (327 if posted else 315)
    announce(right_draft(sheet), "2025-11-25")

    assert prices(version(sheet, 2026))[0] == D("10.36")
    assert instalment(contract, MARCH) == 324
    assert (len(letters("price_change")), len(letters())) == (1, 1)


def test_a_waiting_letter_of_the_wrong_version_leaves_the_queue(sheet, contract, wrong):
    correct(wrong, HOUSE, "10.36", "2025-11-21")
    (notice,) = letters("price_change")
    assert notice.deliveries.exists() and not waiting(notice)
    assert instalment(contract, MARCH) == 324


def test_who_never_got_the_wrong_letter_reads_of_the_change_and_not_of_the_error(sheet, contract, wrong):
    steps.withdraw(wrong, on=day("2025-11-21"))
    announce(right_draft(sheet), "2025-11-25")
    said = text(letters()[0])
    assert "3.487,89 € statt bisher 3.391,50 €" in said and "nicht versandt wurde" in said
    assert "10,48" not in said and "Entschuldigung" not in said


def test_taking_back_a_change_that_was_never_sent_needs_no_letter(sheet, contract, wrong):
    draft = steps.withdraw(wrong, on=day("2025-11-21"))
    steps.discard(draft, seen=drafts.fingerprint(draft.value), on=day("2025-11-22"))
    carrying_out.carry_out(day("2025-11-22"))
    assert (letters(), instalment(contract, MARCH)) == ([], 315)


def test_a_waiting_letter_that_is_still_right_stays(sheet, contract, wrong):
    correct(wrong, ("components", 1, 0, "price"), "8.20", "2025-11-21")
    (notice,) = letters("price_change")
    assert not notice.deliveries.exclude(state=State.WAITING).exists()
    assert (instalment(contract, MARCH), letters()) == (327, [])


def test_a_change_that_is_taken_back_takes_its_instalment_along(sheet, contract, wrong):
    post_letters()
    draft = steps.withdraw(wrong, on=day("2025-11-21"))
    steps.discard(draft, seen=drafts.fingerprint(draft.value), on=day("2025-11-22"))
    carrying_out.carry_out(day("2025-11-22"))
    assert instalment(contract, MARCH) == 315
    assert "zurück" in text(letters()[0])

    post_letters()
    announce(right_draft(sheet), "2025-11-25")
    assert instalment(contract, MARCH) == 324


def test_an_instalment_that_a_person_chose_since_stays(sheet, contract, wrong):
    post_letters()
    plans.change_plan(contract, amount=D(400), on=day("2026-01-05"))
    correct(wrong, HOUSE, "10.36", "2026-01-10")
    assert instalment(contract, MARCH) == 400


def test_an_instalment_that_a_bill_set_at_the_wrong_price_follows(sheet, contract, wrong):
    """A twelfth of 3,520.02 € is 293 €, and of 3,487.89 € it is 291 €. The bill for 2025 was right."""
    read_meter(contract, "2025-12-31", 22_500)
    issued = bill(contract)
    post_letters()
    assert instalment(contract, MARCH) == 293
    correction = correct(wrong, HOUSE, "10.36", "2026-01-25")
    assert instalment(contract, MARCH) == 291
    assert not correction.bills.exists() and contract.bills.get() == issued


def test_nobody_is_told_of_a_price_that_nobody_heard_of(sheet, contract):
    stored = changes.publish(drafted(sheet, 2026, "104.8"), on=day("2025-11-20"), notify=False)
    correct(stored, HOUSE, "10.36", "2025-11-21")
    assert (letters(), instalment(contract, MARCH)) == ([], 315)


def test_withdrawn_days_are_not_billed_at_the_prices_before(sheet):
    contract = house(kwh=10_000, start="2025-07-01")
    second = drafts.create_draft(sheet, valid_from=day("2025-10-01"), original=version(sheet))
    draft = steps.withdraw(changes.publish(second, on=day("2025-08-01"), notify=False), on=day("2025-08-02"))
    run_bills()
    assert holds() == {"V-1": "no_price"}
    with pytest.raises(Refusal, match="zurückgezogen"):
        drafted(sheet, 2026, 110)
    confirm(draft, "2026-01-21")
    assert bill(contract, on="2026-01-22").kwh == 10_000


def test_two_changes_in_one_run_keep_both_letters(sheet, contract):
    """315 × 2,910 / 2,850 is 322 €, and that × 2,991 / 2,910 is 331 €."""
    draft = drafts.create_draft(sheet, valid_from=day("2025-12-01"), original=version(sheet))
    data = draft.value.model_dump()
    data["components"][FIXED[1]]["price"] = 660
    draft.set_value(type(draft.value).model_validate(data))
    draft.save()
    changes.publish(draft, on=day("2025-11-10"), notify=True, adjust_instalments=True)
    announce(drafted(sheet, 2026, "103.6"), "2025-11-10")

    assert [letter.title for letter in letters("price_change")] == [
        "Ihre Preise ab 01.12.2025",
        "Ihre Preise ab 01.01.2026",
    ]
    assert (instalment(contract, "2025-12-15"), instalment(contract, MARCH)) == (322, 331)
