"""Whether this process reaches what it needs. A monitor asks at /health/, and the status page uses the same checks."""

from collections.abc import Callable

import redis
from django.conf import settings
from django.core.files.storage import default_storage
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from billing.documents.models import Document
from core.models import Counter


def _redis() -> None:
    with redis.Redis.from_url(settings.REDIS_URL, socket_connect_timeout=2, socket_timeout=2) as client:
        client.ping()


def _storage() -> None:
    """The newest document stands for all: an unmounted share has none."""
    latest = Document.objects.exclude(sha256="").order_by("-pk").values_list("file", flat=True).first()
    if latest and not default_storage.exists(latest):
        raise FileNotFoundError


def _answers(check: Callable[[], object]) -> bool:
    try:
        check()
    except Exception:  # Each library has its own.
        return False
    return True


def reached() -> dict[str, bool]:
    """Tell for the database, the storage and Redis, if it is set, whether each answers."""
    checks: dict[str, Callable[[], object]] = {"database": Counter.objects.exists, "storage": _storage}
    if settings.REDIS_URL:
        checks["redis"] = _redis
    return {name: _answers(check) for name, check in checks.items()}


@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """Answer a monitor. It needs no login, so it tells nothing else."""
    found = reached()
    return JsonResponse(found, status=200 if all(found.values()) else 503)
