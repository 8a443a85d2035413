"""The utility's colour and logo on the portal. A look never changes, so browsers may keep these for good."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.cache import cache_control

from billing.customers.models import Look
from core import colours

_kept = cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)


@_kept
def stylesheet(request: HttpRequest, look_id: int) -> HttpResponse:
    colour = get_object_or_404(Look, pk=look_id).colour
    return HttpResponse(f":root {{ --accent: {colour}; --accent-dark: {colours.darkened(colour, 25)} }}\n", "text/css")


@_kept
def logo(request: HttpRequest, look_id: int) -> HttpResponse:
    if data := get_object_or_404(Look, pk=look_id).logo:
        return HttpResponse(bytes(data), "image/png")
    raise Http404
