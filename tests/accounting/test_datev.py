"""The standard bill is 1,857.45 net and 352.92 VAT. An instalment of 160 € holds 25.55 VAT."""

import re
from decimal import Decimal as D

import pytest
from django.db import IntegrityError, transaction

from billing import ledger
from billing.accounting import extf, journal, reconciliation, reports
from billing.accounting.models import DatevSettings, Debtor, Posting, Report
from billing.invoices.oneoffs import charges
from billing.ledger.models import Cause, Entry, Kind
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tariffs.models import VatRate
from tests.accounting.helpers import batches, books, cancel, configure, content, export, post, reverse, rows, table
from tests.billing.helpers import bill, pay, refund, standard
from tests.factories import command, day, make_contract

pytestmark = pytest.mark.usefixtures("utility")

BILLED = {8400: D("-1857.45"), 1776: D("-352.92")}


def paid_year(months=12, amount=160):
    contract = standard(instalment=amount)
    return contract, [pay(contract, amount, f"2025-{month:02}-15") for month in range(1, months + 1)]


def test_every_kind_of_entry_has_a_contra_account():
    assert {*journal.CONTRA, Kind.REVERSAL} == set(Kind)


def test_vat_on_an_instalment_arises_when_it_is_received():
    contract = make_contract(instalment=160)
    january = export("2025-01-31")
    assert books(january) == {10000: 160, 1593: -160}
    pay(contract, 160, "2025-02-03")
    february = export("2025-02-10")
    assert rows(february) == [("2025-02-03", 1200, 10000, 160, ""), ("2025-02-03", 1593, 1718, 160, "")]
    assert books(january, february) == {1200: 160, 1718: D("-134.45"), 1776: D("-25.55")}


def test_an_instalment_paid_ahead_is_taxed_on_the_day_of_the_payment_and_only_then():
    contract = make_contract(instalment=160, first_due="2025-02-15")
    pay(contract, 160, "2025-01-30")
    assert books(export("2025-01-31"))[1776] == D("-25.55")
    assert rows(export("2025-02-28")) == [("2025-02-15", 10000, 1593, 160, "")]


def test_a_return_takes_the_vat_back():
    _, (payment,) = paid_year(months=1)
    reverse(payment, "2025-02-02")
    made = export("2025-02-10")
    assert books(made, until="2025-02-01")[1776] == D("-25.55")
    assert books(made) == {10000: 160, 1593: -160}


def test_the_bill_takes_the_vat_back_to_the_cent():
    """11 × 25.55 is 281.05, while 1,760 € hold 281.01."""
    contract, _ = paid_year(months=11)
    bill(contract, on="2026-01-10")
    made = export("2026-01-10")
    assert books(made, until="2025-12-31")[1776] == D("-281.05")
    assert ("2026-01-10", 1776, 1718, D("0.04"), "40") in rows(made)
    assert books(made) == {**BILLED, 1200: 1760, 10000: D("450.37")}


def test_a_return_after_the_bill_does_not_take_the_vat_back_twice():
    contract, payments = paid_year()
    bill(contract, on="2026-01-10")
    reverse(payments[-1], "2026-01-12")
    assert books(export("2026-01-12")) == {**BILLED, 1200: 1760, 10000: D("450.37")}


@pytest.mark.parametrize("arrives", [None, "2026-01-08", "2026-01-12"])
def test_an_instalment_that_is_being_collected_leaves_only_the_bills_vat(arrives):
    contract, _ = paid_year(months=11)
    with ledger.edit([contract.pk], day("2026-01-05")) as accounts:
        accounts[contract.pk].open_claims()[0].set_state(in_debit=D(160))
    bill(contract, on="2026-01-10")
    exports = [export("2026-01-10")]
    if arrives:
        pay(contract, 160, arrives, claim=Entry.objects.get(kind=Kind.INSTALMENT, due_on="2025-12-15"))
    paid = 1920 if arrives else 1760
    assert books(*exports, export("2026-01-12")) == {**BILLED, 1200: paid, 10000: D("2210.37") - paid}


def test_a_cancelled_bill_makes_the_instalments_advances_again():
    contract, _ = paid_year(months=11)
    cancel(bill(contract, on="2026-01-10"), "2026-01-12")
    assert books(export("2026-01-12")) == {1200: 1760, 10000: 160, 1593: -160, 1718: D("-1478.99"), 1776: D("-281.01")}


