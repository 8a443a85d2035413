from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from billing.banking.statements.formats import read_files
from billing.banking.statements.formats.conventions import is_account
from billing.banking.statements.formats.records import joined
from core.errors import Refusal
from tests.banking.bankfiles import ERIKA, OTTO, OWN, WRITERS, Pay, camt, mt940, ntry, sparkasse, tx, volksbank, zipped

PAYS = (Pay(e2e="E-1"), Pay("1234.56", "2025-07-15", "Rechnung 7", "Otto Probe", OTTO))


def report(data):
    return joined(read_files(data)[0].reports)


def details(data):
    return [detail for entry in report(data).entries for detail in entry.details]


def as_return(detail):
    return detail.returned, detail.return_reason, str(detail.amount), str(detail.original_amount), str(detail.charges)


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_same_payments(name):
    found = report(WRITERS[name](*PAYS))
    assert [(e.booked_on, e.amount, e.details[0].iban, e.details[0].end_to_end_id) for e in found.entries] == [
        (date(2025, 7, 14), Decimal("160.00"), ERIKA, "E-1"),
        (date(2025, 7, 15), Decimal("1234.56"), OTTO, ""),
    ]
    assert found.entries[0].details[0].text.lower().endswith("lindenweg 3, wohnung 12 im hinterhaus")
    assert found.entries[1].details[0].name.lower() == "otto probe"
    assert (found.first_day, found.last_day, found.warnings) == (date(2025, 7, 14), date(2025, 7, 15), [])
    assert found.closing in (None, Decimal("2394.56"))


@pytest.mark.parametrize("version", [2, 8])
def test_a_camt_return_holds_its_charges_and_keeps_its_sign(version):
    charge = '<Amt Ccy="EUR">3.00</Amt>'
    more = f"<Chrgs>{charge if version == 2 else f'<Rcrd>{charge}</Rcrd>'}</Chrgs>"
    more += "<RtrInf><Rsn><Cd>AM04</Cd></Rsn></RtrInf>"
    pay = Pay("-163.00")
    detail = tx(pay, refs="<MndtId>M-1</MndtId>", more=more, version=version)
    [found] = details(camt(entries=ntry(pay, detail, more="<RvslInd>true</RvslInd>", version=version)))
    assert as_return(found) == (True, "AM04", "-163.00", "160.00", "3.00")
    assert (found.end_to_end_id, found.mandate_reference, found.iban) == ("", "M-1", ERIKA)


def test_the_instructed_amount_settles_the_charges():
    more = '<AmtDtls><InstdAmt><Amt Ccy="EUR">160</Amt></InstdAmt></AmtDtls>'
    more += "<BkTxCd><Prtry><Cd>NRTI+109+9310+902</Cd></Prtry></BkTxCd>"
    [found] = details(camt(entries=ntry(Pay("-165.50"), tx(Pay("-165.50"), more=more, version=8))))
    assert as_return(found) == (True, "AC04", "-165.50", "160.00", "5.50")


def test_a_batch_is_itemised_across_several_detail_blocks_if_it_adds_up():
    blocks = f"{tx(Pay('100', e2e='A'))}</NtryDtls><NtryDtls>{tx(Pay('60', e2e='B'))}"
    assert [(d.amount, d.end_to_end_id) for d in details(camt(entries=ntry(Pay(), blocks)))] == [(100, "A"), (60, "B")]
    found = report(camt(entries=ntry(Pay("170"), blocks)))
    [whole] = found.entries[0].details
    assert (whole.amount, whole.is_batch, whole.end_to_end_id, whole.iban) == (170, True, "", "")
    assert "ergeben nicht deren Betrag" in found.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        camt(entries=ntry(Pay("320"), "<Btch><PmtInfId>L-7</PmtInfId><NbOfTxs>2</NbOfTxs></Btch>")),
        mt940(lines=[":61:2507140714CR320,NDDTKREF+", ":86:192?00SEPA-EINZUG?20KREF+L-7"]),
        sparkasse(Pay("320", name="", iban="0000000000"), Buchungstext="SAMMEL-LS-EINZUG", Sammlerreferenz="L-7"),
    ],
)
def test_a_batch_credit_names_its_file(data):
    assert [(d.amount, d.is_batch, d.batch_reference) for d in details(data)] == [(320, True, "L-7")]


