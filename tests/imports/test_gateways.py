from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.metering.gateways import import_readouts, mapping_named
from billing.metering.models import GatewayMapping, Reading
from core.errors import Refusal
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.factories import command, make_contract, read_meter
from tests.imports.files import faults, zipped
from tests.staff.pages import Page, submit

HEAD = "#serial-number;device-identification;created;value-data-count;"
ENERGY = HEAD + "energy,Wh,inst-value,0,0,1;energy,Wh,inst-value,0,0,0;flow-temp,°C,inst-value,0,0,0"


@pytest.fixture(autouse=True)
def contract(utility):
    make_contract("V-2", meter={"number": "0072", "unit": "MWh"})
    make_contract("V-3", meter={"number": "0073", "unit": "GJ"})
    make_contract("V-4", meter={"number": "0074", "unit": "m³"})
    return make_contract("V-1", meter={"number": "0071"})


def line(moment, wh, meter="00000071"):
    return f"0016000001;{meter};{moment};0;7;{wh};71,5"


def elvaco(*lines):
    return "\r\n".join([ENERGY, *lines]).encode("latin-1")


def run(data, mapping=None, **changes):
    GatewayMapping.objects.update(**changes)
    return import_readouts(data, mapping=mapping or mapping_named("elvaco"), today=date(2026, 1, 2))


def own(**fields):
    return GatewayMapping(name="Eigene", meter_column="Gerät", time_column="Zeit", value_column="Wert", **fields)


def stored(*fields):
    found = Reading.objects.filter(opening=False).order_by("meter__number", "day", "pk")
    return [(f"{day:%d.%m.}", *rest) for day, *rest in found.values_list("day", "value", *fields)]


def test_each_meter_has_its_own_header_and_unit():
    night = "2026-01-01 00:00:00"
    data = elvaco(
        line(night, 12_345_678), line(night, 12_500_000, "72"),
        HEAD + "energy,J,inst-value,0,0,0", f"0016000001;73;{night};0;45500000000",
        HEAD + "volume,m3,inst-value,0,0,0", f"0016000001;74;{night};0;31,250",
    )  # fmt: skip
    outcome = run(data)
    assert (outcome.read, outcome.created, outcome.warnings) == (4, 4, [])
    values = ("12345.678", "12.5", "45.5", "31.25")
    assert stored("source", "status") == [("31.12.", Decimal(value), "remote", "valid") for value in values]
    again = run(data)
    assert (again.created, again.unchanged) == (0, 4)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [("30.06.", 2), ("01.07.", 5)]),
        ({"within_hours": 1}, [("30.06.", 2)]),
        ({"day_end": "first"}, [("30.06.", 3)]),
        ({"day_end": "last"}, [("30.06.", 2), ("01.07.", 5)]),
        ({"utc": True}, [("30.06.", 1), ("01.07.", 5)]),  # 22:00 UTC is midnight in summer.
        ({"month_ends_only": True}, [("30.06.", 2)]),
    ],
)
def test_one_of_several_readouts_stands_for_the_end_of_a_day(changes, expected):
    moments = ("06-30 22:00", "06-30 23:30", "07-01 01:00", "07-01 12:00", "07-01 20:00")
    lines = [line(f"2025-{moment}:00", 1000 * kwh) for kwh, moment in enumerate(moments, 1)]
    run(elvaco(*reversed(lines), lines[1]), **changes)
    assert stored() == expected


