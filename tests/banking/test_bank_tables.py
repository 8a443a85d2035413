from datetime import date
from decimal import Decimal

import pytest
from hypothesis import example, given, seed, settings

from billing.banking.statements.formats import read_files
from billing.banking.statements.formats.tabular import Setup
from core.errors import Refusal
from tests.banking.bank_tables import HEADLESS, TABLES, UNKNOWN
from tests.banking.bankfiles import ERIKA, OTTO, OWN
from tests.banking.test_formats import DAMAGE, damaged

AT_COMDIRECT = "DE12200411330123456700"


def read(text, own=(OWN,), encoding="cp1252"):
    [file] = read_files(text.encode(encoding), Setup(own))
    return file


def payments(text):
    return [entry.details[0] for entry in read(text).reports[0].entries]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig"])
@pytest.mark.parametrize("bank", TABLES)
def test_each_layout_gives_the_same_payments(bank, encoding):
    file = read(TABLES[bank], encoding=encoding)
    [report] = file.reports
    assert [(e.booked_on, e.amount, e.details[0].name, e.details[0].text) for e in report.entries] == [
        (date(2025, 7, 14), Decimal("1160.50"), "Erika Müßig", "Wärme V-7"),
        (date(2025, 7, 15), Decimal("-80.00"), "Otto Probe", "Holz"),
    ]
    assert (report.account, file.pending) == (OWN, int(bank in ("dkb", "comdirect")))
    assert not any(entry.details[0].is_batch or entry.details[0].returned for entry in report.entries)
    assert (report.opening, report.closing) in ((None, None), (1000, Decimal("2080.50")))


@pytest.mark.parametrize("bank", ["dkb", "older dkb", "postbank", "commerzbank"])
def test_ibans_and_references(bank):
    assert [(one.iban, one.end_to_end_id) for one in payments(TABLES[bank])] == [(ERIKA, "A 1"), (OTTO, "")]


def test_a_targobank_debit_names_its_references():
    debit = payments(TABLES["targobank"])[1]
    assert (debit.iban, debit.end_to_end_id, debit.mandate_reference) == (OTTO, "R 55", "M-9")


def test_a_commerzbank_payer_without_an_iban_stays_in_the_text():
    text = TABLES["commerzbank"].replace(f"INGDDEFFXXX {ERIKA} ", "").replace("A 1", "NOTPROVIDED")
    paid = payments(text)[0]
    assert (paid.name, paid.text, paid.is_batch) == ("", "Erika Müßig Wärme V-7", False)


def test_the_account_of_a_file_that_names_none():
    [assumed] = read(TABLES["comdirect"]).reports
    assert "nennt ihr Konto nicht" in assumed.warnings[0]
    [told] = read(TABLES["comdirect"], own=(OWN, AT_COMDIRECT)).reports
    assert (told.account, told.warnings) == (AT_COMDIRECT, [])
    with pytest.raises(Refusal, match="zu welchem Ihrer Konten"):
        read(TABLES["comdirect"], own=(OWN, OTTO))
    assert read(f"{OTTO}\n{TABLES['comdirect']}", own=(OWN, OTTO)).reports[0].account == OTTO


def test_a_title_that_names_another_account_is_believed():
    assert read(TABLES["dkb"].replace(OWN, ERIKA)).reports[0].account == ERIKA


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLES["postbank"].replace("-80;;EUR", "-80;5;EUR"), "Zeile 7: „Soll“ und „Haben“ nennen beide"),
        (TABLES["postbank"].replace("-80;;EUR", ";;EUR"), "Zeile 7: „Soll“ und „Haben“ sind beide leer"),
        (TABLES["ing"].replace("15.07.2025;15", "35.07.2025;15"), "Zeile 7, Spalte „Buchung“"),
        (TABLES["dkb"].replace("Vorgemerkt", "Abgelehnt"), "Zeile 6, Spalte „Status“"),
        (TABLES["comdirect"] + '"Umsätze Tagesgeld";"Zeitraum: 30 Tage";', "Zeile 11: Hier beginnt ein weiteres Konto"),
        (TABLES["targobank"][:-30], "Zeile 2: die Zeile ist unvollständig"),
        (TABLES["commerzbank"].replace("\n", ";"), "Zeile 1: Die Kopfzeile enthält schon Umsätze"),
        (UNKNOWN, "wählen Sie dort die Spalten"),
        (HEADLESS, "wählen Sie dort die Spalten"),
    ],
    ids=lambda value: value[:40],
)
def test_refusals(text, message):
    with pytest.raises(Refusal, match=message):
        read(text)


@pytest.mark.parametrize("text", [*TABLES.values(), UNKNOWN, HEADLESS], ids=[*TABLES, "unknown", "headless"])
@seed(4)
@settings(max_examples=100, deadline=None, database=None)
@given(damage=DAMAGE)
@example(damage=[(0, 0, b"9" * 30), (165, 40, b"")])
def test_a_damaged_table_gives_a_result_or_a_refusal(text, damage):
    try:
        [file] = read_files(damaged(text.encode(), damage), Setup([OWN]))
    except Refusal as refusal:
        assert str(refusal)
    else:
        assert all(report.amount * 100 % 1 == 0 for report in file.reports)