def test_a_refund_leaves_the_bank():
    contract, _ = paid_year(amount=300)
    bill(contract, on="2026-01-10")
    refund(contract, "100", "2026-01-12")
    assert ("2026-01-12", 10000, 1200, 100, "") in rows(export("2026-01-12"))


@pytest.mark.parametrize(("year", "skr03", "skr04"), [(2020, 1717, 3270), (2023, 1711, 3260), (2025, 1718, 3272)])
@pytest.mark.parametrize("chart", ["03", "04"])
def test_each_rate_has_its_account(year, skr03, skr04, chart):
    configure(chart=chart)
    pay(make_contract(start=f"{year}-08-01", instalment=100), 100, f"{year}-08-15")
    expected = {"03": (1593, skr03), "04": (1495, skr04)}[chart]
    assert rows(export(f"{year}-08-31"))[-1][1:3] == expected


def test_fees_interest_one_offs_and_write_offs():
    contract = make_contract()
    post(contract, Kind.FEE, 5, "2025-03-01", cause=Cause.REMINDER)
    post(contract, Kind.FEE, 3, "2025-03-01", cause=Cause.BANK)
    post(contract, Kind.INTEREST, "1.20", "2025-03-01")
    reverse(post(contract, Kind.FEE, 32, "2025-03-01", cause=Cause.COURT), "2025-03-02")
    items = [FeeItem(code="sperrung"), FeeItem(code="wegegeld")]
    invoice = charges.invoice(contract, items, performed_on=day("2025-03-03"), on=day("2025-03-03"))
    post(contract, Kind.WRITE_OFF, "-11.90", "2025-03-04", settles=invoice.entry, gross_by_rate={"19": "-11.90"})
    made = export("2025-03-31")
    vat = sum(D(part["vat"]) for part in invoice.document.content["calculation"]["vat"])
    found = books(made)
    assert found.pop(8400) + found.pop(8200, 0) == vat - invoice.gross
    assert found == {
        2700: -5, 4970: -3, 2650: D("-1.20"), 2406: 10, 1776: D("1.90") - vat, 10000: invoice.gross - D("2.70"),
    }  # fmt: skip
    assert not any(line.difference for line in reconciliation.lines(made))


def test_an_unbilled_instalment_that_is_written_off_is_no_loss():
    contract = make_contract(instalment=160)
    export("2025-01-31")
    post(contract, Kind.WRITE_OFF, -160, "2025-02-01", settles=Entry.objects.get(), gross_by_rate={"19": "-160"})
    assert books(export("2025-02-01")) == {10000: -160, 1593: 160}


def test_what_is_booked_late_goes_into_the_next_export_and_its_own_year():
    contract = make_contract()
    post(contract, Kind.FEE, 5, "2025-12-20")
    first = export("2026-01-31")
    post(contract, Kind.FEE, 7, "2025-12-10")
    post(contract, Kind.FEE, 9, "2026-02-10")
    post(contract, Kind.FEE, 11, "2026-03-01")
    second = export("2026-02-28")
    assert [[row[3] for row in rows(one)] for one in (first, second)] == [[5], [7, 9]]
    assert [batch[0][12] for batch in batches(second)] == ["20250101", "20260101"]
    assert reconciliation.late_postings(second) == (day("2026-01-31"), 1)
    assert not export("2026-02-28").files.exists()
    assert not export("2025-12-31").files.exists()


def test_files_follow_the_fiscal_year_and_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr(extf, "MAX_ROWS", 2)
    configure(year_starts="01.10.")
    make_contract(start="2025-09-01", instalment=100)
    found = [(*batch[0][12:16], len(batch) - 2) for batch in batches(export("2026-01-31"))]
    assert found == [
        ("20241001", "4", "20250915", "20250915", 1),
        ("20251001", "4", "20251015", "20251115", 2),
        ("20251001", "4", "20251215", "20260115", 2),
    ]