def test_a_day_keeps_what_it_has_but_an_estimate(contract):
    read_meter(contract, "2025-03-31", 10)
    read_meter(contract, "2025-04-30", 19, source="estimate")
    run(elvaco(line("2025-05-31 23:00:00", 30_000)))
    outcome = run(elvaco(*(line(f"2025-0{month}-01 00:00:00", month * 7000) for month in (4, 5, 6))))
    assert (outcome.created, outcome.unchanged) == (1, 1) and "schon den Stand 10" in outcome.warnings[0]
    assert stored("status") == [
        ("31.03.", 10, "valid"), ("30.04.", 19, "rejected"), ("30.04.", 35, "review"), ("31.05.", 30, "valid"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([line("2025-07-01 00:00", 1, "99")] * 2, "„99“ ist keinem Zähler zugeordnet"),
        ([line("2024-07-01 00:00", 1)], "erst am 01.01.2025 eingebaut"),
        ([line("2025-07-01 12:00", 1)], "höchstens 6 Stunden"),
        ([line("2026-01-02 23:00", 1)], "noch nicht zu Ende"),
        ([line("2031-01-01 00:00", 1)], "Zukunft"),
        ([line("2025-07-01 00:00", "")], "keinen Stand"),
        ([line("2025-07-01 00:00", -5)], "kein möglicher Stand"),
        ([line("2025-07-01 00:00", wh) for wh in (1, 2)], "verschiedene Stände"),
    ],
)
def test_one_meter_keeps_no_other_out(lines, cause):
    (warning,) = run(elvaco(*lines, line("2025-07-01 00:00", 2_000_000, "72"))).warnings
    assert warning.startswith("Zeile 2") and cause in warning
    assert stored() == [("30.06.", 2)]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (line("gestern", 1), "Spalte „created“"),
        (line("2025-07-02", 1), "keine Uhrzeit"),
        (line("2025-07-02 00:00", "viel"), "keine Zahl"),
        (line("2025-07-02 00:00", 123456)[:-8], "unvollständig"),
    ],
)
def test_a_damaged_file_refuses_its_whole_archive(bad, cause):
    (fault,) = faults(run, zipped({"a.csv": elvaco(line("2025-07-01 00:00", 1)), "b.csv": elvaco(bad)}))
    assert fault.startswith("b.csv, Zeile 2") and cause in fault
    assert stored() == []


@pytest.mark.parametrize(
    ("fields", "header", "cells"),
    [
        ({"clock_column": "Uhr", "decimal_mark": "."}, "Uhr;Wert", "30.06.2025;24:00;12.500"),
        ({"unit_column": "Einheit"}, "Wert;Einheit", "2025-06-30T22:00:00Z;12500;kWh"),
        ({"unit": "kWh", "day_end": "last"}, "Wert", "30.06.2025;12.500"),
        ({"within_hours": 1}, "Wert [GJ]", "2025-06-30T23:00:00+01:00;45"),
    ],
)
def test_other_layouts(fields, header, cells):
    run(f"Gerät;Zeit;{header}\n72;{cells}".encode(), own(**fields))
    assert stored() == [("30.06.", Decimal("12.5"))]


def test_an_ambiguous_number_and_a_foreign_file_are_refused():
    with pytest.raises(Refusal, match=r"Zeile 2, Spalte „Wert“: „12\.500“ kann"):
        run("Gerät;Zeit;Wert\n72;01.07.2025 00:00;12.500".encode(), own())
    with pytest.raises(Refusal, match="Passt die Zuordnung „Eigene“"):
        run(elvaco(), own())


def test_the_command(tmp_path):
    (file := tmp_path / "report.csv").write_bytes(elvaco(*(line("2025-07-01 00:00", 1, n) for n in ("71", "99"))))
    assert "Vorhanden: Elvaco" in command("import_readouts", file, "--mapping", "Andere")["error"]
    result = command("import_readouts", file, "--mapping", "Elvaco")
    assert (result["read"], result["created"], result["unknown"]) == (2, 1, ["99"])


def test_staff_make_a_mapping_from_a_file_and_import_by_it(staff):
    def upload(url):
        return submit(staff, url, file=SimpleUploadedFile("report.csv", elvaco(line("2025-07-01 00:00", 5500))))

    guessed = upload(admin_url(GatewayMapping, "from_file")).values
    assert (guessed["meter_column"], guessed["time_column"]) == ("device-identification", "created")
    submit(staff, admin_url(GatewayMapping, "add") + "?aus_datei=1", name="Nord")
    url = admin_url(mapping_named("Nord"), "import_table")
    assert b"device-identification;created" in staff.get(url, {"vorlage": ""}).content
    preview = upload(url)
    assert "5,5 kWh" in preview.text and stored() == []
    assert "1 Zählerstand übernommen" in Page(staff.post(url, {"upload": preview.values["upload"]}, follow=True)).text
    assert stored("note") == [("30.06.", Decimal("5.5"), "Ausgelesen am 01.07.2025")]
    staff.force_login(User.objects.create_user("aushilfe@example.org", is_staff=True))
    assert staff.get(url).status_code == 403
