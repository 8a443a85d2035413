import re
from decimal import Decimal as D

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.staff.parts.base import admin_url
from tariffs.indices.importing import import_indices
from tariffs.models import IndexSeries, IndexValue, Rebasing
from tests.indices import files
from tests.staff.pages import Page, edit, submit


@pytest.fixture
def gas(staff):
    return IndexSeries.objects.get(code="erdgas")


def preview(client, url, data, **fields):
    return submit(client, url, file=SimpleUploadedFile("werte.csv", data), **fields)


def confirm(client, url, page):
    return Page(client.post(url, page.values, follow=True)).text


def test_a_download_is_previewed_and_then_stored_with_the_same_choice(staff, gas):
    url, data = admin_url(IndexSeries, "import_table"), files.ACROSS.encode()
    assert "GP19-3522 | Erdgas, an Haushalte" in preview(staff, url, data, series="erdgas").text
    page = preview(staff, url, data, series="erdgas", select="Haushalte")
    assert f"{gas.name} 2021 2023-12 bis 2024-02" in page.text
    assert not gas.values.exists()
    assert "2 Indexwerte übernommen" in confirm(staff, url, page)
    assert [row.value for row in gas.values.all()] == [D("178.4"), D("180.2")]


def test_a_file_of_revisions_alone_can_be_confirmed(staff, gas, clerk):
    import_indices(files.own("erdgas;2024-01;200,5;2015"))
    url = admin_url(gas, "import_values")
    page = preview(staff, url, files.own("erdgas;2024-01;199,9;2015"))
    assert "2024-01 200,5 199,9" in page.text
    assert "1 Indexwert übernommen" in confirm(staff, url, page)
    history = Page(staff.get(admin_url(gas.values.get(), "history"))).text
    assert f"{clerk} Wert: 200,5 → 199,9" in history


def test_the_template_can_be_imported(staff):
    assert import_indices(staff.get(admin_url(IndexSeries, "import_table"), {"vorlage": ""}).content).created == 1


def test_a_value_is_entered_and_corrected(staff, gas):
    url = admin_url(gas, "enter_value")
    assert "kein Zeitraum" in submit(staff, url, period="bald", value="1").text
    assert "monatlich geführt" in submit(staff, url, period="2024-Q1", value="1").text
    assert "2015 = 100 2024-05 201,5" in submit(staff, url, period="Mai 2024", value="201,5").text
    assert "Er ersetzt 201,5" in submit(staff, url, period="2024-05", value="202").text
    assert "größer als 0" in edit(staff, gas.values.get(), value="0").text
    edit(staff, gas.values.get(), value="203,1")
    edit(staff, gas, frequency="yearly")
    assert (IndexValue.objects.get().period, IndexValue.objects.get().value) == ("2024-05", D("203.1"))


def confirm_rebasing(client, url, *, then=(), **figures):
    """Has the prices compared, changes the fields in `then`, and presses the button that records."""
    values = Page(client.get(url)).values | figures | {"note": "Amt"}
    confirmed = re.search(r'name="confirmed" value="(.*?)"', client.post(url, values).text)[1]
    return Page(client.post(url, values | dict(then) | {"confirmed": confirmed}, follow=True))


def test_a_rebasing_shows_the_prices_before_and_after(staff, gas):
    import_indices(files.own(*files.months("erdgas", 2023, 204, 2015), *files.months("erdgas", 2023, 170, 2021)))
    url = admin_url(gas, "rebase")
    # Gas has doubled: 6.5 × (0.1 + 0.6 × 2 + 0.3). The factor 1.8 would triple it.
    assert "Tarifgruppe 1 in ct/kWh 10,40 10,40 gleich" in submit(staff, url, factor="1,2", note="Amt").text
    refused = submit(staff, url, factor="1,8", note="Amt").text
    assert "10,40 14,30 anders" in refused and "darf keinen Preis ändern" in refused
    assert "Umbasierung erfassen" not in refused
    assert "Noch ist nichts gespeichert" in confirm_rebasing(staff, url, factor="1,2", then={"factor": "1,2001"}).text
    assert not Rebasing.objects.exists()


def test_a_rebasing_records_who_made_it_and_can_be_withdrawn(staff, gas, clerk):
    import_indices(files.own("erdgas;2024-01;170;2021"))
    url = admin_url(gas, "rebase")
    assert "entweder den Verkettungsfaktor" in submit(staff, url, note="Amt").text
    assert "Die Preise lassen sich nicht vergleichen" in submit(staff, url, factor="1,234", note="Amt").text
    assert not Rebasing.objects.exists()
    assert "Basis 2015 auf 2021 : Faktor 1,234" in confirm_rebasing(staff, url, factor="1,234").text
    assert clerk.email in Page(staff.get(admin_url(Rebasing.objects.get()))).text
    submit(staff, admin_url(Rebasing.objects.get(), "delete"))
    assert [record.history_type for record in Rebasing.history.all()] == ["-", "+"]


def test_only_an_unused_series_can_be_deleted(staff, gas):
    spare = IndexSeries.objects.create(code="frei", name="Frei")
    assert [staff.post(admin_url(one, "delete"), {"post": "yes"}).status_code for one in (gas, spare)] == [403, 302]


def test_a_reader_changes_nothing(staff, gas, clerk):
    clerk.is_superuser = False
    clerk.save()
    clerk.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    urls = [admin_url(gas, view) for view in ("import_values", "enter_value", "rebase")]
    assert {staff.post(url).status_code for url in [*urls, admin_url(IndexSeries, "import_table")]} == {403}
    assert staff.get(admin_url(gas)).status_code == 200
