import os
import re
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import permutations

import pytest
from django.contrib.auth.models import Permission
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from billing.banking import tasks
from billing.banking.models import BankFile, Movement, Statement
from billing.banking.statements import inbox
from billing.banking.statements.statement_import import current_through, import_statement
from billing.customers.models import Alert
from billing.ledger.models import Entry
from core.errors import Refusal
from portal.accounts.models import User
from tests.banking.bankfiles import OTTO, WRITERS, Pay, camt, mt940, ntry, sparkasse, tx, volksbank, zipped
from tests.factories import command, make_contract

pytestmark = pytest.mark.usefixtures("utility")

X = Pay()
Y = Pay("55.00", text="Spende", name="Otto Probe", iban=OTTO)
LATER = Pay("70.00", "2025-07-15")
DEBITS = [Pay("160.00", e2e="E-1"), Pay("90.00", iban=OTTO, e2e="E-2")]
FILE_ID = "<PmtInfId>L-7</PmtInfId>"
SUMS = {
    "camt": camt(entries=ntry(Pay("250"), f"<Btch>{FILE_ID}<NbOfTxs>2</NbOfTxs></Btch>")),
    "csv": sparkasse(Pay("250", text="Anzahl 2", name="", iban=""), Buchungstext="SAMMEL-LS-EINZUG"),
}
DETAILS = {
    "one entry": camt(kind=54, entries=ntry(Pay("250"), "".join(tx(pay, refs=FILE_ID) for pay in DEBITS))),
    "an entry each": camt(*DEBITS, kind=54),
}


def load(data, **options):
    return import_statement(data, filename="auszug", on=date(2025, 8, 1), **options)


def amounts():
    return sorted(Movement.objects.values_list("amount", flat=True))


@pytest.mark.parametrize(("first", "second"), list(permutations(WRITERS, 2)))
def test_the_same_days_in_another_format_add_only_what_is_new(first, second):
    load(WRITERS[first](X, Y))
    outcome = load(WRITERS[second](X, Y, X, LATER))
    assert (outcome.entries, outcome.duplicates, outcome.warnings) == (4, 2, [])
    assert amounts() == [55, 70, 160, 160]


@pytest.mark.parametrize("name", WRITERS)
def test_equal_payments_both_count_and_a_repeat_adds_neither(name):
    data = WRITERS[name](X, X)
    assert [load(again).duplicates for again in (data, data, data + b"\n")] == [0, 2, 2]
    assert amounts() == [160, 160]
    load(WRITERS[name](X))  # An earlier export, or a later part of the day: at most a question.
    assert Movement.objects.filter(lookalike=None).count() == 2


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
@pytest.mark.parametrize("write", [mt940, volksbank, camt])
def test_balances_tell_the_parts_of_a_day_apart(write, order):
    parts = [write(X, opening=opening) for opening in ("1000", "1160", "1320")]
    for index in order:
        load(parts[index])
    assert amounts() == [160] * 3
    assert load(sparkasse(X, X, X)).duplicates == 3


def test_a_later_part_follows_an_overlapping_export():
    for data in (sparkasse(X), mt940(X), mt940(X, X), mt940(X, opening="1320")):
        load(data)
    assert amounts() == [160] * 3


def test_a_day_that_nets_to_nothing_is_not_taken_for_its_own_sequel():
    load(mt940(X, Pay("-160")))
    assert load(camt(X, Pay("-160"), opening="1000")).duplicates == 2


def test_the_banks_references_tell_the_parts_of_a_day_apart():
    a, b = Pay(ref="A"), Pay(ref="B")
    assert [load(data).duplicates for data in (camt(a, kind=52), camt(b, kind=52), camt(b, a))] == [0, 0, 2]


@pytest.mark.parametrize("write", [sparkasse, mt940])
@pytest.mark.parametrize("other", [Pay(iban=OTTO), Pay(text="Wohnung 13"), Pay(day="2025-07-15")])
def test_a_payment_that_differs_is_new(write, other):
    load(sparkasse(X))
    assert load(write(other)).duplicates == 0


@pytest.mark.parametrize("details", DETAILS)
@pytest.mark.parametrize("whole", SUMS)
class TestABatchAndItsDetails:
    def test_details_first(self, whole, details):
        load(DETAILS[details])
        assert load(SUMS[whole]).duplicates == 1
        assert amounts() == [90, 160]

    def test_details_replace_an_open_sum(self, whole, details):
        load(SUMS[whole])
        load(DETAILS[details])
        assert amounts() == [90, 160]

    def test_a_settled_sum_stands_for_its_details(self, whole, details):
        load(SUMS[whole])
        Movement.objects.update(state=Movement.State.MATCHED)
        outcome = load(DETAILS[details])
        assert outcome.duplicates == outcome.entries and amounts() == [250]

    def test_in_one_archive(self, whole, details):
        load(zipped(a=SUMS[whole], b=DETAILS[details], c=b"%PDF-1.7"))
        assert amounts() == [90, 160]


@pytest.mark.parametrize("write", [sparkasse, camt])
def test_a_pending_row_waits(write):
    outcome = load(write(replace(X, pending=True)))
    assert (outcome.entries, outcome.pending, amounts()) == (0, 1, [])
    assert load(write(X)).duplicates == 0 and amounts() == [160]


