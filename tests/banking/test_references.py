from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.banking.matching.references import Directory, Grade, Sort
from billing.banking.matching.remittance import Remittance

PAID_ON = date(2025, 3, 14)
KNOWN = {
    Sort.CONTRACT: [
        "V-200", "V-2001", "V-2025", "V-160", "V-15", "V-325", "V-000731", "V-86999", "V-48213", "V-55", "V-55-1",
        "10.234.567", "FW2024/17a", "480299", "12/2025", "150325", "HOF-NORD",
    ],
    Sort.CUSTOMER: ["K-3001"],
    Sort.MANDATE: ["M-9001"],
    Sort.INVOICE: ["R-2025-000012", "E-2025-000345"],
    Sort.LETTER: ["MA-2025-000777"],
}  # fmt: skip


def read(text, grade=Grade.SURE, known=KNOWN):
    directory = Directory([text])
    for sort, numbers in known.items():
        directory.add(sort, [(number, 1) for number in numbers])
    mentions = directory.read(Remittance(text), paid_on=PAID_ON, amount=Decimal(160))
    return ["|".join(sorted(n.text for n in mention.numbers)) for mention in mentions if mention.grade == grade]


@pytest.mark.parametrize(
    "text",
    [
        "V-2001", "v2001", "Abschlag V 2001", "V - 2001", "V.2001", "V–2001", "V-02001", "V-20 01", "V-20\n01",
        "V-\n2001", "AbschlagV-2001März", "ABSCHLAGV2001", "MUELLERV-2001", "MüllerV 2001", "Vertrag 2001",
        "Vertragsnr.2001", "Vertrags-Nr.: 2001", "V-Nr. 2001", "VNR2001", "Abschlag 2001", "Abschlag März 2001", "2001",
        "V-2001 03/2025", "V-2001/2025", "V-2001-03/2025", "V-2001,03/2025", "V-2001 EUR 160,00", "V-2001 160,00 EUR",
        "(V-2001)", "Wärmevertrag 2001", "V-2001 vom 15.03.2025",
    ],
)  # fmt: skip
def test_a_contract_number_as_people_type_it(text):
    assert read(text) == ["V-2001"]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("V-200", ["V-200"]),
        ("V-200 1. Abschlag", ["V-200"]),
        ("V-200 1/2025", ["V-200"]),
        ("V-200 1", ["V-200|V-2001"]),
        ("V-55-1", ["V-55-1"]),
        ("v731", ["V-000731"]),
        ("Vertrag 731", ["V-000731"]),
        ("V-2025", ["V-2025"]),
        ("Vertrag 2025", ["V-2025"]),
        ("Miete 10234567", ["10.234.567"]),
        ("Vertrag 10 234 567", ["10.234.567"]),
        ("fw 2024-17 A", ["FW2024/17a"]),
        ("Meier 480299 danke", ["480299"]),
        ("Vertrag 12/2025", ["12/2025"]),
        ("Vertrag Hof Nord", ["HOF-NORD"]),
        ("Kd.-Nr. 3001", ["K-3001"]),
        ("V2001K3001", ["V-2001", "K-3001"]),
        ("V-2001/K-3001", ["V-2001", "K-3001"]),
        ("Mandat 9001", ["M-9001"]),
        ("r2025000012", ["R-2025-000012"]),
        ("R 2025 12", ["R-2025-000012"]),
        ("R-2025-12", ["R-2025-000012"]),
        ("R-2025-000 012", ["R-2025-000012"]),
        ("RE-2025-000012", ["R-2025-000012"]),
        ("Rechnung 2025/345", ["E-2025-000345"]),
        ("R-2025-000012+E-2025-000345", ["R-2025-000012", "E-2025-000345"]),
        ("Mahnung 2025-000777", ["MA-2025-000777"]),
    ],
)
def test_numbers_of_any_form(text, numbers):
    assert read(text) == numbers


@pytest.mark.parametrize(
    "text",
    [
        "V-20011", "V-12001", "Abschlag 2025", "Abschlag Nov 2025", "NOV2025", "NOV-2025", "Abschlag 12/2025",
        "Abschlag 0325", "Abschlag 150325", "Abschlag v. 15.03.2025", "Abrechnung v. 2025", "Abschlag 160",
        "Abschlag 2001,50", "2001 EUR", "EUR 2001", "2001 kWh", "Zählerstand 48213", "Lindenweg 200", "Spende", "",
        "DE12 2001 0000 0000 3001 00", "Abrechnung 2024/2025", "Jahresrechnung 2025",
    ],
)  # fmt: skip
def test_dates_amounts_and_longer_numbers_are_none_of_ours(text):
    assert read(text) == read(text, Grade.POSSIBLE) == []


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("Lindenweg 3, 86999 Musterstadt", "V-86999"),
        ("Kundennummer 2001", "V-2001"),
        ("K-2001", "V-2001"),
        ("PKV-2001", "V-2001"),
        ("V-2001-7", "V-2001"),
        ("V-2001b", "V-2001"),
        ("Bank 3001", "K-3001"),
        ("Rechnung 2025-12", "R-2025-000012"),
        ("Rechnung Nr. 345", "E-2025-000345"),
    ],
)
def test_what_could_be_something_else_is_only_possible(text, number):
    assert (read(text), read(text, Grade.POSSIBLE)) == ([], [number])


def test_the_exact_spelling_decides_between_similar_numbers():
    known = {Sort.CONTRACT: ["V-7", "V-007", "V-1-23", "V-12-3"]}
    assert [read(text, known=known) for text in ("V-7", "V007", "V-07", "V 12 3", "V123")] == [
        ["V-7"], ["V-007"], ["V-007|V-7"], ["V-12-3"], ["V-1-23|V-12-3"],
    ]  # fmt: skip


@given(st.from_regex(r"[A-Z]{0,3}[-/ ]?[0-9]{1,9}([-/.][0-9A-Z]{1,4}){0,2}", fullmatch=True), st.text(max_size=40))
def test_any_number_is_found_after_its_label_and_no_text_breaks_the_reader(number, noise):
    known = {Sort.CONTRACT: [number := number.strip("-/ ")]}
    assert read(f"Abschlag Vertrag {number}", known=known) == [number]
    assert set(read(noise, known=known)) <= {number}
    assert all(month.day == 1 for month in Remittance(noise).months(PAID_ON))


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("Abschlag März", ["2025-03"]),
        ("ABSCHLAGMAERZ", ["2025-03"]),
        ("Abschlag Dez", ["2024-12"]),
        ("Abschlag April", ["2025-04"]),
        ("Abschlag März 2024", ["2024-03"]),
        ("Mrz.24", ["2024-03"]),
        ("Abschlag 02/2025", ["2025-02"]),
        ("Abschlag 2/25", ["2025-02"]),
        ("Abschlag 2025-02", ["2025-02"]),
        ("Jan und März", ["2025-01", "2025-03"]),
        ("Dez bis Feb", ["2024-12", "2025-01", "2025-02"]),
        ("Jan-März 2024", ["2024-01", "2024-02", "2024-03"]),
        ("Abschlag 15.02.2025", ["2025-02"]),
        ("Abschlag März 2029", []),
        ("R-2025-02", []),
        ("Rechnung vom 3. Februar", []),
        ("Rechnung vom 03.02.2025", []),
        ("August Beispiel V-1", []),
    ],
)
def test_the_months_that_a_payer_names(text, months):
    assert [f"{month:%Y-%m}" for month in Remittance(text).months(PAID_ON, "August Beispiel")] == months