def test_the_format():
    configure(consultant=29098, client=55003)
    contract = make_contract('=Ö 1;"x"')
    post(contract, Kind.FEE, "1234.50", "2025-03-07", "Gebühr €\r\nfür Şahin 漢 " + "x" * 80, due_on=day("2025-03-21"))
    made = export("2025-03-31")
    data = content(made.files.get())
    assert data.count(b"\r\n") == data.count(b"\n") == data.count(b"\r") == 3
    header, names, line, _ = data.decode("cp1252").split("\r\n")
    assert re.fullmatch(
        r'"EXTF";700;21;"Buchungsstapel";13;\d{17};;"RE";"\w{1,25}";"";29098;55003;20250101;4;20250307;20250307;'
        r'"[\w ]{1,30}";"";1;0;0;"EUR";;"";;;"03";;;"";""',
        header,
    )
    assert [len(row.split(";")) for row in (header, names, line)] == [31, 125, 125]
    text = 'Ö 1,""x"" Gebühr € für Sahin ? ' + "x" * 31
    assert line.startswith(f'1234,50;"S";"";;;"";10000;2700;"";0703;"Oe-1-x-";"";;"{text}";')
    assert line.split(";")[113:117] == ["0", "", "", "21032025"]


def test_own_accounts_longer_numbers_and_a_debtor_for_each_customer():
    settings = configure(digits=5, per_customer=True)
    settings.accounts.create(role="advances", rate=19, number=17105, tax_key="3")
    first, second = make_contract("V-1"), make_contract("V-2")
    Debtor.objects.create(customer=second.customer, number=120_000)
    for contract in (first, second, make_contract("V-3", customer=first.customer)):
        pay(contract, 50, "2025-01-10")
    made = export("2025-01-31")
    assert [row[1:] for row in rows(made)[:2]] == [(12000, 120_001, 50, ""), (15930, 17105, 50, "3")]
    assert [row[2] for row in rows(made)[::2]] == [120_001, 120_000, 120_001]
    assert [row[:2] for row in table(content(made.files.last()))[1:]] == [["120000", "K-2"], ["120001", "K-1"]]


def test_what_would_stop_an_export_is_refused_before_it_starts():
    customer = make_contract().customer
    make_contract("V-2")
    rate = VatRate.objects.create(category="heat", valid_from="2025-06-01", rate=21)
    assert "Für „Erlöse aus Wärme 21\u00a0%“ fehlt ein Konto" in command("export_datev")["error"]
    rate.delete()
    configure(per_customer=True)
    Debtor.objects.create(customer=customer, number=69_999)
    assert "kein Platz für 1 Kunden" in command("export_datev")["error"]
    configure(digits=5)
    assert "zwischen 100000 und 699999" in command("export_datev")["error"]
    assert "Zukunft" in command("export_datev", "--until", "2025-02-01", "--on", "2025-01-31")["error"]
    assert "Ordner" in command("export_datev", "--into", "gibt-es-nicht")["error"]
    DatevSettings.objects.all().delete()
    assert "Mandantennummer" in command("export_datev")["error"]
    assert not Report.objects.exists()


def test_an_interrupted_export_blocks_another_and_is_completed(settings, tmp_path):
    settings.BILL_RUN_CHUNK = 1
    for number in "123":
        make_contract(f"V-{number}", instalment=100)
    begun = reports.start(Report.Kind.DATEV, day=day("2025-01-31"), on=day("2025-02-01"))
    assert reports.advance(begun.pk)
    with pytest.raises(Refusal, match="noch nicht fertig"):
        reports.start(Report.Kind.DATEV, day=day("2025-01-31"), on=day("2025-02-01"))
    result = command("export_datev", "--until", "2025-01-31", "--into", tmp_path)
    assert (result["export"], result["postings"], result["reconciled"]) == (begun.pk, 3, True)
    assert result["totals"]["debtors"] == {"ledger": "300.00", "exported": "300.00"}
    assert [str(path) for path in tmp_path.iterdir()] == result["files"]
    assert not reports.advance(begun.pk)
    with pytest.raises(IntegrityError), transaction.atomic():
        Posting.objects.update(amount=1)


def test_revenue_without_an_invoice_shows_in_the_reconciliation():
    post(make_contract(), Kind.CHARGE, 119, "2025-01-10", gross_by_rate={"19": "119"})
    lines = reconciliation.lines(export("2025-01-31"))
    assert {line.code: line.difference for line in lines if line.difference} == {"revenue": 100, "vat": 19}