def test_another_accounts_file_is_refused_whole(utility):
    data = zipped(a=camt(X), b=camt(X, account=OTTO))
    with pytest.raises(Refusal, match=f"Datei „b“: Der Auszug gehört zum Konto {OTTO}"):
        load(data)
    assert OTTO in load(data, dry=True).warnings[0]
    assert not Statement.objects.exists() and not BankFile.objects.exists()
    utility.further_ibans = "DE02 1001"
    with pytest.raises(ValidationError, match="keine gültige IBAN"):
        utility.clean()
    utility.further_ibans = "de02 1001 0010 0006 8201 01; "
    utility.clean()
    utility.save()
    assert load(data).duplicates == 0 and amounts() == [160, 160]


def test_missing_days_are_reported():
    friday, monday, thursday = (Pay(day=f"2025-07-{day}", text=f"Rechnung {day}") for day in (11, 14, 17))
    assert load(sparkasse(friday)).warnings == load(mt940(monday)).warnings == []
    assert "Zwischen dem 14.07.2025 und dem 17.07.2025" in load(sparkasse(thursday)).warnings[0]
    assert "endet mit 1.160,00" in load(mt940(Pay(day="2025-07-15"), opening="1300")).warnings[0]


def test_quiet_days_between_fitting_balances_are_no_gap():
    load(mt940(X))
    assert load(mt940(Pay(day="2025-07-25"), opening="1160")).warnings == []


def test_current_through():
    assert current_through() is None
    load(sparkasse(X, Pay(day="2025-07-30", pending=True)))
    load(camt(Pay(day="2025-07-28"), kind=54))
    assert current_through() == date(2025, 7, 14)
    load(camt(opening="1160", days=["2025-07-15", "2025-07-18"]))
    assert current_through() == date(2025, 7, 18)
    load(camt(kind=52, opening="1160", days=["2025-07-19", "2025-12-31"]))
    assert current_through() == date(2025, 8, 1)


def test_the_command_books_once_and_a_dry_run_not_at_all(tmp_path):
    make_contract("V-2001", instalment=160)
    path = tmp_path / "juli.csv"
    path.write_bytes(sparkasse(Pay(text="Abschlag Vertrag V-2001"), Y))

    def run(*options):
        result = command("import_statement", path, "--on", "2025-08-01", *options)
        return [result[name] for name in ("entries", "sum", "matched", "duplicates", "open")]

    assert run("--dry-run") == [2, "215.00", 1, 0, 1]
    assert not Movement.objects.exists() and not Entry.objects.exists()
    assert [run(), run()] == [[2, "215.00", 1, 0, 1], [2, "215.00", 0, 2, 0]]
    assert [entry.amount for entry in Entry.objects.filter(amount__lt=0)] == [Decimal(-160)]
    assert Statement.objects.get().filename == "juli.csv"


def test_the_inbox_is_emptied_and_refusals_are_told(tmp_path, settings):
    settings.STATEMENT_INBOX = str(tmp_path)
    files = {"gut.sta": mt940(X, end="5"), "fremd.xml": camt(Y, account=OTTO), "halb.part": b":20:", "jung.sta": b""}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
        if name != "jung.sta":
            os.utime(tmp_path / name, (0, 0))
    tasks.import_waiting_statements()
    tasks.import_waiting_statements()
    assert amounts() == [160]
    assert {path.name for path in tmp_path.iterdir()} == {"eingelesen", "abgelehnt", "halb.part", "jung.sta"}
    assert "„fremd.xml“: Der Auszug gehört zum Konto" in Alert.objects.get(key="statement-inbox").text
    assert "gehen nicht auf" in Alert.objects.get(key="statement-warnings").text
    (tmp_path / "jung.sta").unlink()
    inbox.empty(tmp_path, now=timezone.now() + timedelta(days=8))
    assert not Alert.objects.exists()
    inbox.empty(tmp_path / "weg", now=timezone.now())
    assert "fehlt" in Alert.objects.get(key="statement-inbox").text


def test_a_clerk_previews_confirms_and_reads_a_statement(staff, clerk):
    url, data = reverse("admin:banking_statement_upload"), mt940(X, Y, end="5")
    refused = staff.post(url, {"file": SimpleUploadedFile("a.xml", camt(X, account=OTTO))})
    assert "gehört zum Konto" in refused.text
    preview = staff.post(url, {"file": SimpleUploadedFile("März.sta", data)})
    assert "SPENDE" in preview.text and "gehen nicht auf" in preview.text and not amounts()
    hidden = dict(re.findall(r'type="hidden" name="(upload|filename)" value="([^"]*)"', preview.text))
    assert "Kontoauszug vom 14.07.2025" in staff.post(url, hidden, follow=True).text
    statement = Statement.objects.get()
    assert (statement.filename, statement.imported_by, amounts()) == ("März.sta", clerk, [55, 160])
    page = reverse("admin:banking_statement_change", args=[statement.pk])
    assert "SPENDE" in staff.get(page).text and "gehen nicht auf" in staff.get(page).text
    assert staff.get(f"{page}?datei").content == data


def test_reading_and_importing_need_their_permissions(client):
    load(mt940(X))
    page = reverse("admin:banking_statement_change", args=[Statement.objects.get().pk])
    user = User.objects.create(email="gast@example.org", is_staff=True)
    client.force_login(user)
    assert client.get(f"{page}?datei").status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="view_statement"))
    assert client.get(page).status_code == 200
    assert client.get(reverse("admin:banking_statement_upload")).status_code == 403
