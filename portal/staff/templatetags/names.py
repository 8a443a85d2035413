from typing import Any

from django import template

from portal.staff.parts.names import Names

register = template.Library()


@register.filter
def names_only(message: str, request: Any) -> str:
    """Takes the codes out of one of the engine's messages. The names are read once for the request."""
    if not hasattr(request, "names"):
        request.names = Names()
    return request.names.only(str(message))
