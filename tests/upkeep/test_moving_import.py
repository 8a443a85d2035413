"""The table of opening balances: what it refuses, and the ways to it."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.imports import contract_columns, opening_columns, openings
from billing.invoices.models import Takeover
from billing.ledger.models import Entry
from core import tables
from core.errors import Faults
from portal.staff.parts.base import admin_url
from tests.factories import command, day
from tests.imports.files import contract_row, table
from tests.staff.pages import Page, submit
from tests.upkeep.moving import BILLED, INVOICE, STANDARD, USES, contracts_file, file_of, instalment, move_in, take, use

pytestmark = pytest.mark.usefixtures("utility")


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([INVOICE], "Zeile 2, Spalte „Art“: für den Vertrag V-1 fehlt die Zeile „Abrechnung“"),
        ([BILLED | {"Vertragsnummer": "V-9"}], "„V-9“ ist kein bekannter Vertrag"),
        ([BILLED], "für 01.01.2025 – 30.06.2025 fehlt deshalb eine Zeile „Verbrauch“"),
        ([BILLED | {"Zählerstand": ""}, *USES], "für den Zähler 001 fehlt der abgerechnete Stand"),
        ([BILLED | {"Stichtag": "02.10.2025"}, *USES], "liegt in der Zukunft"),
        ([BILLED | {"Stichtag": "01.06.2025"}, *USES], "liegt nach dem Stichtag"),
        ([BILLED | {"Einheit": "MWh"}, *USES], "der Zähler 001 zählt in kWh"),
        ([BILLED, use("01.01.2024", "30.11.2024", 1), USES[1]], "Zeile 4, Spalte „Von“: der Verbrauch davor endet"),
        ([BILLED, *USES, instalment(6)], "Zeile 5, Spalte „Fällig am“: bis 30.06.2025 ist abgerechnet"),
        ([BILLED, *USES, instalment(10)], "nach dem Stichtag"),
        ([BILLED, *USES, instalment(7, "")], "Spalte „Bezahlt“: die Angabe fehlt"),
        ([BILLED, *USES, instalment(7, "170")], "mehr als gefordert"),
        ([BILLED, *USES, instalment(7) | {"Steuersatz": "0,19"}], "0,19 % ist kein Steuersatz"),
        ([BILLED, *USES, INVOICE, INVOICE], "Zeile 6: dieser Posten steht schon in Zeile 5"),
        ([BILLED, *USES, INVOICE | {"Bezahlt": "10"}], "passt nicht zur Art „Rechnung“"),
    ],
)
def test_a_fault_names_its_place_and_nothing_is_stored(rows, fault):
    move_in()
    with pytest.raises(Faults) as refusal:
        take(*rows)
    assert fault in str(refusal.value)
    assert not Entry.objects.exists() and Takeover.objects.get().past is None


def test_the_commands_warn_of_the_unsafe_order_and_are_safe_to_repeat(tmp_path):
    (contracts := tmp_path / "c.csv").write_bytes(contracts_file())
    (path := tmp_path / "o.csv").write_bytes(file_of(BILLED, *USES, instalment(7), INVOICE))
    assert "in der Vergangenheit" in command("import_contracts", contracts, "--on", "2025-10-01")["warnings"][-1]
    dry = command("import_openings", path, "--dry-run")
    assert dry["totals"]["balance"] == "84.50" and not Entry.objects.exists()
    assert "2 Abschläge mehr vor, zuletzt am 15.09.2025" in dry["warnings"][0]
    first, again = (command("import_openings", path) for _ in range(2))
    assert (first["created"], again["created"], again["unchanged"], again["totals"]) == (1, 0, 1, dry["totals"])
    assert Entry.objects.count() == 3


def test_the_queries_do_not_grow_with_the_contracts():
    def queries(numbers):
        rows = (contract_row(n, Lieferbeginn="01.04.2012") for n in numbers)
        openings.import_contracts(table(*rows), day("2025-10-01"), moving_in=True)
        with CaptureQueriesContext(connection) as captured:
            take(*(row | {"Vertragsnummer": f"V-{n}"} for n in numbers for row in STANDARD))
        return len(captured)

    queries([1])
    assert queries(range(2, 4)) == queries(range(4, 10))


def test_a_clerk_moves_in_with_the_two_templates(staff):
    def upload(view, data):
        url = admin_url(Takeover, view)
        preview = submit(staff, url, file=SimpleUploadedFile("datei.csv", data))
        return preview, Page(staff.post(url, preview.values, follow=True))

    contracts = tables.template(contract_columns.COLUMNS).replace(b"musterstadt", b"wuerzburg")
    assert "Wartend 1" in upload("import_contracts", contracts)[1].text
    template = staff.get(admin_url(Takeover, "import_openings") + "?vorlage").content
    assert template == opening_columns.template()
    preview, listed = upload("import_openings", template)
    assert "Saldo der Vertragskonten 244,50 €" in preview.text and "Saldo der Vertragskonten 244,50 €" in listed.text
    assert "RE-88123" in Page(staff.get(admin_url(Takeover.objects.get()))).text
