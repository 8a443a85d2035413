"""What the REST_FRAMEWORK settings name: tokens, scopes, throttles, JSON and pages."""

import json
import re
from typing import IO, Any

from django.utils import timezone
from rest_framework import authentication, exceptions, negotiation, pagination, parsers, permissions, renderers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import SimpleRateThrottle

from core import german
from core.cache import one_at_a_time
from core.errors import Refusal
from core.text import parse_json
from portal.accounts.models import User
from portal.api import tokens
from portal.api.errors import TooLarge
from portal.api.models import Token


class Bearer(authentication.BaseAuthentication):
    """The only way in. A session counts for nothing, so neither CSRF nor a half-finished login can reach the API."""

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        try:
            token = tokens.use(secret.strip(), timezone.now())
        except Refusal as refusal:
            raise exceptions.AuthenticationFailed(str(refusal)) from None
        return token.owner, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasScope(permissions.BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(token := request.auth, Token):
            return False
        if not (scope := view.scopes.get("GET" if request.method == "HEAD" else request.method)):
            raise exceptions.MethodNotAllowed(request.method or "")
        if not token.allows(scope):
            who = "Dem Zugang hinter diesem Schlüssel" if scope.name in token.scopes else "Diesem Schlüssel"
            raise exceptions.PermissionDenied(f"{who} fehlt das Recht „{scope.label}“ ({scope.name}).")
        return True


class Throttle(SimpleRateThrottle):
    """By login, so that more tokens buy no more requests; without one, by address."""

    def __init__(self) -> None:
        """The rate depends on the request."""

    def allow_request(self, request: Request, view: Any) -> bool:
        token = request.auth
        self.scope = ("staff" if token.for_staff else "customer") if token else view.throttle_scope
        super().__init__()
        with one_at_a_time(self.get_cache_key(request, view)):  # DRF reads the count and writes it back.
            return super().allow_request(request, view)

    def get_cache_key(self, request: Request, view: Any) -> str:
        return f"api:{self.scope}:{request.auth.owner_id if request.auth else self.get_ident(request)}"


class Json(parsers.BaseParser):
    """Reads no more than the view's `largest_body`, and numbers as Decimal."""

    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: Any = None, parser_context: Any = None) -> Any:
        limit = parser_context["view"].largest_body
        if len(data := stream.read(limit + 1)) > limit:
            raise TooLarge(f"Die Anfrage ist größer als {german.number(limit // 1024)} KiB.")
        try:
            parsed = parse_json(data)
            json.dumps(parsed, ensure_ascii=False, default=str).encode()
        except Refusal as refusal:
            cause = str(refusal).replace("die Datei", "die Anfrage").replace("Die Datei", "Die Anfrage")
            raise exceptions.ParseError(cause.encode(errors="replace").decode()) from None
        except UnicodeError, RecursionError:
            raise exceptions.ParseError("Die Anfrage hat ungültige Zeichen oder ist zu tief verschachtelt.") from None
        if not isinstance(parsed, dict):
            raise exceptions.ParseError("Die Anfrage muss ein JSON-Objekt sein: {…}.")
        return parsed


class AlwaysJson(negotiation.DefaultContentNegotiation):
    """Whatever a client accepts: one that asks for a PDF still gets its file, or the error object."""

    def select_renderer(self, request: Request, renderers_: Any, format_suffix: Any = None) -> tuple[Any, str]:
        return renderers.JSONRenderer(), "application/json"


class Pages(pagination.CursorPagination):
    """In the order of entry, and never counted: the last page costs what the first does."""

    ordering = "id"
    page_size, max_page_size, page_size_query_param = 100, 500, "limit"
    invalid_cursor_message = "Diese Seite gibt es nicht. Bitte folgen Sie der Adresse in „next“."

    def decode_cursor(self, request: Request) -> Any:
        cursor = super().decode_cursor(request)
        if cursor and not re.fullmatch(r"[0-9]{1,18}", str(cursor.position)):
            raise exceptions.NotFound(self.invalid_cursor_message)
        return cursor

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.get_next_link(), "results": data})
