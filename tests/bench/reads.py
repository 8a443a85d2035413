"""Counts the rows that PostgreSQL reads, and those that it hands to Python."""

from collections import Counter

import psycopg

from tests.system.site import wait_for

_OTHER_CLIENTS = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'
"""
_READ = """
    SELECT relname, 'scanned', seq_tup_read FROM pg_stat_user_tables
    UNION ALL
    SELECT relname, 'by index', sum(idx_tup_read)::bigint FROM pg_stat_user_indexes GROUP BY relname
"""


def rows_read(url):
    """Returns the rows read so far by table and way, once all clients have left and so reported theirs."""
    with psycopg.connect(url, autocommit=True) as connection:
        wait_for(lambda: connection.execute(_OTHER_CLIENTS).fetchone() == (0,), "the database's clients to leave")
        return Counter({(table, way): rows for table, way, rows in connection.execute(_READ)})


class HandedRows:
    """Counts queries and the rows of their results, as an `execute_wrapper` of Django's connection."""

    def __init__(self):
        self.queries = 0
        self.rows = 0

    def __call__(self, execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        self.queries += 1
        cursor = context["cursor"]
        if isinstance(cursor.cursor, psycopg.ServerCursor):  # The rows of `iterator()` come later, in portions.
            cursor.fetchmany = self._counting(cursor.fetchmany)
        elif cursor.description:
            self.rows += cursor.rowcount
        return result

    def _counting(self, fetch):
        def fetch_and_count(size):
            rows = fetch(size)
            self.rows += len(rows)
            return rows

        return fetch_and_count
