"""What banks do to their files: code pages, wrapped lines and references, noisy amounts, stray files in archives."""

from decimal import Decimal

import pytest

from billing.banking.statements.formats import read_files
from core.errors import Refusal
from tests.banking.bankfiles import ERIKA, WRITERS, Pay, camt, cut, mt940, ntry, sparkasse, tx, volksbank, zipped
from tests.banking.test_formats import details, report


@pytest.mark.parametrize("name", ["Hernández", "Šimek", "Muñoz", "Côté", "Jörg „Bäcker“", "MÃ¼ller á"])
def test_a_name_is_read_alike_whatever_else_the_file_holds(name):
    alone = sparkasse(Pay(text="Abschlag", name=name))
    among_umlauts = sparkasse(Pay(text="Abschlag", name=name), Pay(day="2025-07-15"))
    swift = mt940(lines=[":61:2507140714C1,NTRFNONREF", f":86:166?32{name}"])
    as_utf8 = alone.decode("cp1252").encode()
    assert [details(data)[0].name for data in (alone, among_umlauts, swift, as_utf8)] == [name] * 4


def test_a_byte_that_is_no_letter_keeps_no_statement_out():
    assert details(sparkasse(Pay(text="V-1 #")).replace(b"#", b"\x81"))[0].text.startswith("V-1")


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    ("written", "read"),
    [("ZV 12 0099", "ZV 12 0099"), ("LS-2025-0000 01-E000 007", "LS-2025-000001-E000007"), ("NOTPROV IDED", "")],
)
def test_a_reference_is_read_whole(name, written, read):
    [found] = details(WRITERS[name](Pay(text="ABSCHLAG", e2e=written)))
    assert (found.end_to_end_id, found.text) == (read, "ABSCHLAG")


@pytest.mark.parametrize(
    ("text", "words", "references"),
    [
        (f"Juli EREF: A 1 MREF: M 2 IBAN: {ERIKA} BIC: INGDDE FFXXX", "Juli", ("A 1", "M 2", "")),
        ("Juli MREF: M 2 CRED: DE98ZZZ099 99999999", "Juli", ("", "M 2", "")),
        ("Juli ER EF: A 1 MRE F: MANDAT-2025-00 0003", "Juli", ("A 1", "MANDAT-2025-000003", "")),
        ("JuliEREF: A 1 ABWA: Otto", "Juli ABWA: Otto", ("A 1", "", "")),
        ("KREF: LS-2025-000001 -202507 14 2 Posten", "2 Posten", ("", "", "LS-2025-000001-20250714")),
        ("EREF: NOTPROVIDED Vertrag 7", "Vertrag 7", ("", "", "")),
        (f"IBAN: {ERIKA} Vertrag 7", "Vertrag 7", ("", "", "")),
        ("MREF: M 1 Rückgabe mangels Deckung", "Rückgabe mangels Deckung", ("", "M 1", "")),
        (f"EREF: {'1' * 30} Vertrag 7", "Vertrag 7", ("1" * 30, "", "")),
    ],
)  # fmt: skip
def test_a_tagged_reference_ends_where_something_else_begins(text, words, references):
    [found] = details(volksbank(Pay(text=text)))
    assert (found.text, (found.end_to_end_id, found.mandate_reference, found.batch_reference)) == (words, references)


STATEMENT = (
    ":20:STARTUMS\n:25:12030000/202051\n:28C:1/1\n:60F:C250713EUR1000,25\n:61:2507140714CR160,50NTRFNONREF//B4711\n"
    ":86:166?00Gutschrift?20EREF+A 1?21SVWZ+Wärme 12:20:33 V-7 a-?32Erika Müßig\n"
    ":61:2507140714CR320,NDDTL-7\n:86:192?00Sammler\n:62F:C250714EUR1480,75\n-\n"
).encode()


