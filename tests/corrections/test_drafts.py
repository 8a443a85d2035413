from decimal import Decimal as D

import pytest

from billing.customers.models import Alert
from billing.pricechanges import changes, drafting, watching
from billing.pricechanges.corrections import carrying_out
from core.errors import Refusal
from tariffs import drafts, freshness
from tariffs.engine.sheet import Version
from tariffs.models import SheetVersion
from tests.billing.helpers import bill, holds, run_bills
from tests.contracts.helpers import text
from tests.corrections.village import (
    FIXED,
    balance,
    correct,
    drafted,
    house,
    letters,
    live_bills,
    prices,
    set_index,
    version,
)
from tests.factories import command, day, read_meter

NEW_YEAR = day("2026-01-01")


def publish(draft, on="2025-11-20"):
    return changes.publish(draft, on=day(on), notify=False)


def reloaded(draft):
    return SheetVersion.objects.get(pk=draft.pk)


def raise_the_dunning_fee(sheet):
    draft = drafts.create_draft(sheet, valid_from=day("2025-12-01"), original=version(sheet))
    data = draft.value.model_dump()
    data["dunning"]["fees"][0]["amount"] = 4
    draft.set_value(Version.model_validate(data))
    draft.save()
    publish(draft)


def test_a_corrected_index_value_makes_the_draft_stale(sheet):
    house()
    draft = drafted(sheet, 2026, "104.8")
    set_index(sheet, 2026, "103.6")
    with pytest.raises(Refusal, match="ist jetzt 103,6 statt 104,8"):
        publish(draft)
    watching.watch(day("2025-11-20"))
    assert "veraltet" in Alert.objects.get().text

    freshness.refresh(draft, inherit=True)
    assert prices(publish(draft))[0] == D("10.36")


@pytest.mark.parametrize(("inherit", "fee"), [(True, D(4)), (False, D("2.50"))])
def test_a_draft_asks_before_it_undoes_a_later_change(sheet, inherit, fee):
    draft = drafted(sheet, 2026, 110)
    raise_the_dunning_fee(sheet)
    with pytest.raises(Refusal, match="rückgängig"):
        publish(draft)
    freshness.refresh(draft, inherit=inherit)
    assert publish(draft).value.dunning.fees[0].amount == fee


def test_a_correction_reaches_a_draft(sheet):
    draft = drafted(sheet, 2026, 110)
    correct(version(sheet), FIXED, 660, "2025-11-19")
    assert freshness.of(reloaded(draft)).reasons
    command("adjust_prices", "dorf", "--on", NEW_YEAR, "--publish")
    assert prices(version(sheet, 2026)) == [11, 8, 660]


@pytest.mark.parametrize(("index", "price", "note"), [(112, D("10.50"), "bleibt"), (103, D("10.30"), "entfällt")])
def test_recomputing_keeps_a_lowered_price_while_it_is_lower(sheet, index, price, note):
    changes.charge_less(drafted(sheet, 2026, 110), {(0, 0): D("10.50")})
    set_index(sheet, 2026, index)
    assert note in drafting.computed(sheet, NEW_YEAR).notes[0]
    assert prices(drafting.draft_of(sheet, NEW_YEAR))[0] == price


def test_a_cut_cannot_be_waived(sheet):
    set_index(sheet, 2026, 90)
    with pytest.raises(Refusal, match="senkt den Preis von 10,00 auf 9,00"):
        changes.waive(sheet, NEW_YEAR, on=day("2025-11-20"), reason="Beschluss")
    assert sheet.versions.count() == 1


def test_a_cut_that_shows_only_after_waiving_is_reported(sheet):
    house()
    changes.waive(sheet, NEW_YEAR, on=day("2025-11-20"), reason="Beschluss")
    set_index(sheet, 2026, 90)
    watching.watch(day("2026-01-10"))
    assert "Senkung steht den Kunden zu" in Alert.objects.get().text


def test_an_own_base_price_shares_a_lowered_price(sheet):
    """The sheet charges 11.40 of 12.00, which is 95 %. The contract's own 9.00 × 1.20 × 0.95 is 10.26 ct."""
    contract = house(start="2025-12-01")
    contract.agreed_prices.create(code="arbeitspreis", valid_from=day("2025-12-01"), price=D(9), base_price=D(9))
    draft = drafted(sheet, 2026, 120)
    changes.charge_less(draft, {(0, 0): D("11.40")})
    publish(draft)
    read_meter(contract, "2025-12-31", 3000)
    bill(contract)
    read_meter(contract, "2026-12-31", 23_000)
    assert bill(contract, "2026-12-31", "2027-01-20").net == 2052 + 600


def test_a_leaver_is_billed_provisionally_and_settled_later(sheet):
    """Half of 2026 has 181 days, so 297.53 € of the fixed price, and 10,000 kWh at 10 ct and then at 11 ct."""
    leaver = house(start="2026-01-01", end="2026-06-30", kwh=10_000)
    staying = house("V-2", start="2026-01-01")
    read_meter(staying, "2026-12-31", 20_000)
    publish(drafting.provisional_draft(sheet, NEW_YEAR))
    first = bill(leaver, "2026-06-30", "2026-07-10")
    assert first.net == D("1297.53") and "vorläufig" in text(first.document)
    run_bills("2026-12-31", "2027-01-10")
    assert holds()["V-2"] == "no_price"

    set_index(sheet, 2026, 110)
    changes.adjust_prices(sheet, NEW_YEAR, on=day("2027-01-15"), for_real=True, adjust_instalments=False)
    carrying_out.carry_out(day("2027-01-15"))
    (final,) = live_bills(leaver)
    assert (final.net, final.snapshot.provisional) == (D("1397.53"), False)
    assert balance(leaver, "2027-03-01") == D("1663.06")
    assert bill(staying, "2026-12-31", "2027-01-20").net == 2200 + 600
    assert all("endgültigen" in text(letter) and "Entschuldigung" not in text(letter) for letter in letters())
    assert {letter.contract for letter in letters()} == {leaver, staying}
