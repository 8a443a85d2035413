"""Runs a step within an installation: `python -m tests.bench.inside MODULE.FUNCTION ARG…` prints one JSON value."""

import io
import json
import pkgutil
import sys
import time

import django
from django.core import management

from portal.cli import collect_less_often
from tests.bench.stage import peak_megabytes


def command(name, *args):
    """Its result, with its seconds and the highest memory. Starting Python and Django is not counted."""
    loaded, output = management.load_command_class(management.get_commands()[name], name), io.StringIO()
    started = time.perf_counter()
    management.call_command(loaded, *args, "--json", stdout=output)
    seconds, megabytes = time.perf_counter() - started, peak_megabytes("self")
    return {"seconds": seconds, "mb": megabytes, "result": json.loads(output.getvalue())}


if __name__ == "__main__":
    collect_less_often()
    django.setup()
    print(json.dumps(pkgutil.resolve_name(f"tests.bench.{sys.argv[1]}")(*sys.argv[2:])))
