"""Tells PostgreSQL's planner what suits work in batches."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper

_SETTINGS = {
    # The default assumes spinning disks. With it, each batch of contracts reads all of a city's allocations.
    "random_page_cost": "1.1",
    # Compiling a query takes longer than any of ours gains by it.
    "jit": "off",
}


def advise(connection: BaseDatabaseWrapper, **_: Any) -> None:
    """What the operator has set for the server, database or role stays."""
    if connection.vendor == "postgresql":
        connection.connection.execute(
            "SELECT set_config(name, value, false) FROM pg_settings "
            "JOIN unnest(%s::text[], %s::text[]) AS ours (name, value) USING (name) WHERE source = 'default'",
            [list(_SETTINGS), list(_SETTINGS.values())],
        )
