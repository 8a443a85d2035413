import json

from tests.system.site import Site

DESCRIBE = """
import json
from django.db import connection
with connection.cursor() as cursor:
    look, tables = connection.introspection, {}
    for table in look.table_names():
        columns = sorted((c.name, c.type_code.lower(), c.null_ok) for c in look.get_table_description(cursor, table))
        rules = look.get_constraints(cursor, table).values()
        rules = sorted(str((sorted(map(str, r["columns"])), r["unique"], r["check"], r["foreign_key"])) for r in rules)
        cursor.execute(f"SELECT count(*) FROM {table}")
        tables[table] = [columns, rules, cursor.fetchone()[0]]
print(json.dumps(tables))
"""


def test_the_migrations_build_what_a_new_installation_gets(embedded, tmp_path):
    replayed = Site(tmp_path)
    replayed.manage("migrate", "--replay")
    direct, stepwise = (json.loads(site.python(DESCRIBE)) for site in (embedded, replayed))
    assert direct["tariffs_vatrate"][2] > 0
    assert direct == stepwise
