from datetime import date
from decimal import Decimal as D

import pytest

from billing.pricechanges import changes, drafting
from core.errors import Refusal
from tariffs import catalog
from tariffs.engine.links import Link
from tariffs.indices import rebasing, store
from tariffs.indices.importing import import_indices
from tests.indices.files import months, own

DAY = date(2025, 1, 1)


@pytest.fixture
def gas(utility):
    """Weinstadt's other indices stand at their base values. Gas has the base value 102 and only a newer base year."""
    rows = months("fernwaerme", 2024, "103,7", 2015) + months("investitionsgueter", 2024, "98,9", 2015)
    rows += [f"lohn-energie;2024-Q{quarter};85,8;2022" for quarter in range(1, 5)]
    import_indices(own(*rows, *months("erdgas", 2024, 170, 2021)))
    return store.find_series("erdgas")


def record(series, **values):
    return rebasing.record(series, **{"old_base": 2015, "new_base": 2021, "note": "Amt", "by": "test", **values})


def prices(version):
    return [component.price for component in version.components if component.code == "arbeitspreis"]


@pytest.mark.parametrize("link", [{"factor": D("1.2")}, {"old_value": D(102), "new_value": D(85)}])
def test_a_newer_base_year_counts_only_after_a_rebasing(gas, link):
    sheet = catalog.find_sheet("weinstadt")
    with pytest.raises(Refusal, match="keine Umbasierung"):
        drafting.computed(sheet, DAY)
    record(gas, **link)
    # Gas has doubled either way: 6.5 × (0.1 + 0.6 × 2 + 0.3).
    assert prices(drafting.computed(sheet, DAY).version)[0] == D("10.4")


def test_a_revision_leaves_a_published_price_alone(gas):
    sheet = catalog.find_sheet("weinstadt")
    record(gas, factor=D("1.2"))
    changes.publish(drafting.draft_of(sheet, DAY), on=DAY, notify=False)
    before = catalog.published(sheet).version_on(DAY)
    assert len(import_indices(own(*months("erdgas", 2024, 190, 2021))).revised) == 12
    assert catalog.published(sheet).version_on(DAY) == before
    assert prices(before)[0] == D("10.4")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "entweder"),
        ({"factor": D(1), "new_value": D(85)}, "entweder"),
        ({"factor": D(0)}, "größer als 0"),
        ({"factor": D(1), "new_base": 2015}, "nach dem alten"),
        ({"factor": D(1), "new_base": 2020}, "noch keine Werte"),
        ({"factor": D(1), "old_base": 2010}, "weder in den Werten"),
        ({"factor": D(1)}, "schon erfasst"),
        ({"old_value": D(120), "new_value": D(85)}, "Vorhanden: 102"),
    ],
)
def test_refusals(gas, values, message):
    record(gas, factor=D("1.2"))
    with pytest.raises(Refusal, match=message):
        record(gas, **values)


def test_stored_values_suggest_a_factor_and_show_up_an_inverted_one(gas):
    import_indices(own(*months("erdgas", 2021, 120, 2015), "erdgas;2024-01;204;2015"))
    assert rebasing.overlaps(gas) == [rebasing.Overlap(2015, 2021, D("1.2"))]
    assert "etwa 1,2000" in rebasing.preview(gas, Link(2015, 2021, D("0.8333"))).doubt
    assert not rebasing.preview(gas, Link(2015, 2021, None, D(102), D(85))).doubt


@pytest.mark.parametrize(
    ("link", "advice"),
    [({"factor": D("1.5")}, "Faktor 1,2."), ({"old_value": D(102), "new_value": D(68)}, "neuen Basiswert 85.")],
)
def test_a_rebasing_that_changes_a_price_is_refused(gas, link, advice):
    import_indices(own(*months("erdgas", 2024, 204, 2015)))
    changes.publish(drafting.draft_of(catalog.find_sheet("weinstadt"), DAY), on=DAY, notify=False)
    with pytest.raises(Refusal) as refused:
        record(gas, **link)
    # 170 × 1.5 is 2.5 times the base value: 6.5 × (0.1 + 0.6 × 2.5 + 0.3) = 12.35.
    assert "Aus 10,40 würden 12,40\u00a0ct/kWh" in str(refused.value)
    assert advice in str(refused.value)
    assert not gas.rebasings.exists()


def test_one_that_is_recorded_anew_must_give_the_published_prices(gas):
    sheet = catalog.find_sheet("weinstadt")
    first = record(gas, factor=D("1.2"))
    changes.publish(drafting.draft_of(sheet, DAY), on=DAY, notify=False)
    first.delete()
    with pytest.raises(Refusal, match=r"Aus 10,40 würden 12,40.*ziehen Sie zuerst ihre Fassung zurück"):
        record(gas, factor=D("1.5"))
    import_indices(own(*months("erdgas", 2024, 190, 2021)))  # A revision since then is no fault of the rebasing.
    record(gas, old_value=D(102), new_value=D(85))


@pytest.mark.parametrize("first", [{"factor": D("1.2")}, {"old_value": D(102), "new_value": D(85)}])
def test_a_second_rebasing_goes_on_from_the_first(gas, first):
    record(gas, **first)
    changes.publish(drafting.draft_of(catalog.find_sheet("weinstadt"), DAY), on=DAY, notify=False)
    import_indices(own(*months("erdgas", 2024, 136, 2025)))
    with pytest.raises(Refusal, match="neuen Basiswert 68\\."):  # 85 × 136/170
        record(gas, old_base=2021, new_base=2025, old_value=D(85), new_value=D(60))
    record(gas, old_base=2021, new_base=2025, old_value=D(85), new_value=D(68))
