from pathlib import Path

import pytest
from django.db import DatabaseError, connection, transaction

from billing.customers.models import Alert
from billing.documents import archive
from billing.documents.models import Document
from billing.invoices.bills import corrections
from billing.invoices.bills.snapshot import Snapshot
from billing.invoices.models import Bill, PriceBasis
from billing.invoices.oneoffs import charges
from billing.ledger.models import Allocation, Entry
from core import guards
from core.models import Counter
from portal.upkeep import tasks
from portal.upkeep.verifying import verify
from tariffs.engine.fees import FeeItem
from tariffs.engine.version import ENGINE_VERSION
from tests.billing.helpers import bill, pay, standard
from tests.factories import command, day


@pytest.fixture
def issued(utility):
    contract = standard(instalment=160)
    pay(contract, 1000, "2025-08-01")
    items = [FeeItem(code="sperrung"), FeeItem(code="wegegeld")]
    charges.invoice(contract, items, performed_on=day("2025-09-01"), on=day("2025-09-01"))
    corrections.cancel_bill(bill(contract), reason="Probe", on=day("2026-01-21"))
    return bill(contract, on="2026-01-22")


def change(row, *path, to):
    content = row.content
    for key in path[:-1]:
        content = content[key]
    content[path[-1]] = to
    row.save()


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def drop_an_entry(issued):
    first = Entry.objects.order_by("pk")[1].pk
    sql(f"DELETE FROM ledger_allocation WHERE claim_id = {first}")
    sql(f"DELETE FROM ledger_entry WHERE id = {first}")


TAMPERINGS = {
    "andere Zeilen": lambda b: change(b.document, "supply", "terms", 0, "measures", "kw", to="16"),
    "passen nicht zusammen": lambda b: change(b.document, "calculation", "vat", 0, "vat", to="1.00"),
    "nicht nachrechnen": lambda b: change(b.document, "supply", to=None),
    "nennt den Rechenkern": lambda b: change(b.document, "engine", to=ENGINE_VERSION + 1),
    "Prüfsumme": lambda b: change(PriceBasis.objects.get(), "sheet", "name", to="Anders"),
    "weichen vom Beleg ab": lambda b: Bill.objects.filter(pk=b.pk).update(gross=1),
    "widersprechen einander": lambda b: Bill.objects.filter(pk=b.pk).update(live=False),
    "wurde geändert": lambda b: Entry.objects.filter(kind="payment").update(amount=-2000),
    "davor fehlt": drop_an_entry,
    "verrechnet": lambda b: Allocation.objects.filter(pk=Allocation.objects.first().pk).update(amount=9999),
    "Nummern fehlen: 3": lambda b: Counter.objects.filter(prefix="R-2026").update(last=3),
    "nie vergeben: 7": lambda b: Bill.objects.filter(pk=b.pk).update(number="R-2026-000007"),
    "wurde verändert": lambda b: Path(archive.ensure_file(b.document).file.path).write_bytes(b"%PDF"),
    "fehlt oder ist nicht lesbar": lambda b: Path(archive.ensure_file(b.document).xml.path).unlink(),
}


def test_untouched_data_pass(issued):
    archive.ensure_file(issued.document)
    result = command("verify")
    assert (result["bills"], result["one_offs"], result["cancellations"], result["files"]) == (2, 1, 1, 2)


@pytest.mark.parametrize("finding", TAMPERINGS)
def test_each_tampering_is_found(issued, finding):
    guards.lift("default")
    TAMPERINGS[finding](issued)
    assert [fault for fault in command("verify")["faults"] if finding in fault]


def test_a_bill_records_its_engine_and_one_without_is_of_the_first(issued):
    assert issued.document.content.pop("engine") == ENGINE_VERSION
    assert Snapshot.model_validate(issued.document.content).engine == 1


def test_a_bill_of_an_older_engine_is_counted_and_not_priced_again(issued):
    guards.lift("default")
    change(issued.document, "engine", to=ENGINE_VERSION - 1)
    TAMPERINGS["andere Zeilen"](issued)
    report = verify()
    assert (report.checked["bills"], report.checked["older_engine"], report.faulty) == (2, 1, {})


@pytest.mark.parametrize("finding", ["passen nicht zusammen", "weichen vom Beleg ab", "Prüfsumme"])
def test_a_bill_of_an_older_engine_is_still_held_against_itself(issued, finding):
    guards.lift("default")
    change(issued.document, "engine", to=ENGINE_VERSION - 1)
    TAMPERINGS[finding](issued)
    assert [fault for fault in verify().faults if finding in fault and issued.number in fault]


def test_lifted_guards_are_told_to_staff(issued):
    guards.lift("default")
    tasks.verify()
    assert "Schreibschutz" in Alert.objects.get(key="verify").text


@pytest.mark.parametrize("model", [Bill, Entry, Allocation, Document])
def test_the_database_refuses_to_empty_a_table(issued, model):
    table = model._meta.db_table
    if postgres := connection.vendor == "postgresql":
        sql("SET CONSTRAINTS ALL IMMEDIATE")
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        sql(f"TRUNCATE {table} CASCADE" if postgres else f"DELETE FROM {table}")
