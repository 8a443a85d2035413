"""Runs one of the product's commands on other data, in a process that ends with it."""

import os
import subprocess
import sys

from django.conf import settings

from core.errors import Refusal

_LONGEST = 3 * 3600


def manage(*args: str, **environment: str) -> subprocess.CompletedProcess[str]:
    """Runs the command with these variables changed. It reaches neither the broker nor the mail server."""
    apart = {"DJANGO_SETTINGS_MODULE": "portal.settings", "REDIS_URL": "", "EMAIL_URL": "", "BACKUP_URL": "off"}
    inherited = {name: value for name, value in os.environ.items() if name != "WAERMEKONTO_EMBEDDED"}
    try:
        return subprocess.run(
            [sys.executable, "-c", "from portal.cli import main; main()", *args],
            cwd=settings.PACKAGE.parent,
            env=inherited | apart | {"DATA_DIR": str(settings.DATA_DIR)} | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=_LONGEST,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Refusal(f"Der Befehl „{args[0]}“ ist nach drei Stunden abgebrochen worden.") from None