def test_an_mt940_return():
    lines = [
        ":61:2507140714D163,00 NRTIKREF+//77", "/OCMT/EUR160,00//CHGS/EUR3,00/",
        ":86:109?00RETOURE?20EREF+ABCDEFGHIJ-1234567890-?2142 MR", "EF+M-1?22SVWZ+Abschlag?34906",
    ]  # fmt: skip
    [found] = details(mt940(lines=lines))
    assert as_return(found) == (True, "AM04", "-163.00", "160.00", "3.00")
    assert (found.end_to_end_id, found.mandate_reference, found.text) == ("ABCDEFGHIJ-1234567890-42", "M-1", "Abschlag")


@pytest.mark.parametrize(
    ("line", "day", "amount"),
    [
        ("2507140714RCR5,NMSCNONREF", date(2025, 7, 14), -5),
        ("2507140714RD5,NMSCNONREF", date(2025, 7, 14), 5),
        ("2412310102C5,NMSCNONREF", date(2025, 1, 2), 5),
        ("2501021231C5,NMSCNONREF", date(2024, 12, 31), 5),
        ("250230D5,NMSCNONREF", date(2025, 2, 28), -5),
    ],
)
def test_mt940_reversals_and_days(line, day, amount):
    assert [(e.booked_on, e.amount) for e in report(mt940(lines=[f":61:{line}"])).entries] == [(day, amount)]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Rückgabe mangels Deckung", "AM04"), ("KONTO AUFGELOEST", "AC04"), ("Widerspruch durch den Zahler", "MD06"),
        ("Kein gültiges Mandat", "MD01"), ("SONSTIGE GRUENDE", "MS03"), ("Grund: AC06", "AC06"), ("Abschlag", ""),
    ],
)  # fmt: skip
def test_a_sparkasse_return(text, reason):
    cells = {"Lastschrift Ursprungsbetrag": "160,00", "Auslagenersatz Ruecklastschrift": "3,00"}
    [found] = details(sparkasse(Pay("-163", text=text), Buchungstext="LS RUECKBELASTUNG", **cells))
    assert as_return(found) == (True, reason, "-163.00", "160.00", "3.00")


def test_a_volksbank_return():
    text = "Rueckgabegrund: MD06 MREF: M-1 Entgelt Fremd: 3,00 EUR Entgelt Eigen: 2,50 EUR"
    [found] = details(volksbank(Pay("-165.50", text=text, e2e="E-1"), kind="Retouren"))
    assert as_return(found) == (True, "MD06", "-165.50", "160.00", "5.50")
    assert (found.end_to_end_id, found.mandate_reference) == ("E-1", "M-1")


def test_neither_a_payers_words_nor_a_banks_fee_make_a_return():
    assert not details(sparkasse(Pay(text="Rücklastschrift vom Juni, mangels Deckung")))[0].returned
    assert not details(sparkasse(Pay("-3", iban=""), Buchungstext="ENTGELT RUECKLASTSCHRIFT"))[0].returned


def test_balances_that_are_off_are_reported():
    assert "ergeben 1.160,00\u00a0€, die Bank nennt 1.200,00" in report(mt940(Pay(), end="1200")).warnings[0]
    assert "Dazwischen fehlen Umsätze" in report(mt940(PAYS[0]) + mt940(PAYS[1], opening="1500")).warnings[0]
    twice = report(mt940(Pay()) * 2)
    assert len(twice.entries) == 1 and "doppelt" in twice.warnings[0]


@pytest.mark.parametrize(
    ("written", "same"),
    [(OWN, True), ("12030000/0000202051EUR", True), ("BYLADEM1001/202051", True), ("202051", True),
     ("12030001/202051", False), ("12030000/202052", False), (OTTO, False), ("", False)],
)  # fmt: skip
def test_names_of_an_account(written, same):
    assert is_account(written, OWN) is same


