"""Two imports at the same moment, on PostgreSQL."""

RACE = """
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from threading import Barrier
from django.db import connection
from billing.banking.models import Movement
from billing.banking.statements.statement_import import import_statement
from tests.banking.bankfiles import Pay, mt940, sparkasse

def run(write, start=Barrier(2)):
    data = write(*(Pay(f"{euros}.00") for euros in range(1, 301)))
    connection.ensure_connection()
    start.wait()
    return import_statement(data, filename="auszug", on=date(2025, 8, 1)).duplicates

with ThreadPoolExecutor(2) as pool:
    print(sorted(pool.map(run, (mt940, sparkasse))), Movement.objects.count())
"""


def test_two_clerks_importing_the_same_day_store_it_once(networked):
    networked.json("demo", "--empty")
    assert networked.python(RACE) == "[0, 300] 300"