def facts(data):
    found = report(data)
    single, batch = (entry.details[0] for entry in found.entries)
    return (
        (found.account, found.opening, found.closing, found.entries[0].bank_reference, found.warnings),
        (single.amount, single.name, single.text, single.end_to_end_id, batch.amount, batch.batch_reference),
    )


FACTS = (
    ("12030000/202051", Decimal("1000.25"), Decimal("1480.75"), "B4711", []),
    (Decimal("160.50"), "Erika Müßig", "Wärme 12:20:33 V-7 a-", "A 1", 320, "L-7"),
)


def test_an_mt940_line_may_break_anywhere():
    for place in range(len(STATEMENT)):
        assert facts(STATEMENT[:place] + b"\r\n" + STATEMENT[place:]) == FACTS, STATEMENT[:place]


@pytest.mark.parametrize("width", [5, 7, 13, 27, 32, 65])
def test_mt940_lines_of_any_width(width):
    assert facts(b"\n".join(part for line in STATEMENT.split(b"\n") for part in cut(line, width))) == FACTS


def test_supplementary_details_are_no_part_of_a_reference():
    assert facts(STATEMENT.replace(b"//B4711\n", b"//B4711\nSEPA Gutschrift\n")) == FACTS


@pytest.mark.parametrize("written", ["000000000000000160.10", " 160.100000\n", "160.09999999999999", "1.601E2"])
def test_camt_amounts_with_padding_or_noise(written):
    entry = ntry(Pay("160.10"), tx(Pay("160.10"))).replace(">160.10<", f">{written}<")
    assert [str(detail.amount) for detail in details(camt(entries=entry))] == ["160.10"]


@pytest.mark.parametrize("written", ["160.101", "160,10", "1E99", "NaN"])
def test_a_camt_amount_is_not_guessed(written):
    with pytest.raises(Refusal, match="kein Betrag in Euro und Cent"):
        read_files(camt(Pay("160.10")).replace(b">160.10<", f">{written}<".encode()))


@pytest.mark.parametrize(
    ("key", "text", "reason"),
    [("908", "", "BE04"), ("914", "", "MS03"), ("914", "MS02", "MS02"), ("919", "", "FOCR"), ("928", "", "BE05"),
     ("932", "", "DNOR"), ("933", "", "CNOR"), ("938", "", "ED05"), ("", "Grund ED05", "ED05")],
)  # fmt: skip
def test_mt940_return_keys(key, text, reason):
    [found] = details(mt940(lines=[":61:2507140714D160,NRTINONREF", f":86:109?20{text}?34{key}"]))
    assert found.return_reason == reason


STRAYS = {
    "desktop.ini": "[.ShellClassInfo]\r\nIconResource=a.dll,3".encode("utf-16"),
    "Thumbs.db": b"\xd0\xcf\x11\xe0" + bytes(600),
    "logo.png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "leer.txt": b"",
    "hinweis.html": b"<!DOCTYPE html><p>Guten Tag<br>",
    "status.xml": b"<Document><CstmrPmtStsRpt/></Document>",
    "vormerkungen.sta": mt940(lines=[":90D:0EUR0,"]),
}


@pytest.mark.parametrize("name", STRAYS)
def test_a_stray_member_is_passed_over_and_named(name):
    found = report(zipped(**{name: STRAYS[name], "auszug.xml": camt(Pay())}))
    assert (found.amount, found.warnings) == (160, [f"Übergangen wurde, was kein Kontoauszug ist: „{name}“."])
    with pytest.raises(Refusal, match=f"keinen Kontoauszug.*{name}"):
        read_files(zipped(**{name: STRAYS[name]}))


@pytest.mark.parametrize(
    "member", [camt(Pay())[:200], mt940(Pay())[:90], sparkasse(Pay())[:-28], b"Tag;Wer;Summe\n14.07.2025;Erika;160,00"]
)
def test_what_may_hold_payments_is_never_passed_over(member):
    with pytest.raises(Refusal, match="Datei „b“"):
        read_files(zipped(a=camt(Pay()), b=member))
