import csv
import io
import json
from zipfile import ZipFile

from django.apps import apps
from django.contrib.auth.models import Permission
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from billing.documents.models import Document
from portal.accounts.models import User
from portal.api.models import Token
from portal.staff.parts.base import admin_url
from portal.upkeep import exporting
from portal.upkeep.models import FullExport
from tariffs import sheetfile
from tests.banking.debiting import collect, payer
from tests.billing.helpers import bill
from tests.factories import command, read_meter


def rows(archive, table):
    return [json.loads(line) for line in archive.read(f"json/{table}.jsonl").splitlines()]


def test_the_export_holds_all_data_and_no_secret(utility, clerk, tmp_path):
    contract = payer()
    contract.customer.name = "=Erika; Müller"
    contract.customer.save()
    order = collect().order
    read_meter(contract, "2025-12-31", 18000)
    issued = bill(contract)
    name = default_storage.save("2026/01/r.pdf", ContentFile(b"%PDF-1"))
    Document.objects.filter(pk=issued.document_id).update(file=name, sha256="x", xml="2026/01/fort.xml")
    Token.objects.create(owner=clerk, name="a", for_staff=True, scopes=[], sha256="f00d" * 16, valid_until="2030-01-01")

    archive = ZipFile(path := command("export_all", tmp_path)["file"])
    assert archive.testzip() is None
    contents = json.loads(archive.read("inhalt.json"))
    own = [m for m in apps.get_models(include_auto_created=True) if m._meta.app_config.name.startswith(("bill", "tar"))]
    for model in own:
        assert len(rows(archive, model._meta.db_table)) == model._base_manager.count()
    assert [(row["gross"], row["first_day"]) for row in rows(archive, "invoices_bill")] == [("2210.37", "2025-01-01")]
    assert rows(archive, "customers_customer")[0]["name"] == "=Erika; Müller"
    text = io.StringIO(archive.read("csv/customers_customer.csv").decode("utf-8-sig"))
    assert [row["name"] for row in csv.DictReader(text, delimiter=";")] == ["'=Erika; Müller"]
    assert archive.read(f"dokumente/{name}") == b"%PDF-1" and contents["missing_files"] == ["2026/01/fort.xml"]
    assert archive.read(rows(archive, "banking_order")[0]["content"]) == bytes(order.content)
    assert sheetfile.read(archive.read("preisblaetter/schongau.toml")).versions[0].components[0].price == 51
    assert "invoices_bill: Rechnung (Zeilen: 1)" in archive.read("LIESMICH.txt").decode()
    everything = b"".join(map(archive.read, archive.namelist())).decode(errors="ignore")
    assert clerk.email in everything and clerk.password not in everything and "f00d" * 16 not in everything

    assert "gibt es schon" in command("export_all", path)["error"]
    assert "lässt sich nicht schreiben" in command("export_all", tmp_path / "fehlt" / "x.zip")["error"]


def test_no_exported_column_sounds_like_a_secret():
    names = {field.name for fields in exporting.tables().values() for field in fields}
    assert not {name for name in names if any(word in name for word in ("password", "secret", "token", "seed"))}


def test_only_an_administrator_downloads_it_and_that_is_on_record(staff, clerk):
    url = admin_url(FullExport, "download")
    assert staff.get(url).status_code == 200 and not FullExport.objects.exists()
    response = staff.post(url)
    assert "inhalt.json" in ZipFile(io.BytesIO(b"".join(response.streaming_content))).namelist()
    other = User.objects.create_user("alle-rechte@example.org", is_staff=True)
    other.user_permissions.set(Permission.objects.all())
    staff.force_login(other)
    assert staff.post(url).status_code == 403 and FullExport.objects.get().by == clerk
