"""The standard case is Würzburg's sheet, 15 kW and 18,000 kWh in 2025, billed by post on Tuesday, 20 January 2026.

15 × 25.67 + 18,000 × 0.0818 = 1,857.45 net and 2,210.37 gross, due on 9 February. A twelfth is 184 €.
"""

from decimal import ROUND_HALF_UP, Decimal

from billing import ledger
from billing.invoices.models import RunItem
from billing.invoices.runs import bill_runs
from tests.factories import day, make_contract, read_meter

IBAN = "DE89370400440532013000"


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


def standard(number="V-1", *, kwh=18_000, **fields):
    contract = make_contract(number, **fields)
    read_meter(contract, fields.get("end", "2025-12-31"), kwh)
    return contract


def finish(run):
    for chunk_id in bill_runs.open_chunks(run):
        bill_runs.process_chunk(chunk_id)
    return run


def run_bills(until="2025-12-31", on="2026-01-20", **options):
    return finish(bill_runs.create_run(until=day(until), on=day(on), **options))


def bill(contract, until="2025-12-31", on="2026-01-20"):
    """The one bill that a run for this contract issues."""
    item = run_bills(until, on, among=[contract.pk]).items.get()
    assert not item.hold, item.reason
    return item.bill


def holds():
    return {item.contract.number: item.hold for item in RunItem.objects.filter(current=True)}


def pay(contract, amount, on, **more):
    return ledger.record_payment(contract, amount=Decimal(amount), on=day(on), today=day(on), **more)


def refund(contract, amount, on):
    return ledger.record_refund(contract, amount=Decimal(amount), on=day(on), today=day(on))


def account(contract, on):
    return ledger.read_one(contract, day(on), since=ledger.BEGINNING)


def open_claims(contract, on):
    return [(str(item.entry.due_on), item.open) for item in account(contract, on).open_claims()]


def lines(issued, code):
    return [line for line in issued.snapshot.calculation.lines if line.code == code]
