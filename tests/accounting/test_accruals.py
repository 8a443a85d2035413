"""Würzburg: 25.67 € per kW and year, 8.18 ct per kWh. The standard year is 1,857.45 net."""

from decimal import Decimal as D

import pytest

from billing.accounting import reports
from billing.accounting.models import Report
from core.errors import Refusal
from tests.accounting.helpers import batches, books, cancel, content, export, report, rows, table
from tests.billing.helpers import bill, cents, standard
from tests.factories import command, day, make_contract, read_meter

pytestmark = pytest.mark.usefixtures("utility")


def accrual(until="2025-12-31", on="2027-03-01"):
    return report(Report.Kind.ACCRUAL, until, on)


def figures(made):
    return [(row.kwh, row.net) for row in made.accrual_rows.order_by("contract__number")]


def net(kwh, days=365):
    return cents(kwh * D("0.0818")) + cents(15 * D("25.67") * days / 365)


def test_from_a_reading_on_the_day_and_projected_from_an_earlier_one():
    standard()
    read_meter(make_contract("V-2"), "2025-03-31", 9000)  # The first quarter is 450 ‰.
    assert figures(accrual()) == [(18_000, D("1857.45")), (20_000, net(20_000))]


def test_without_a_reading_the_last_bill_is_spread_by_season():
    bill(standard())
    made = accrual("2026-03-31")
    assert figures(made) == [(8100, net(8100, days=90))]
    assert "Verbrauch bis zum 31.12.2025" in made.accrual_rows.get().basis


def test_several_billing_years_follow_one_another():
    contract = make_contract(year_starts="01.04.")
    read_meter(contract, "2025-03-31", 9000)
    assert figures(accrual()) == [(20_000, net(9000, days=90) + net(11_000, days=275))]


def test_a_bill_dated_after_the_day_is_accrued_and_one_dated_by_then_is_not():
    bill(standard(), on="2026-01-20")
    bill(standard("V-2"), on="2025-12-31")
    assert figures(accrual()) == [(18_000, D("1857.45"))]


def test_a_later_bill_across_the_day_counts_with_its_share():
    bill(standard())
    assert figures(accrual("2025-03-31")) == [(8100, net(8100, days=90))]


def test_a_bill_that_was_cancelled_later_is_already_revenue():
    cancel(bill(standard(), on="2025-12-31"), "2026-01-10")
    assert figures(accrual()) == [(0, 0)]


def test_contracts_that_cannot_be_estimated_are_named():
    standard()
    make_contract("V-2")
    read_meter(make_contract("V-3"), "2025-12-31", 18_000_000)
    make_contract("V-4", start="2026-01-01")
    result = command("export_accrual", "--until", "2025-12-31")
    assert (result["net"], result["kwh"], result["contracts"]) == ("1857.45", "18000", 3)
    assert [row["contract"] for row in result["not_estimated"]] == ["V-2", "V-3"]
    assert "fehlt ein früherer Verbrauch" in result["not_estimated"][0]["reason"]
    lines = table(content(Report.objects.get().files.get()))
    assert lines[1][4:9] == ["01.01.2025", "31.12.2025", "18000", "1857,45", "abgelesen"]
    assert "Z-V-2" in lines[2][9]


def test_the_postings_are_reversed_in_the_next_year_and_a_new_accrual_replaces_them():
    standard()
    first, never_exported = accrual(), accrual()
    exported = reports.export_accrual(first, on=day("2026-02-01"))
    assert rows(exported) == [
        ("2025-12-31", 1410, 8200, D("1857.45"), ""),
        ("2026-01-01", 8200, 1410, D("1857.45"), ""),
    ]
    assert [batch[0][12] for batch in batches(exported)] == ["20250101", "20260101"]
    assert reports.export_accrual(first, on=day("2026-02-01")) == exported
    standard("V-2")
    assert len(command("export_accrual", "--until", "2025-12-31", "--datev")["files"]) == 3
    both = Report.objects.filter(kind=Report.Kind.DATEV)
    assert books(*both, until="2025-12-31") == {1410: D("3714.90"), 8200: D("-3714.90")}
    assert books(*both) == {}
    assert not export("2026-01-31").postings.exists()
    with pytest.raises(Refusal, match="neuere Abgrenzung"):
        reports.export_accrual(never_exported, on=day("2026-02-01"))
