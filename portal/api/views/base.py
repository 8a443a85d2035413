"""What all endpoints share, and how they describe themselves in the schema."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import cache, cached_property, wraps
from io import BytesIO
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from billing.customers.models import Contract
from portal.api.fields import ErrorShape, Paging, Shape, text
from portal.api.models import Token
from portal.api.protocol import Pages
from portal.api.scopes import Scope

Handler = Callable[..., Any]


@cache
def page_of(shape: type[Shape]) -> type[Shape]:
    fields = {
        "next": text("Die Adresse der nächsten Seite", allow_null=True),
        "results": shape(many=True, help_text="Die Einträge"),
    }
    return type(f"{shape.__name__.removesuffix('Shape')}PageShape", (Shape,), fields)


def operation(
    name: str,
    summary: str,
    scope: Scope | None,
    responses: Mapping[Any, Any],
    *,
    query: type[Shape] = Shape,
    body: Any = None,
    description: str = "",
    headers: Sequence[Any] = (),
) -> Callable[[Handler], Handler]:
    """Declares a method once, for the permission check, the query's validation and the schema."""

    def decorate(handler: Handler) -> Handler:
        @wraps(handler)
        def checked(view: Endpoint, request: Request, **kwargs: Any) -> Any:
            if not all(str(value).isprintable() for value in kwargs.values()):
                raise Http404
            view.query = valid(query, request.query_params.dict())
            return handler(view, request, **kwargs)

        checked.scope = scope  # type: ignore[attr-defined]
        checked.query = query  # type: ignore[attr-defined]
        return extend_schema(
            operation_id=name, summary=summary, description=description, request=body,
            parameters=[*([] if query is Shape else [query]), *headers],
            responses={**responses, "default": ErrorShape}, extensions={"x-scope": scope.name} if scope else None,
        )(checked)  # fmt: skip

    return decorate


def valid(shape: type[Shape], data: Any, **options: Any) -> dict[str, Any]:
    serializer = shape(data=data, **options)
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data


def _take_chunks(request: Any, most: int) -> None:
    """Reads a body that comes without a length, which Django would take for empty. gunicorn has joined its chunks."""
    environ = request.META
    if "HTTP_TRANSFER_ENCODING" in environ and environ.get("wsgi.input_terminated"):
        body = environ["wsgi.input"].read(most)
        request._stream = BytesIO(body)
        environ["CONTENT_LENGTH"] = str(len(body))


class Endpoint(APIView):
    """Each method is an `operation`. One without a scope is open to nobody, unless the view is `Public`."""

    http_method_names = ["get", "head", "post", "patch"]
    largest_body = 16 * 1024
    scopes: ClassVar[dict[str, Scope | None]] = {}
    query: dict[str, Any]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.scopes = {name.upper(): getattr(cls, name).scope for name in ("get", "post", "patch") if hasattr(cls, name)}

    def initialize_request(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Request:
        _take_chunks(request, self.largest_body + 1)
        return super().initialize_request(request, *args, **kwargs)

    @property
    def token(self) -> Token:
        return self.request.auth

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    def contract(self, number: str) -> Contract:
        return get_object_or_404(self.token.contracts(), number=number)

    def own(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        """Those that belong to a contract which the token reaches."""
        return rows if self.token.for_staff else rows.filter(contract__in=self.token.contracts())

    def shown(self, shape: type[Shape], value: Any, status: int = 200) -> Response:
        return Response(shape(value, context={"request": self.request}).data, status)

    def listed(self, shape: type[Shape], rows: QuerySet[Any]) -> Response:
        filters = {lookup: value for lookup, value in self.query.items() if lookup not in Paging().fields}
        pages = Pages()
        found = pages.paginate_queryset(rows.filter(**filters), self.request)
        return pages.get_paginated_response(shape(found, many=True, context={"request": self.request}).data)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)


class Public(Endpoint):
    authentication_classes = ()
    permission_classes = ()
    throttle_scope = "public"


class Unknown(Public):
    schema = None

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        raise NotFound("Diese Adresse gibt es nicht. Jede endet mit einem Schrägstrich; /api/v1/docs/ nennt alle.")