@pytest.mark.parametrize(
    ("data", "message"),
    [
        *((write(Pay()).replace(b"EUR", b"CHF"), "lautet auf CHF") for write in WRITERS.values()),
        (b"", "leer"),
        (b"%PDF-1.7", "Ein PDF"),
        (b"Name;Ort\nErika;Musterstadt", "kein Kontoauszug"),
        (b"<Document><CstmrDrctDbtInitn/></Document>", "kein Kontoauszug"),
        (camt(Pay())[:-30], "beschädigt oder unvollständig"),
        (camt(Pay("1.005")), "Zeile 4: „1.005“ ist kein Betrag"),
        (camt(Pay(), Pay(day="2025-02-30")), "Zeile 5: „2025-02-30“ ist kein gültiges Datum"),
        (mt940(Pay()).split(b":62F")[0], "fehlt der Endsaldo"),
        (mt940(lines=[":61:2507140714C1.600,00NTRF"]), "Zeile 5, Feld :61:"),
        (mt940(lines=[":90D:0EUR0,"]), "MT942"),
        (sparkasse(Pay(), Betrag="viel"), "Zeile 2, Spalte „Betrag“"),
        (sparkasse(Pay())[:-28], "Zeile 2: die Zeile ist unvollständig"),
        (sparkasse(Pay(pending=True))[:-8], "Spalte „Info“"),
        (zipped(a=camt(Pay()), b=camt(Pay())[:-30]), "Datei „b“: Zeile"),
        (zipped(a=zipped(b=camt(Pay()))), "Archiv im Archiv"),
        (zipped(a=b"%PDF-1.7"), "keinen Kontoauszug"),
        (zipped(**{str(number): b"" for number in range(2001)}), "mehr als 2.000 Dateien"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(Refusal, match=message):
        read_files(data)


def test_entities_are_not_read(tmp_path):
    (tmp_path / "note").write_text("Inhalt")
    doctype = f'<!DOCTYPE Document [<!ENTITY note SYSTEM "{(tmp_path / "note").as_uri()}">]><Document'
    with pytest.raises(Refusal, match="DOCTYPE"):
        read_files(camt(Pay(text="&note;")).replace(b"<Document", doctype.encode()))


SOUND = [write(*PAYS) for write in WRITERS.values()] + [
    zipped(a=camt(*PAYS), b=mt940(*PAYS)),
    camt(entries=ntry(Pay("-320"), tx(Pay("-160"), more="<RtrInf><Rsn><Cd>AM04</Cd></Rsn></RtrInf>") * 2)),
    mt940(lines=[":61:2507140714D163,NRTI", "/OCMT/EUR160,//CHGS/EUR3,/", ":86:109?20OAMT+160,00 COAM+3,00?34906"]),
]
SCRAPS = [b"", b"0", b"9" * 30, b"-", b",", b".", b"\n", b'"', b";", b"<", b"?", b"\0", b"\xff", "²٣".encode(), b"NaN"]
DAMAGE = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 40), st.sampled_from(SCRAPS) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)


def damaged(data, damage):
    for per_mille, length, scrap in damage:
        start = len(data) * per_mille // 1000
        data = data[:start] + scrap + data[start + length :]
    return data


@pytest.mark.parametrize("data", SOUND, ids=[*WRITERS, "zip", "camt returns", "mt940 return"])
@seed(4)
@settings(max_examples=200, deadline=None, database=None)
@given(damage=DAMAGE)
def test_a_damaged_file_gives_a_result_or_a_refusal(data, damage):
    try:
        files = read_files(damaged(data, damage))
    except Refusal as refusal:
        assert str(refusal)
    else:
        for found in (joined(file.reports) for file in files if file.reports):
            assert all(found.first_day <= entry.booked_on <= found.last_day for entry in found.entries)
            assert found.amount * 100 % 1 == 0
