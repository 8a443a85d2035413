from typing import Any

from django import template

from portal.staff.parts.names import Names

register = template.Library()


def _names(request: Any) -> Names:
    """Returns the names, which are read once for the request."""
    if not request:
        return Names()
    if not hasattr(request, "names"):
        request.names = Names()
    return request.names


@register.filter
def names_only(message: str, request: Any) -> str:
    """Takes the codes out of one of the engine's messages."""
    return _names(request).only(str(message))


@register.filter
def series_name(code: str, request: Any) -> str:
    """Returns the name of an index series. One that an import is about to add has only its code."""
    return _names(request).series.get(code, code)
