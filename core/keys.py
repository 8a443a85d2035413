"""Keys for what is stored. They are derived from the site's secret, so the database holds none of them."""

import hmac
import os
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings


def keys_for(purpose: str) -> tuple[bytes, ...]:
    """Returns the key to write with, followed by the former ones that are still good for reading.

    The generated secret counts as a former one once `SECRET_KEY` is set, so that setting it loses nothing.
    """
    secrets = (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS, _generated(settings.DATA_DIR))
    return _derived(purpose, secrets)


@cache
def _derived(purpose: str, secrets: tuple[str, ...]) -> tuple[bytes, ...]:
    distinct = dict.fromkeys(filter(None, secrets))
    return tuple(hmac.digest(secret.encode(), f"waermekonto {purpose}".encode(), "sha256") for secret in distinct)


@cache
def _generated(folder: Path) -> str:
    path = folder / "secret_key"
    return path.read_text().strip() if path.exists() else ""


def read_again(**_: Any) -> None:
    """Takes up the secret that a restore has put in place since this process started.

    It runs before the migrations, which would otherwise sign and encrypt with a secret that no longer exists.
    """
    _generated.cache_clear()
    if not os.environ.get("SECRET_KEY"):
        settings.SECRET_KEY = _generated(settings.DATA_DIR) or settings.SECRET_KEY
