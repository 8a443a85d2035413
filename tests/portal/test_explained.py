from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.customers.models import Network
from billing.invoices.bills.corrections import cancel_bill
from billing.invoices.bills.explanation import year_on_year
from billing.pricechanges.loading import store_sheet
from core.periods import Period
from tariffs.engine.change import split_change
from tariffs.engine.consumption import lump
from tariffs.engine.pricing import price_supply
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Supply, Terms
from tariffs.engine.vat import VatChange, VatTable
from tariffs.models import IndexValue
from tests.billing.helpers import bill, standard
from tests.factories import command, day, make_contract, read_meter
from tests.portal.conftest import login_for
from tests.portal.test_pages import read
from tests.prices.conftest import indices  # noqa: F401


def version(start, energy="10.00", fixed="100", *more):
    energy = {"price": energy} if isinstance(energy, str) else energy
    fixed = {"price": fixed} if isinstance(fixed, str) else fixed
    components = [
        {"code": "ap", "name": "Arbeitspreis", "kind": "energy", "unit": "ct/kWh", **energy},
        {"code": "gp", "name": "Grundpreis", "kind": "fixed", "unit": "€/Jahr", **fixed},
    ]
    return {
        "valid_from": start,
        "tariffs": [{"code": "standard", "name": "Standard"}],
        "components": components + list(more),
    }


def sheet_of(*versions):
    return Sheet.model_validate({"format": 1, "code": "eigen", "name": "Eigen", "versions": versions})


def zones(first, second):
    return {"tiering": "zones", "tiers": [{"up_to": 10_000, "price": first}, {"price": second}]}


def bands(first, second):
    return {"tiering": "bands", "tier_by": "kw", "tiers": [{"up_to": 20, "price": first}, {"price": second}]}


LEVY = {"code": "um", "name": "Umlage", "kind": "levy", "unit": "ct/kWh", "price": "1.00", "lapses": True}


def split(sheet, kwh, *, kw=(15, 15), starts="2025-01-01", rates=()):
    """2026 against 2025, at 19 % unless `rates` name changes."""
    changes = [("2000-01-01", 19), *rates]
    vat = VatTable(tuple(VatChange("heat", day(start), Decimal(rate)) for start, rate in changes))
    billed = []
    for start, used, power in zip((day(starts), date(2026, 1, 1)), kwh, kw, strict=True):
        year = Period(date(start.year, 1, 1), date(start.year + 1, 1, 1))
        period, terms = Period(start, year.end), (Terms(start, "standard", {"kw": Decimal(power)}),)
        supply = Supply(period, year, period, terms, (lump(period, Decimal(used)),))
        billed.append((supply, price_supply(sheet, supply, vat)))
    change = split_change(billed[:1], billed[1], sheet.version_on(date(2025, 12, 31)).components)
    parts = (change.consumption, change.price, change.vat, change.other)
    return SimpleNamespace(parts=parts, difference=billed[1][1].gross - billed[0][1].gross)


def euros(*texts):
    return tuple(map(Decimal, texts))


prices = st.decimals("0.001", "99", places=3).map(str)
days = st.dates(date(2025, 1, 2), date(2026, 12, 31))
used = st.tuples(st.integers(0, 40_000), st.integers(0, 40_000))


@settings(max_examples=120, deadline=None)
@given(
    old=st.tuples(prices, prices), new=st.tuples(prices, prices), changed=days, levied=days, kwh=used,
    kw=st.tuples(st.integers(5, 40), st.integers(5, 40)), starts=st.dates(date(2025, 1, 1), date(2025, 11, 1)),
    rates=st.lists(st.tuples(days, st.sampled_from([0, 7, 16, 19])), max_size=2, unique_by=lambda pair: pair[0]),
)  # fmt: skip
def test_the_parts_sum_to_the_cent(old, new, changed, levied, kwh, kw, starts, rates):
    levy = LEVY | {"valid_from": levied}
    sheet = sheet_of(
        version("2025-01-01", zones(*old), bands(*old), levy), version(changed, zones(*new), bands(*new), levy)
    )
    found = split(sheet, kwh, kw=kw, starts=starts, rates=sorted(rates))
    assert sum(found.parts) == found.difference
    assert all(part == part.quantize(Decimal("0.01")) for part in found.parts)
    assert rates or found.parts[2] == 0


@settings(max_examples=60, deadline=None)
@given(first=prices, second=prices, kwh=used)
def test_at_the_same_prices_all_is_consumption_whatever_the_zone(first, second, kwh):
    found = split(sheet_of(version("2025-01-01", zones(first, second))), kwh)
    assert found.parts == (found.difference, 0, 0, 0)


