"""How the OpenAPI schema names things, and the reference page that is drawn from it."""

import json
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from core import german
from portal.api import accepted, errors
from portal.api.accepted import Json
from portal.api.fields import Shape

_TYPES = {
    "string": "Text", "integer": "ganze Zahl", "boolean": "true oder false", "decimal": "Zahl als Text",
    "date": "Tag", "date-time": "Zeitpunkt", "binary": "Datei", "email": "E-Mail", "object": "Objekt",
}  # fmt: skip


class AutoSchema(openapi.AutoSchema):
    def get_serializer_name(self, serializer: Any, direction: str) -> str:
        if direction == "request" and isinstance(serializer, Shape) and serializer.request_name:
            return serializer.request_name
        return type(serializer).__name__.removesuffix("Shape")

    def resolve_serializer(self, serializer: Any, direction: Any, bypass_extensions: bool = False) -> Any:
        component = super().resolve_serializer(serializer, direction, bypass_extensions)
        shape = serializer() if isinstance(serializer, type) else serializer
        is_done = "additionalProperties" in component.schema  # Several requests may share a shape.
        if direction == "request" and isinstance(shape, Shape) and not is_done:
            component.schema = accepted.of_shape(shape, component.schema)
        return component

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation: Any = super().get_operation(*args, **kwargs)
        handler = getattr(self.view, self.method.lower())
        query = handler.query().fields
        for parameter in operation.get("parameters", ()):
            if parameter["in"] == "query":
                parameter["schema"] = accepted.of_field(query[parameter["name"]], parameter["schema"])
            elif parameter["in"] == "path":
                parameter["schema"] |= {"minimum": 0} if parameter["schema"]["type"] == "integer" else {"minLength": 1}
        if self.method == "POST":
            operation["requestBody"]["required"] = True
        content = operation["responses"]["default"]["content"]
        for status in _failures(operation, self.method):
            operation["responses"][str(status)] = _failure(status, content)
        return operation

    def get_description(self) -> str:
        return ""


def _failures(operation: Json, method: str) -> list[int]:
    """Returns the statuses with which an operation can turn a request down."""
    needs_token = "x-scope" in operation
    statuses = {400, 422, 429}
    if needs_token:
        statuses |= {401, 403}
    if any(one["in"] == "path" or one["name"] == "cursor" for one in operation.get("parameters", ())):
        statuses.add(404)
    if method != "GET":
        statuses |= {409, 413, 415} if needs_token else {413, 415}
    return sorted(statuses)


def _failure(status: int, content: Json) -> Json:
    answer = {"description": f"{errors.CAUSES[status]} ({', '.join(errors.codes_of(status))})", "content": content}
    if status == 429:
        wait = {"description": "Die Wartezeit in Sekunden", "schema": {"type": "integer"}}
        answer["headers"] = {"Retry-After": wait}
    return answer


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "portal.api.protocol.Bearer"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> Json:
        return {"type": "http", "scheme": "bearer", "description": "Ein API-Schlüssel mit dem Recht aus „x-scope“"}


def without_docstrings(result: Json, **_: Any) -> Json:
    """Drops the docstrings, which are for those who read the code, and mends the fields that may be empty."""
    for shape in result["components"]["schemas"].values():
        shape.pop("description", None)
        for field in shape.get("properties", {}).values():
            if "oneOf" in field:  # An address or nothing: to a validator that ignores formats, nothing is both.
                field["anyOf"] = field.pop("oneOf")
    return result


@cache
def _document() -> bytes:
    return OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True), renderer_context={})


@require_safe
def document(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_document(), "application/json")


def _kind(schema: Json) -> Json:
    """A type in words, and the shape that it links to."""
    if inner := schema.get("allOf") or schema.get("anyOf"):
        return _kind(inner[0])
    if reference := schema.get("$ref"):
        return {"words": "", "shape": reference.rpartition("/")[2]}
    for key, words in ("items", "Liste"), ("additionalProperties", "Zuordnung"):
        if schema.get(key):
            kind = _kind(schema[key])
            return kind | {"words": f"{words}: {kind['words']}"}
    return {"words": _TYPES.get(schema.get("format", "")) or _TYPES[schema.get("type", "object")]}


def _field(name: str, schema: Json, *, required: bool, description: str = "") -> Json:
    text = description or ". ".join(dict.fromkeys(filter(None, [schema.get("title"), schema.get("description")])))
    if most := schema.get("maxLength"):
        text = f"{text.removesuffix('.')}. Höchstens {german.number(most)} Zeichen".removeprefix(". ")
    return {"name": name, "text": text, "required": required, "nullable": schema.get("nullable"), **_kind(schema)}


def _operation(path: str, method: str, spec: Json) -> Json:
    def kinds(part: Json) -> list[Json]:
        return [_kind(media["schema"]) for media in part.get("content", {}).values()]

    return spec | {
        "path": path,
        "method": method.upper(),
        "scope": spec.get("x-scope"),
        "fields": [
            _field(one["name"], one["schema"], required=one.get("required"), description=one.get("description", ""))
            for one in spec.get("parameters", ())
            if one["in"] != "path"
        ],
        "body": kinds(spec.get("requestBody", {})),
        "answer": kinds(spec["responses"][min(spec["responses"])]),
    }


@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    """Plain HTML, so that it needs no script and no exception from the portal's content security policy."""
    spec = json.loads(_document())
    operations = [_operation(path, *one) for path, methods in spec["paths"].items() for one in methods.items()]
    shapes = [
        {
            "name": name,
            "either": [_kind(one) for one in shape.get("oneOf", ()) if "$ref" in one],
            "fields": [
                _field(field, one, required=field in shape.get("required", ()))
                for field, one in shape.get("properties", {}).items()
            ],
        }
        for name, shape in spec["components"]["schemas"].items()
    ]
    return render(request, "api/reference.html", {"operations": operations, "shapes": shapes})
