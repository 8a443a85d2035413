import atexit
import gc
import os
import sys

from django.core.management import execute_from_command_line
from django.db.backends.signals import connection_created


def collect_less_often() -> None:
    """Python's default makes a command start a quarter slower. Old garbage is still cleared, so memory stays flat."""
    gc.set_threshold(100_000, 0, 0)  # More objects than a batch of accounts has.
    connection_created.connect(_keep_what_is_loaded)
    atexit.register(gc.freeze)  # Spares a last pass over all that is loaded.


def _keep_what_is_loaded(**_: object) -> None:
    """The start is over with the first query, and no later collection needs to scan Django."""
    connection_created.disconnect(_keep_what_is_loaded)
    gc.freeze()


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    collect_less_often()
    execute_from_command_line(sys.argv)
