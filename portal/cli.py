import atexit
import gc
import os
import sys

from django.core.management import execute_from_command_line

from portal.celery import calm_the_collector


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    calm_the_collector()
    atexit.register(gc.freeze)  # Spares a last pass over all that is loaded.
    execute_from_command_line(sys.argv)
