"""Every failure leaves the API as the same object: `error`, `code` and `faults`."""

import logging
from collections.abc import Iterator
from typing import Any

from django.db import IntegrityError
from django.http import Http404
from rest_framework import exceptions
from rest_framework.response import Response

from billing.service.instalments import BeyondLimits
from billing.service.readings import DoubtfulReading
from core.errors import Faults, Refusal

logger = logging.getLogger(__name__)

CODES = {
    400: "invalid", 401: "unauthenticated", 403: "forbidden", 404: "not_found", 405: "method_not_allowed",
    409: "conflict", 413: "too_large", 415: "unsupported_media_type", 422: "refused", 429: "throttled",
    500: "server_error",
}  # fmt: skip
CAUSES = {
    400: "JSON, ein Feld oder ein Parameter ist ungültig",
    401: "Der Schlüssel fehlt oder gilt nicht",
    403: "Dem Schlüssel oder seinem Zugang fehlt das Recht",
    404: "Das Objekt oder die Seite der Liste gibt es nicht",
    409: "Nummer oder Idempotency-Key sind vergeben, oder eine gleichzeitige Änderung kam zuvor",
    413: "Die Anfrage ist zu groß",
    415: "Die Anfrage ist nicht als JSON gekennzeichnet",
    422: "Die Anfrage ist abgelehnt und hat nichts geändert",
    429: "Das waren zu viele Anfragen",
}
_MENDABLE = {DoubtfulReading: "needs_confirmation", BeyondLimits: "needs_reason"}
_STANDARD = {
    exceptions.NotAuthenticated: "Bitte senden Sie Ihren API-Schlüssel im Kopf „Authorization: Bearer …“.",
    exceptions.MethodNotAllowed: "Diese Adresse kennt diese Methode nicht. Die möglichen stehen im Kopf „Allow“.",
    exceptions.UnsupportedMediaType: "Bitte senden Sie JSON, mit dem Kopf „Content-Type: application/json“.",
    exceptions.Throttled: "Das waren zu viele Anfragen. Der Kopf „Retry-After“ nennt die Wartezeit in Sekunden.",
}


def codes_of(status: int) -> list[str]:
    return [CODES[status], *(_MENDABLE.values() if status == 422 else ())]


class Conflict(exceptions.APIException):
    status_code = 409


class TooLarge(exceptions.APIException):
    status_code = 413


def flattened(detail: Any, place: str = "") -> Iterator[tuple[str, str]]:
    """DRF's nested errors as pairs of a place, like `items[0].code`, and a message."""
    if isinstance(detail, str):
        # DRF's catalogue says "du".
        yield place, detail.replace("Stelle sicher", "Stellen Sie sicher").replace("Gib eine", "Geben Sie eine")
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if key == "non_field_errors" or (isinstance(detail, list) and isinstance(inner, str)):
            yield from flattened(inner, place)
        else:
            yield from flattened(inner, f"{place}[{key}]" if isinstance(key, int) else f"{place}.{key}".lstrip("."))


def worded(detail: Any) -> str:
    return " ".join(f"{place}: {message}" if place else message for place, message in flattened(detail))


def _answer(
    status: int, message: str, faults: list[tuple[str, str]] | None = None, code: str | None = None
) -> Response:
    listed = [{"field": field or None, "message": text} for field, text in faults or ()]
    return Response({"error": message, "code": code or CODES.get(status, "invalid"), "faults": listed}, status)


def handle(error: Exception, context: dict[str, Any]) -> Response:
    if isinstance(error, exceptions.ValidationError):
        faults = list(flattened(error.detail))[:100]
        place, cause = faults[0]
        return _answer(400, f"Die Anfrage ist ungültig. {f'{place}: ' if place else ''}{cause}", faults)
    if isinstance(error, exceptions.APIException):
        response = _answer(error.status_code, _STANDARD.get(type(error), str(error.detail)))
        if header := getattr(error, "auth_header", None):
            response["WWW-Authenticate"] = header
        if wait := getattr(error, "wait", None):
            response["Retry-After"] = str(wait)
        return response
    if isinstance(error, Faults):
        return _answer(422, error.summary, [("", fault) for fault in error.faults])
    if isinstance(error, Refusal):
        return _answer(422, str(error), code=_MENDABLE.get(type(error)))
    if isinstance(error, Http404):
        return _answer(404, "Unter dieser Adresse gibt es nichts, das Sie sehen dürfen.")
    logger.error("API request to %s failed", context["request"].path, exc_info=error)
    if isinstance(error, IntegrityError):
        return _answer(409, "Eine gleichzeitige Änderung kam zuvor. Nichts wurde gespeichert.")
    return _answer(500, "Die Anfrage ist an einem Fehler des Servers gescheitert. Bitte versuchen Sie es später.")
