from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from lxml import html

from billing.banking.models import ColumnMapping, Movement, Statement
from billing.banking.statements import inbox
from tests.banking.bank_tables import HEADLESS, TABLES, UNKNOWN
from tests.banking.bankfiles import OWN, zipped
from tests.factories import command

pytestmark = pytest.mark.usefixtures("utility")

PICK = {"day": 1, "name": 2, "purposes": [3, 4], "amount": 5, "side": 6}
PAYMENTS = [(Decimal("1160.50"), "Erika Müßig", "Wärme V-7"), (-80, "Otto Probe", "Holz")]


def upload(staff, content, **fields):
    data = content if isinstance(content, bytes) else content.encode("cp1252")
    file = SimpleUploadedFile("umsätze.csv", data)
    return staff.post(reverse("admin:banking_statement_upload"), {"file": file, **fields})


def submit(staff, page, button=None, **picks):
    """Sends the page's form as a browser would, with these columns picked."""
    [form] = html.fromstring(page.text).xpath("//form[contains(@class, 'wk-form')]")
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    values |= {f"spalte-{role}": place for role, place in picks.items()} | ({button: ""} if button else {})
    return staff.post(reverse("admin:banking_statement_upload"), values, follow=True)


def import_by_picking(staff, content, pick, **fields):
    return submit(staff, submit(staff, upload(staff, content, **fields), **pick))


def stored():
    return list(Movement.objects.order_by("booked_on", "id").values_list("amount", "name", "text"))


def test_columns_are_picked_previewed_and_stored_with_the_statement(staff, clerk):
    picker = upload(staff, UNKNOWN)
    assert "Partner: Erika Müßig" in picker.text and "Spalte 7: H" in picker.text
    preview = submit(staff, picker, **PICK)
    assert "1.080,50" in preview.text and not stored() and not ColumnMapping.objects.exists()
    assert "Die Wahl der Spalten ist gespeichert" in submit(staff, preview).text
    statement = Statement.objects.get()
    assert (statement.filename, statement.account, statement.imported_by) == ("umsätze.csv", OWN, clerk)
    submit(staff, preview)
    assert stored() == PAYMENTS


@pytest.mark.parametrize(
    ("text", "pick"), [(UNKNOWN, PICK), (HEADLESS, {"day": 0, "name": 1, "purposes": [2], "credit": 3, "debit": 4})]
)
def test_the_pick_serves_the_next_upload_the_command_and_the_inbox(staff, tmp_path, text, pick):
    def of_month(month):
        return text.replace(".07.", f".{month}.").replace("-07-", f"-{month}-")

    file = tmp_path / "umsaetze.csv"
    file.write_text(of_month("08"))
    assert "wählen Sie dort die Spalten" in command("import_statement", file)["error"]
    import_by_picking(staff, text, pick)
    assert command("import_statement", file)["sum"] == "1080.50"
    file.write_text(of_month("09"))
    inbox.empty(tmp_path, now=timezone.now() + timedelta(minutes=2))
    submit(staff, upload(staff, of_month("10")))
    assert stored() == PAYMENTS * 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"amount": ""}, "entweder „Betrag“"),
        ({"credit": 0}, "entweder „Betrag“"),
        ({"name": 3}, "„Zeile 1“ ist mehrfach gewählt"),
        ({"day": 2, "name": ""}, "Zeile 4, Spalte „Partner“"),
        ({"day": 99}, "gültige Auswahl"),
    ],
)
def test_a_wrong_pick_is_explained_and_can_be_mended(staff, change, message):
    refused = submit(staff, upload(staff, UNKNOWN), **PICK | change)
    assert message in refused.text and not ColumnMapping.objects.exists()
    submit(staff, submit(staff, refused, **PICK, credit=""))
    assert stored() == PAYMENTS


def test_the_preview_leads_back_to_the_pick(staff):
    preview = submit(staff, upload(staff, UNKNOWN), **PICK | {"side": ""})
    assert "1.240,50" in preview.text
    picker = submit(staff, preview, "change")
    assert not stored()
    submit(staff, submit(staff, picker, side=6))
    assert stored() == PAYMENTS


def test_a_stored_pick_can_be_replaced(staff):
    import_by_picking(staff, UNKNOWN, PICK | {"name": ""})
    import_by_picking(staff, UNKNOWN, PICK, anew="on")
    assert ColumnMapping.objects.get().places["name"] == 2
    assert len(stored()) == 2


def test_a_built_in_layout_is_never_picked(staff):
    submit(staff, upload(staff, TABLES["ing"], anew="on"))
    assert stored() == PAYMENTS


def test_tables_in_an_archive(staff):
    mixed = zipped(a=UNKNOWN.encode(), b=HEADLESS.encode())
    assert "verschiedenem Aufbau" in submit(staff, upload(staff, mixed), **PICK).text
    import_by_picking(staff, zipped(a=UNKNOWN.encode(), b=UNKNOWN.replace(".07.", ".08.").encode()), PICK)
    assert stored() == PAYMENTS * 2


def test_an_empty_amount_points_to_the_two_columns(staff):
    refused = submit(staff, upload(staff, HEADLESS), day=0, name=1, purposes=[2], amount=3)
    [fault] = html.fromstring(refused.text).xpath("//*[@role='alert']//li/text()")
    assert fault.startswith("Zeile 2, Spalte „Spalte 4“: der Betrag fehlt.")
    assert fault.endswith("„Eingang (Haben)“ und „Ausgang (Soll)“.")
