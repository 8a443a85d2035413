from datetime import date
from decimal import Decimal as D
from io import StringIO

import pytest
from django.core.management import call_command

from core.errors import Refusal
from tariffs.indices.importing import import_indices
from tariffs.indices.periods import parse_span
from tariffs.models import IndexValue
from tests.factories import command
from tests.indices.files import own

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("period", "spellings"),
    [
        ("2024-05", ["2024-05", "2024/5", "05/2024", "5.2024", "Mai 2024", "Mai 24", "202405", date(2024, 5, 1)]),
        ("2024-Q2", ["2024-Q2", "2024q2", "Q2/2024", "2. Quartal 2024"]),
        ("2024", ["2024", D(2024)]),
    ],
)
def test_periods(period, spellings):
    assert {str(parse_span(cell)) for cell in spellings} == {period}


def test_base_years_lie_side_by_side_and_the_export_can_be_read_again(tmp_path):
    path = tmp_path / "werte.csv"
    path.write_bytes(own("gas;2024-01;200,5;2015", "gas;2024-02;1201;2015", "Gas;2024-02;150,25;2021=100"))
    assert command("import_indices", path)["values"] == 3
    exported = command("export_indices", "gas")
    assert (exported["base"], exported["values"]) == ("2021", {"2024-02": "150.25"})
    assert exported["older"] == [{"base": "2015", "values": {"2024-01": "200.5", "2024-02": "1201"}}]
    call_command("export_indices", "gas", stdout=(out := StringIO()))
    assert import_indices(out.getvalue().encode()).unchanged == 3
    assert "Vorhanden: gas" in command("export_indices", "oel")["error"]


def test_a_revision_is_reported_and_kept(tmp_path):
    import_indices(own("gas;2024-01;200,5;2015"))
    (path := tmp_path / "werte.csv").write_bytes(own("gas;2024-01;199,9;2015"))
    call_command("import_indices", path, stdout=(out := StringIO()))
    assert "gas 2024-01 (2015 = 100) von 200,5 auf 199,9" in out.getvalue()
    assert [record.value for record in IndexValue.objects.get().history.all()] == [D("199.9"), D("200.5")]


def test_an_imported_value_replaces_an_invented_one():
    import_indices(own("gas;2024-01;200;2015"))
    IndexValue.objects.update(invented=True)
    import_indices(own("gas;2024-01;200;2015"))
    assert not IndexValue.objects.get().invented


def test_warnings():
    import_indices(own("gas;2024-01;200,5;2015"))
    outcome = import_indices(own("gas;2024-02;2011;2015", "gas;2024-03;...;2015", "gas;2024-03;150;2021"))
    assert outcome.values == 2
    for part in ("2024-03 ist kein Wert", "von 200,5 auf 2.011", "Umbasierung"):
        assert part in " ".join(outcome.warnings)


def test_a_list_for_one_series_need_not_name_it():
    assert import_indices(b"Zeitraum;Wert\n2024;45\n2025;55", series="co2").values == 2
    assert import_indices(own("co2;2026;60;", "gas;2024-01;1;"), series="co2").values == 1
    assert command("export_indices", "co2")["values"] == {"2024": "45", "2025": "55", "2026": "60"}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("erdgas;2024-13;1;2015", "Zeile 3, Spalte „Zeitraum“"),
        ("erdgas;15.03.2024;1;2015", "schreiben Sie 2024-03"),
        ("erdgas;2024-Q1;1;2015", "Zeile 3: .* monatlich"),
        ("erdgas;2024-03;viel;2015", "Zeile 3, Spalte „Wert“"),
        ("erdgas;2024-03;0;2015", "größer als 0"),
        ("erdgas;2024-03;1;15", "Zeile 3, Spalte „Basisjahr“"),
        ("erdgas;2024-03;1;", "Zeile 3: Das Basisjahr fehlt"),
        ("erdgas;2024-02;1;2015", "widerspricht dem Wert 201 in Zeile 2"),
        ("erdgass;2024-03;1;2015", "Meinen Sie „erdgas“"),
        ("Öl, leicht;2024-03;1;2015", "Zeile 3: .* Kürzel einer neuen Reihe"),
    ],
)
def test_one_bad_row_stores_nothing(row, message):
    import_indices(own("erdgas;2024-01;200;2015"))
    with pytest.raises(Refusal, match=message):
        import_indices(own("erdgas;2024-02;201;2015", row))
    assert IndexValue.objects.count() == 1
