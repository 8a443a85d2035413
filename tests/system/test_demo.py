"""The demo as a newcomer meets it, on SQLite."""

from io import BytesIO

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.system.journeys import log_in


@pytest.fixture(scope="module")
def demo(embedded):
    return embedded.json("demo") | {"url": embedded.serve()}


def test_the_run_bills_twenty_and_holds_one_of_each_kind(demo):
    assert demo["run"]["issued"] == 20
    assert sorted(held["code"] for held in demo["run"]["held"]) == [
        "falling",
        "no_price",
        "no_reading",
        "review",
        "swing",
    ]


def test_a_customer_logs_in_and_downloads_the_bill(demo, embedded, browser):
    page = log_in(browser, demo["url"], demo["customer"], width=390)
    expect(page.get_by_text("Abschlag").first).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").first.click()

    data = download.value.path().read_bytes()
    latest = [bill for bill in embedded.json("export_bills")["bills"] if bill["contract"] == "V-1001"][-1]
    text = PdfReader(BytesIO(data)).pages[0].extract_text()
    assert "Erika Mustermann" in text and latest["number"] in text
    assert data == (embedded.folder / latest["pdf"]).read_bytes()


def test_a_clerk_releases_a_held_contract(demo, browser):
    page = log_in(browser, demo["url"], demo["staff"])
    page.goto("/admin/invoices/heldcontract/")
    page.get_by_role("link", name="V-1020").click()
    page.get_by_role("button", name="freigeben").click()
    expect(page.get_by_text("Der Lauf ist fertig.")).to_be_visible()
    expect(page.get_by_role("row", name="Anton Attrappe").last).to_contain_text("R-")
