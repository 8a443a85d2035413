from datetime import date
from decimal import Decimal

import pytest

from core.errors import Refusal
from core.tables import Column, read_table
from tests.imports.files import excel, faults, workbook

METER = Column("Zählernummer", ("Gerät",), required=True)
DAY = Column("Datum", required=True)
VALUE = Column("Stand", required=True)

CLEAN = "Zählernummer;Datum;Stand\n007;31.12.2024;1234,5\nSüd;01.02.2025;80\n"
EXPECTED = [("007", date(2024, 12, 31), Decimal("1234.5")), ("Süd", date(2025, 2, 1), Decimal(80))]
CELLS = [["Zählernummer", "Datum", "Stand"], ["007", date(2024, 12, 31), 1234.5], ["Süd", date(2025, 2, 1), 80]]


def read(data, **options):
    table = read_table(data.encode() if isinstance(data, str) else data, (METER, DAY, VALUE))
    rows = [(row.text(METER), row.day(DAY), row.number(VALUE, "MWh", **options)) for row in table.rows]
    table.refuse_if_faulty()
    return rows


def column(*values):
    return "Zählernummer;Datum;Stand\n" + "".join(f"1;01.01.2025;{value}\n" for value in values)


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(";", "\t"),
    "english": 'Zählernummer,Datum,Stand\n007,2024-12-31,"1,234.5"\nSüd,2025-02-01,80\n',
    "title and empty rows": "Ablesung 2024\n\n" + CLEAN.replace("\n", "\n;;\n"),
    "other header": "STAND;Gerät;datum\n1234,5;007;31.12.24\n80;Süd;1. Februar 2025\n",
    "abbreviation": CLEAN.replace("Zählernummer", "Zaehler-Nr."),
    "unit in header": CLEAN.replace("Stand", "Stand (MWh)"),
    "unit in cell": CLEAN.replace("1234,5", "1.234,5 MWh"),
    "excel day": CLEAN.replace("31.12.2024", "45657"),
    "protected zeros": CLEAN.replace("007", '="007"'),
    "full width": CLEAN.replace("007", "００７"),
    "workbook": workbook(Hinweise=[["Bitte ausfüllen"]], Daten=CELLS),
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_same_rows(form):
    assert read(SAVED[form]) == EXPECTED


@pytest.mark.parametrize(("other", "expected"), [("3,25", "12500"), ("3.25", "12.5")])
def test_the_column_settles_an_ambiguous_number(other, expected):
    assert read(column("12.500", other))[0][2] == Decimal(expected)


def test_a_point_groups_thousands_where_fractions_are_unusual():
    assert read(column("12.500"), seldom_fractional=True)[0][2] == 12500


def test_a_number_exported_as_a_float_is_a_whole_number_again():
    assert read("Gerät,Datum,Stand\n12.0,2025-01-01,1")[0][0] == "12"
    assert read("Gerät,Datum,Stand\n12.0,2025-01-01,1\n12.1,2025-01-01,1")[0][0] == "12.0"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("12.500", "kann 12500 oder 12 Komma 500 heißen"),
        ("12 kWh", "keine Zahl in MWh"),
        ("-3", "nicht negativ"),
        ("1,2E+05", "Stellen fehlen"),
        ("NaN", "keine Zahl"),
        ("1234567890", "zu groß"),
        ("", "die Angabe fehlt"),
    ],
)
def test_a_bad_number_is_refused_with_its_place(value, cause):
    (fault,) = faults(read, column(7, value))
    assert fault.startswith("Zeile 3, Spalte „Stand“") and cause in fault


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "leer"),
        ("Zählernummer;Stand\n1;2", "fehlt: „Datum“"),
        ("Gerät;Datum;Stand;Stand\n1;1.1.2025;2;3", "„Stand“ mehrfach"),
        ("Gerät,Datum,Stand\n1,1.1.2025,2,5", "mehr Zellen als die Kopfzeile"),
        ("Gerät;Datum;Stand in kWh\n1;1.1.2025;2", "nennt kWh, erwartet wird hier MWh"),
        (CLEAN.replace("007", '"007'), "Zeile 2: Ein Anführungszeichen"),
        (CLEAN.replace("01.02.2025", "01/02/2025"), "Zeile 3, Spalte „Datum“"),
        (CLEAN.replace("Süd", "SÃ¼d"), "zerstörte Umlaute"),
        ("Geraet;Datum;Stand\nСчётчик;1.1.2025;2".encode("cp1251"), "Zeile 2: Die Zeichen sind nicht lesbar"),
        (workbook(Nord=CELLS, West=CELLS), "„Nord“ und „West“"),
        (workbook(Daten=CELLS)[:200], "beschädigt"),
    ],
    ids=range(11),
)
def test_an_unclear_file_is_refused(data, cause):
    with pytest.raises(Refusal, match=cause):
        read(data)


@pytest.mark.parametrize("save", [excel, lambda rows: workbook(Daten=rows)], ids=["xlsx", "ods"])
def test_a_workbook_is_read_as_it_is_shown(save):
    table = read_table(save([[], [], ["", *CELLS[0]], ["", (7, "0000"), "1.1.25", (0.425, "0.0%")]]), (METER, VALUE))
    (row,) = table.rows
    assert (row.line, row.text(METER), row.number(VALUE, "%")) == (4, "0007", Decimal("42.5"))


@pytest.mark.parametrize("value", ["#N/A", "#REF!", 1234567890123456789])
def test_what_a_spreadsheet_has_spoilt_is_refused(value):
    (fault,) = faults(read, excel([CELLS[0], [value, *CELLS[1][1:]]]))
    assert fault.startswith("Zeile 2, Spalte „Zählernummer“: die Tabellenkalkulation hat")
