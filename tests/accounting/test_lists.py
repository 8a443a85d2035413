"""Statements and open items."""

from datetime import timedelta
from decimal import Decimal as D
from pathlib import Path

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from billing.accounting.models import Report
from billing.ledger.models import Kind
from core.tables import writing
from tests.accounting.helpers import content, post, report, reverse, table
from tests.billing.helpers import pay, run_bills, standard
from tests.factories import command, day, make_contract

pytestmark = pytest.mark.usefixtures("utility")


def test_in_a_csv_text_stays_text_and_numbers_stay_numbers():
    data = writing.as_csv(
        ["Ä"], [["=1+1", " @x", "\t-2", "+49 89", 'a;"b"\r\n=c', D("-1234.50"), 3, day("2025-02-01"), None]]
    )
    assert data.startswith(b"\xef\xbb\xbf")
    assert table(data) == [
        ["Ä"],
        ["'=1+1", "' @x", "'\t-2", "'+49 89", 'a;"b"\r\n=c', "-1234,50", "3", "01.02.2025", ""],
    ]


def test_a_statement_as_a_table(tmp_path):
    contract = make_contract(instalment=160)
    pay(contract, 100, "2025-01-31")
    pay(contract, 300, "2025-02-01", text="Vermerk der Kasse")
    pay(contract, 50, "2025-02-16")
    result = command("account_statement", "V-1", "--from", "1.2.25", "--until", "15.2.25", "--csv", tmp_path / "a.csv")
    assert (result["opening"], result["closing"]) == ("60.00", "-80.00")
    assert [(row[1], row[3], *row[6:]) for row in table((tmp_path / "a.csv").read_bytes())[1:]] == [
        ("01.02.2025", "Anfangssaldo", "", "60,00"),
        ("01.02.2025", "Zahlung", "-300,00", "-240,00"),
        ("15.02.2025", "Abschlag Februar 2025", "160,00", "-80,00"),
        ("15.02.2025", "Endsaldo", "", "-80,00"),
    ]
    assert not contract.documents.exists()


def test_a_statement_as_a_letter():
    pay(make_contract(instalment=160), 100, "2025-01-31")
    result = command("account_statement", "V-1", "--on", "2025-02-28")
    text = " ".join(PdfReader(Path(result["file"])).pages[0].extract_text().split())
    assert "am 28.02.2025 waren auf Ihrem Konto 220,00 € offen" in text
    assert "320,00 € 100,00 € 220,00 €" in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["V-9"], "„V-9“ gibt es nicht"),
        (["V-1", "--from", "2025-02-02", "--until", "2025-02-01"], "vor seinem Beginn"),
        (["V-1", "--until", "2025-02-02", "--on", "2025-02-01"], "Zukunft"),
    ],
)
def test_a_statement_is_refused(arguments, cause):
    make_contract()
    assert cause in command("account_statement", *arguments)["error"]


def test_open_items_by_age():
    contract, until = make_contract(), day("2026-06-30")
    for power, days in enumerate((-5, 0, 1, 30, 31, 60, 61, 90, 91, 365, 366)):
        post(contract, Kind.FEE, 2**power, "2025-01-01", due_on=until - timedelta(days))
    pay(make_contract("V-2"), 47, until)
    result = command("export_open_items", "--until", until)
    assert (result["items"], result["balance"]) == (12, "2000.00")
    assert {age: D(amount) for age, amount in result["ages"].items()} == {
        "not_due": 3, "month": 12, "two_months": 48, "quarter": 192, "year": 768, "older": 1024, "credit": -47,
    }  # fmt: skip


def test_open_items_are_those_of_the_day_whatever_happened_later():
    contract = make_contract(instalment=160, end="2025-01-31")
    first = pay(contract, 160, "2025-01-16")
    pay(contract, 100, "2025-01-20")
    reverse(first, "2025-02-01")

    def listed(until):
        lines = table(content(report(Report.Kind.OPEN_ITEMS, until, "2025-03-01").files.get()))
        return [(line[3], line[9], line[10]) for line in lines[1:]]

    assert listed("2025-01-15") == [("Abschlag", "160,00", "0")]
    assert listed("2025-01-25") == [("Zahlung", "-100,00", "")]
    assert listed("2025-02-01") == [("Abschlag", "60,00", "17")]


@pytest.mark.parametrize("kind", Report.Kind.values)
def test_no_report_asks_the_database_for_each_contract(kind):
    counts = []
    for numbers in ("1", "23", "456"):
        for number in numbers:
            pay(standard(f"V-{number}", instalment=160), 100, "2025-01-15")
        run_bills()
        with CaptureQueriesContext(connection) as queries:
            report(kind, "2025-02-28", "2026-02-01")
        counts.append(len(queries))
    assert counts[1] == counts[2]  # The first export has no checkpoints to read.