def test_a_zone_reached_for_the_first_time_is_compared_with_last_years_sheet():
    sheet = sheet_of(version("2025-01-01", zones(10, 8)), version("2026-01-01", zones(11, 9)))
    # 1,000 kWh at 10 ct and 2,000 at 8 ct are 260 €; 12,000 kWh at 1 ct more are 120 €.
    assert split(sheet, (9_000, 12_000)).parts == euros("309.40", "142.80", "0", "0")


def test_a_levy_that_began_in_the_course_of_last_year_is_a_change_of_price():
    sheet = sheet_of(version("2025-01-01", "10.00", "100", LEVY | {"valid_from": "2025-04-01"}))
    # The first quarter's 4,500 kWh now carry 1 ct.
    assert split(sheet, (10_000, 10_000)).parts == euros("0", "53.55", "0", "0")


def test_more_days_or_kw_are_neither_consumption_nor_price():
    sheet = sheet_of(version("2025-01-01", "10.00", bands(365, 565)))
    assert split(sheet, (5_000, 5_000), starts="2025-04-11").parts == euros("0", "0", "0", "119.00")
    assert split(sheet, (5_000, 5_000), kw=(15, 30)).parts == euros("0", "0", "0", "238.00")


def test_a_part_year_stays_in_the_same_zones():
    found = split(sheet_of(version("2025-01-01", zones(10, 8), "0")), (8_000, 12_000), starts="2025-04-01")
    assert found.parts == (found.difference, 0, 0, 0)


def page_of(client, issued):
    client.force_login(login_for(issued.contract))
    return read(client, f"/vertrag/{issued.contract_id}/rechnungen/{issued.pk}/")


def test_the_bill_page_says_why_it_is_more(client, utility):
    sheet = sheet_of(version("2021-10-01"), version("2022-10-01", "12.00", "110"))
    Network.objects.create(name="Eigenes Netz", sheet=store_sheet(sheet).sheet)
    contract = make_contract(sheet="eigen", start="2021-10-01", year_starts="01.10.")
    read_meter(contract, "2022-09-30", 10_000)
    read_meter(contract, "2023-09-30", 21_000)
    first, second = bill(contract, "2022-09-30", "2022-10-20"), bill(contract, "2023-09-30", "2023-10-20")
    text = page_of(client, second)
    # 1,100 € net at 19 % became 1,430 € at 7 %.
    for words in (
        "Warum 221,10 € mehr als im Jahr davor?",
        "Verbrauch +119,00 € Sie haben 1.000 kWh mehr Wärme verbraucht",
        "Preise +273,70 € Im Schnitt teurer als im Jahr davor: Arbeitspreis und Grundpreis.",
        "Umsatzsteuer −171,60 € Der gesetzliche Steuersatz beträgt in dieser Rechnung 7 %.",
        "Im Jahr davor waren es 19 %.",
    ):
        assert words in text
    assert year_on_year(first) is None
    cancel_bill(second, reason="Falscher Stand", on=day("2023-11-01"))
    second.refresh_from_db()
    assert year_on_year(second) is None


def test_a_line_opens_to_its_readings_and_apportioning(client, utility):
    contract = make_contract(start="2024-01-01", opening=1_000)
    read_meter(contract, "2024-12-31", 11_000)
    text = page_of(client, bill(contract, "2024-12-31", "2025-01-20"))
    assert "Anfang, 01.01.2024 Ablesung 1.000 kWh Ende, 31.03.2024 errechnet 5.500 kWh" in text
    assert "1.000 + 10.000 × 45 % = rund 5.500 kWh" in text
    assert "8,18 ct/kWh netto, das sind 8,75 ct/kWh mit 7 % Umsatzsteuer" in text


@pytest.mark.usefixtures("indices")
def test_a_line_shows_the_index_values_it_was_billed_with(client):
    command("adjust_prices", "weinstadt", "--on", "2025-01-01", "--publish")
    issued = bill(standard(sheet="weinstadt", tariff="tg1"))
    IndexValue.objects.update(value=777)
    text = page_of(client, issued)
    assert "Zum 01.01.2025 galten diese Werte" in text
    assert "224,4" in text and "777" not in text
    assert "= 12,20 ct/kWh" in text and "= 508,00 €/Jahr" in text


def test_an_objection_keeps_the_old_prices(client, utility):
    sheet = store_sheet(sheet_of(version("2025-01-01"), version("2025-07-01", "12.00"))).sheet
    Network.objects.create(name="Eigenes Netz", sheet=sheet)
    contract = make_contract(sheet="eigen")
    client.force_login(login_for(contract))
    url = f"/vertrag/{contract.pk}/preise/"
    assert "14,28 ct/kWh zuvor 11,90" in read(client, url)
    contract.objections.create(change_on=day("2025-07-01"), received_on=day("2025-06-10"))
    text = read(client, url)
    assert "14,28" not in text and "11,90" in text
    assert "Der Preisänderung zum 01.07.2025 haben Sie widersprochen" in text
