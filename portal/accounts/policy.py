"""The content security policies, which Django's middleware sends. Settings import this, so it imports no models."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.csp import CSP
from django.views.decorators.csp import csp_override

View = Callable[[HttpRequest], HttpResponse]
Policy = dict[str, list[str]]

PORTAL: Policy = {
    "default-src": [CSP.NONE],
    "script-src": [CSP.SELF],
    "style-src": [CSP.SELF],
    "img-src": [CSP.SELF, "data:"],
    "font-src": [CSP.SELF],
    "connect-src": [CSP.SELF],
    "form-action": [CSP.SELF],
    "base-uri": [CSP.NONE],
    "frame-ancestors": [CSP.NONE],
}
# Unfold's Alpine.js evaluates the expressions in its attributes, and its templates have styles without a nonce.
ADMIN: Policy = PORTAL | {"script-src": [CSP.SELF, CSP.UNSAFE_EVAL], "style-src": [CSP.SELF, CSP.UNSAFE_INLINE]}
# A browser's own viewer is subject to the policy of the file that it shows, so a PDF gets none.
PDF: Policy = {}


def choose_policy(get_response: View) -> View:
    """Gives the admin's pages and all PDFs their own policy. Every other response gets the portal's."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.get("Content-Type") == "application/pdf":
            policy = PDF
        elif request.resolver_match and request.resolver_match.app_name == "admin":
            policy = ADMIN
        else:
            return response
        return csp_override(policy)(lambda _: response)(request)

    return middleware
