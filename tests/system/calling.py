"""The other end of `Site.console`."""

import json
import sys
import traceback
from importlib import import_module

from django.db import connection


def answer(module):
    functions = import_module(module)
    for line in sys.stdin:
        name, args = json.loads(line)
        try:
            answered = {"result": getattr(functions, name)(*args)}
        except Exception:
            answered = {"error": traceback.format_exc()}
        connection.close()
        print(json.dumps(answered), flush=True)
