"""Entering and importing the legal data."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.customers.models import Co2Price, DegreeDays, NetworkYear, WeatherStation
from billing.networks.facts_import import COLUMNS, import_network_years
from billing.networks.weather_import import import_degree_days
from core import tables
from core.errors import Faults, Refusal
from tests.banking.bankfiles import zipped
from tests.factories import command
from tests.legal.helpers import network, words

pytestmark = pytest.mark.usefixtures("utility")

DWD = """# Gradtage
#
#ID;geogr. Breite;geogr. Laenge;Station;Monat;Anzahl Tage;Monatsgradtage;Anzahl Heiztage;Zehnjahresmittel
   44;  52.9336;   8.2370;BEISPIELHEIM NORD      ;202501;  31;  512.4;  31;  530.1
   45;  52.1000;   8.1000;BEISPIELHEIM SUED      ;202501;  31;  498.0;  31; -999.9
   46;  48.0000;  11.0000;LUECKENDORF            ;202501;  28; -999.9;  28;  520.0
""".encode("latin-1")


def stored():
    return list(
        DegreeDays.objects.filter(invented=False).values_list("station__name", "year", "month", "value", "mean")
    )


def why(importer, text, **options):
    with pytest.raises(Refusal) as caught:
        importer(text.encode() if isinstance(text, str) else text, **options)
    return " ".join([str(caught.value), *(caught.value.faults if isinstance(caught.value, Faults) else ())])


def test_only_published_co2_prices_are_seeded():
    assert dict(Co2Price.objects.values_list("year", "national")) == {
        2021: 25,
        2022: 30,
        2023: 30,
        2024: 45,
        2025: 55,
        2026: 60,
    }
    assert Co2Price.objects.get(year=2026).ets is None


def test_a_dwd_file_fills_the_stored_stations():
    for name, number in (("A", 44), ("B", 45), ("C", 46)):
        WeatherStation.objects.create(name=name, dwd_id=number)
    outcome = import_degree_days(DWD)
    assert stored() == [("A", 2025, 1, Decimal("512.4"), Decimal("530.1")), ("B", 2025, 1, 498, None)]
    assert outcome.warnings == ["Zeile 6: Für C ist Januar 2025 unvollständig; nicht gelesen."]
    assert (import_degree_days(DWD).unchanged, len(stored())) == (2, 2)


def test_an_archive_may_hold_strays_and_months_without_the_station():
    north_only = b"\n".join(line for line in DWD.replace(b"202501", b"202503").split(b"\n") if b"SUED" not in line)
    archive = zipped(**{"01.csv": DWD, "03.csv": north_only, "desktop.ini": b"[.ShellClassInfo]", "a.pdf": b"%PDF"})
    assert "nicht eindeutig" in why(import_degree_days, archive, station="Beispielheim")
    assert "steht nicht in der Datei" in why(import_degree_days, archive, station="Anderswo")
    for station in ("Beispielheim Sued", ""):
        warnings = import_degree_days(archive, station=station).warnings
        assert [text.split("“")[0] for text in warnings if "übergangen" in text] == [
            "Die Datei „03.csv", "Die Datei „a.pdf", "Die Datei „desktop.ini",
        ]  # fmt: skip
        assert stored() == [("Beispielheim Sued", 2025, 1, 498, None)]
    assert "fehlt: „Gradtagzahl“" in why(import_degree_days, zipped(a=DWD, b=b"Monat;Wert\n2025-02;400"))


def test_the_command_creates_the_named_station(tmp_path):
    (file := tmp_path / "gradtage.csv").write_bytes(DWD)
    assert "keine Ihrer Wetterstationen" in command("import_degree_days", file)["error"]
    assert "nicht eindeutig" in command("import_degree_days", file, "--station", "Beispielheim")["error"]
    assert command("import_degree_days", file, "--station", "00044")["created"] == 1
    assert WeatherStation.objects.get(dwd_id=44).name == "Beispielheim Nord"


@pytest.mark.parametrize("month", ["2025-01", "01.2025", "1/2025", "202501", "Januar 2025", "01.01.2025"])
def test_an_own_table_replaces_an_invented_month(month):
    import_degree_days(f"Monat;Heiztage;Gradtagzahl_20_15\n{month};31;533.2".encode(), station="musterstadt")
    assert stored() == [("Musterstadt", 2025, 1, Decimal("533.2"), None)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Ort;2025-13;500", "Zeile 3, Spalte „Monat“: „2025-13“ ist kein Monat"),
        ("Ort;2025-02;3200", "zu viel für einen Monat"),
        ("Ort;2025-02;-1", "nicht negativ"),
        ("Ort;2025-01;400", "steht schon in Zeile 2"),
        (";2025-02;400", "Spalte „Station“: die Angabe fehlt"),
    ],
)
def test_a_faulty_row_refuses_all_degree_days(row, cause):
    assert cause in why(import_degree_days, f"Station;Monat;Gradtage\nOrt;2025-01;500\n{row}")
    assert WeatherStation.objects.count() == 1


def test_the_admin_previews_and_imports_degree_days(staff):
    url = reverse("admin:customers_degreedays_import_table")
    preview = staff.post(url, {"file": SimpleUploadedFile("a.csv", DWD), "station": "45"})
    assert not stored()
    staff.post(url, {"upload": preview.context["upload"], "station": "45"})
    assert stored() == [("Beispielheim Sued", 2025, 1, 498, None)]


def test_the_template_of_network_data_imports_and_replaces_an_invented_year(tmp_path):
    file = tmp_path / "netz.csv"
    file.write_bytes(tables.template(COLUMNS).replace("Wärmenetz Musterstadt".encode(), network().name.encode()))
    assert command("import_network_data", file)["created"] == 1
    facts = network().years.get(year=2025)
    assert (facts.invented, facts.fuel_ratio, facts.lacking) == (False, Decimal("1.25"), [])
    assert list(map(str, facts.shares.filter(kind="source"))) == ["Erdgas 60 %", "Holz 40 %"]
    assert command("import_network_data", file)["unchanged"] == 1


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("Energieträger", "Erdgas 60 / Holz 30", "90 % statt 100 %"),
        ("Energieträger", "Erdgas und Holz", "keine Liste"),
        ("Energieträger", "Erdgas 60, Holz 100", "keine Liste"),
        ("Emissionsfaktor", "0,2", "alle drei Angaben"),
        ("Emissionsfaktor;Brennstoff je Wärme;ETS-Anteil", "201;1,2;0", "nicht in g"),
    ],
)
def test_faulty_network_data_are_refused(columns, cells, cause):
    assert cause in why(import_network_years, f"Netz;Jahr;{columns}\n{network()};2025;{cells}")
    assert not NetworkYear.objects.filter(invented=False).exists()


@pytest.mark.parametrize(("wood", "saved"), [("39,9", True), ("30", False)])
def test_the_admin_takes_only_a_whole_mix(staff, wood, saved):
    data = {"network": network().pk, "year": 2010, "shares-TOTAL_FORMS": 2, "shares-INITIAL_FORMS": 0}
    for index, (name, percent) in enumerate((("Erdgas", "60"), ("Holz", wood))):
        data |= {f"shares-{index}-kind": "source", f"shares-{index}-name": name, f"shares-{index}-percent": percent}
    page = words(staff.post(reverse("admin:customers_networkyear_add"), data).text)
    assert NetworkYear.objects.filter(year=2010).exists() == saved
    assert ("90 % statt 100 %" in page) != saved
