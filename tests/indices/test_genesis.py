import io
import zipfile
from decimal import Decimal as D

import pytest

from core.errors import Refusal
from tariffs.indices import store
from tariffs.indices.importing import import_indices
from tariffs.models import IndexSeries
from tests.imports.files import workbook
from tests.indices import files

pytestmark = pytest.mark.django_db


def read(data, select=""):
    import_indices(data.encode() if isinstance(data, str) else data, series="a", select=select)
    return store.by_base_year(store.find_series("a"))


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in members.items():
            archive.writestr(name.replace("_", "."), text)
    return data.getvalue()


@pytest.mark.parametrize(
    ("text", "select", "base", "values"),
    [
        (files.TABLE, "", 2020, {"2023-11": "110.1", "2023-12": "110.5", "2024-01": "111"}),
        (files.ACROSS, "gp19-3522", 2021, {"2023-12": "180.2", "2024-02": "178.4"}),
        (files.ACROSS, "Strom", 2021, {"2023-12": "130", "2024-01": "131.5"}),
        (files.ACROSS, "erdgas industrie", 2021, {"2023-12": "201", "2024-01": "199.9", "2024-02": "190.3"}),
        (
            files.YEARS_AS_SUBHEADINGS, "CC13-77", 2020,
            {"2023-01": "160.4", "2023-02": "160.3", "2024-01": "173.3", "2024-02": "172.4"},
        ),
        (files.SERIES_AS_SUBHEADINGS, "WZ08-D | ohne", 2022, {"2024-Q1": "106", "2024-Q2": "108"}),
        (files.YEARLY, "", 2020, {"2022": "110.2", "2023": "116.7"}),
        (files.OLD_FLAT, "", 2015, {"2020-Q4": "112.5", "2021-Q1": "113"}),
        (files.FLAT, "", 2020, {"2023-03": "116.1", "2024-05": "119.3"}),
        (";;Lohn\n;;EUR\n2024;Mai;1987\n;Juni;2010\n;Juli;2105\n", "", None,
         {"2024-05": "1987", "2024-06": "2010", "2024-07": "2105"}),
    ],
)  # fmt: skip
@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1"])
def test_layouts(text, select, base, values, encoding):
    assert read(text.encode(encoding), select) == {base: {period: D(value) for period, value in values.items()}}


def test_a_workbook():
    rows = [["Löhne"], ["Jahr", "", "Lohnindex"], ["", "", "2022=100"], [2023, "4. Quartal", 104.5]]
    assert read(workbook(a=[*rows, ["2024", "1. Quartal", "."], ["", "2. Quartal", 99]])) == {
        2022: {"2023-Q4": D("104.5"), "2024-Q2": 99}
    }


def test_an_archive_with_two_base_years():
    data = zipped(a_csv=files.FLAT, b_csv=files.FLAT.replace("2020=", "2015=").replace("119,3", "126"), info_txt="x")
    assert {base: values["2024-05"] for base, values in read(data).items()} == {2020: D("119.3"), 2015: 126}


def test_a_new_series_takes_its_description_from_the_file():
    read(files.TABLE)
    series = IndexSeries.objects.get()
    assert (series.name, series.frequency) == ("Musterindex", "monthly")
    assert series.url.endswith("/61111-0002")


@pytest.mark.parametrize(
    ("data", "select", "message"),
    [
        (files.ACROSS, "", r"(?s)enthält 4 Reihen.*GP19-351 \| Strom"),
        (files.ACROSS, "Erdgas", r"(?s)passen 2 Reihen.*Haushalte.*Industrie"),
        (files.ACROSS, "GP19-35", r"(?s)Keine Reihe.*GP19-351"),
        (files.ACROSS, "Mais", "keinen Wert"),
        (files.TABLE, "Butter", r"(?s)Keine Reihe.*Musterindex"),
        (files.TABLE.replace("110,5", "11O,5"), "", "Zeile 7: „11O,5“ ist keine Zahl"),
        (files.TABLE.replace("110,1", "11O,1"), "", "Zeile 6: „11O,1“ ist keine Zahl"),
        (files.YEARLY.replace("110,2;6,9", "kaputt;"), "", "Zeile 4: „kaputt“ ist keine Zahl"),
        (files.TABLE.replace("2023;", ";"), "", "Zeile 6: zum Wert „110,1“ ist kein Jahr"),
        (files.TABLE.replace("Dezember", "November"), "", "Zeile 7: .* widerspricht dem Wert 110,1 in Zeile 6"),
        (files.FLAT.replace("2020=100", "%"), "", "nur Veränderungen in Prozent"),
        (files.FLAT[:-30], "", "Zeile 5 hat 7 Zellen"),
        ("Guten Tag", "", "weder eine GENESIS-Tabelle"),
        (zipped(a_pdf="x"), "", "keine Tabelle"),
    ],
)
def test_refusals(data, select, message):
    with pytest.raises(Refusal, match=message):
        read(data, select)
    assert not IndexSeries.objects.exists()


def test_a_download_needs_a_series_of_its_frequency():
    with pytest.raises(Refusal, match="--series"):
        import_indices(files.TABLE.encode())
    read(files.TABLE)
    with pytest.raises(Refusal, match="„a“ wird monatlich geführt; der Zeitraum 2020-Q4"):
        read(files.OLD_FLAT)
