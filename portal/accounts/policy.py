"""The content security policy of every page outside the admin, whose library needs inline scripts."""

from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

STRICT = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


class ContentSecurityPolicy(MiddlewareMixin):
    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        in_admin = request.resolver_match and request.resolver_match.app_name == "admin"
        debug_page = settings.DEBUG and response.status_code in (404, 500)
        pdf = response.get("Content-Type") == "application/pdf"  # The browser's own viewer would be blocked.
        if not (in_admin or debug_page or pdf):
            response.setdefault("Content-Security-Policy", STRICT)
        return response
