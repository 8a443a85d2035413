from tests.system.test_workers import rows


def test_runs_at_once_write_one_letter_per_contract(networked):
    networked.json("demo", "--empty")
    networked.python("""
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from billing.dunning import runs
from tests.dunning.arrears import debtor
for number in range(12):
    debtor(number=f"V-{number:02}")
with ThreadPoolExecutor(4) as pool:
    list(pool.map(runs.run, [date(2023, 3, 1), date(2023, 3, 2)] * 2))
""")
    assert rows(networked, "SELECT count(*), count(DISTINCT contract_id) FROM dunning_reminder") == [(12, 12)]
    assert rows(networked, "SELECT sum(amount) FROM ledger_entry WHERE kind = 'fee'") == [(12 * 1500,)]
