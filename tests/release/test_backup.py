"""The backups that commit 5306612 made open with today's code. Its README says what they hold."""

import json
from collections import defaultdict
from pathlib import Path

import pytest

from tests.system.conftest import empty_database
from tests.system.site import Site

RELEASE = Path(__file__).parent / "5306612"
KINDS = 16

# Tables that describe the program, to which an upgrade may add, and the cache, which it drops.
GROWING = ("django_", "auth_", "staff_taskstate", "staff_role", "cache")

INSPECT = """
import json
from tests.release import facts, inspection
with open({facts!r}, encoding="utf-8") as file:
    recorded = json.load(file)
with facts.at_noon(recorded["today"]):
    print(json.dumps(inspection.{function}(recorded, *{args!r})))
"""


class Restored(Site):
    def __init__(self, folder, vendor, **settings):
        super().__init__(folder, **settings)
        self.facts_file = RELEASE / f"{vendor}.json"
        self.recorded = json.loads(self.facts_file.read_text(encoding="utf-8"))
        self.restoring = self.inspect("restore", str(RELEASE / f"{vendor}.zip"))
        self.stored = self.inspect("stored")

    def inspect(self, function, *args):
        """Calls a function of `inspection` in this installation, on the day of the backup."""
        return json.loads(self.python(INSPECT.format(facts=str(self.facts_file), function=function, args=args)))


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def site(request, tmp_path_factory):
    with empty_database(request.param) as settings:
        yield Restored(tmp_path_factory.mktemp("restored"), request.param, **settings)


def failed(statuses):
    return {url: status for url, status in statuses.items() if status != 200}


def test_it_restores_migrates_and_verifies(site):
    rows = site.recorded["rows"]
    verified = site.restoring["verified"]
    assert site.restoring["result"]["faults"] == []
    assert (verified["bills"], verified["entries"]) == (rows["invoices_bill"], rows["ledger_entry"])
    site.manage("migrate", "--check")


@pytest.mark.parametrize(
    "fact", ["balances", "open", "seals", "bills", "documents", "counters", "accounts", "open_items"]
)
def test_the_facts_are_those_that_the_release_recorded(site, fact):
    then = site.recorded[fact]
    now = site.stored[fact]
    if fact == "accounts":  # A command may gain fields.
        now = [{key: account[key] for key in then[0]} for account in now]
    assert then
    assert now == then


def test_the_upgrade_has_encrypted_and_signed_with_the_restored_key(site):
    """The process that restored it had started with another generated key."""
    assert site.json("verify")["entries"] == site.recorded["rows"]["ledger_entry"]
    stored = site.python("print([factor.data for factor in Authenticator.objects.all()])")
    assert "fernet:" in stored and site.recorded["access"]["totp"] not in stored
    assert (site.folder / "ledger_signed").exists()


def test_no_row_is_lost_or_added(site):
    then = site.recorded["rows"]
    now = site.stored["rows"]
    changed = {table: (count, now.get(table)) for table, count in then.items() if now.get(table) != count}
    assert {table: counts for table, counts in changed.items() if not table.startswith(GROWING)} == {}


def test_it_holds_every_kind_of_document_with_and_without_its_pdf(site):
    has_pdf = defaultdict(set)
    for kind, _, *hashes in map(str.split, site.stored["documents"]):
        has_pdf[kind].add(bool(hashes))
    assert list(has_pdf.values()) == [{True, False}] * KINDS


def test_every_document_renders_anew_with_the_same_figures(site):
    rendered = site.inspect("render")
    assert rendered.keys() == site.recorded["shown"].keys()
    assert any("xrechnung" in document for document in rendered.values())
    for number, then in site.recorded["shown"].items():
        now = rendered[number]
        amounts = then["amounts"].split()
        assert set(amounts) <= set(now["amounts"].split()), number
        assert [text for text in ("Musterstadt", *amounts) if text not in now["pdf"]] == [], number
        assert now.get("totals") == then.get("totals"), number
        assert now.get("xrechnung") in (None, then.get("totals")), number


def test_staff_log_in_and_open_what_it_holds(site):
    statuses = site.inspect("staff_pages")
    assert failed(statuses) == {}
    for model, table in (("customers/contract", "customers_contract"), ("invoices/bill", "invoices_bill")):
        opened = [url for url in statuses if url.startswith(f"/admin/{model}/") and url.endswith("/change/")]
        assert len(opened) == site.recorded["rows"][table]


def test_a_customer_logs_in_and_opens_each_contract(site):
    statuses = site.inspect("portal_pages")
    assert failed(statuses) == {}
    contracts = site.recorded["rows"]["accounts_user_customers"]
    for page in ("/konto/", "/abschlaege/", "/rechnungen/", "/postfach/"):
        assert sum(url.endswith(page) for url in statuses) == contracts


def test_its_token_reads_each_contract_and_bill(site):
    assert set(site.inspect("api_answers").values()) == {200}


def test_work_goes_on_and_does_nothing_twice(site):
    """February is exported and March is being debited. Of 2025, only the cancelled bill can be issued."""
    done = site.inspect("work_on")
    assert (done["datev"]["postings"], done["datev"]["reconciled"]) == (0, True)
    assert done["bills"]["issued"] == 1
    assert sorted(held["contract"] for held in done["bills"]["held"]) == ["V-TRIED", "V-UNREAD"]
    assert done["debits"]["debits"] == 0
    assert done["verified"]["bills"] == site.recorded["rows"]["invoices_bill"] + 1
