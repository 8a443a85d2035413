import json

from django.contrib.auth.models import Permission
from django.test import Client
from django.utils import timezone

from portal.accounts.models import User
from portal.api import tokens
from portal.api.scopes import grantable


class Api:
    """Calls /api/v1/ as a program would: with a token, and no cookie or CSRF token."""

    def __init__(self, secret=None):
        headers = {"Authorization": f"Bearer {secret}"} if secret else {}
        self.client = Client(enforce_csrf_checks=True, headers=headers)

    def call(self, method, path, body=None, **headers):
        data = body if isinstance(body, bytes) else b"" if body is None else json.dumps(body)
        url = path if path.startswith("http") else f"/api/v1/{path}"
        return self.client.generic(method, url, data, "application/json", headers=headers)

    def get(self, path, status=200):
        return self._json(self.call("GET", path), status)

    def post(self, path, body, status=201, **headers):
        return self._json(self.call("POST", path, body, **headers), status)

    def patch(self, path, body, status=200):
        return self._json(self.call("PATCH", path, body), status)

    def column(self, path, name):
        return [row[name] for row in self.get(path)["results"]]

    def _json(self, response, status):
        assert response.status_code == status, response.content.decode()
        if status >= 400:
            assert set(response.json()) == {"error", "code", "faults"}
        return response.json()


def api_for(owner, *scopes, for_staff=False):
    """Without scopes, with all that the owner may grant."""
    scopes = scopes or [scope.name for scope in grantable(owner, for_staff=for_staff)]
    token, secret = tokens.issue(
        owner, name="Test", scopes=scopes, months=12, for_staff=for_staff, by=owner, on=timezone.localdate()
    )
    api = Api(secret)
    api.token, api.secret = token, secret
    return api


def staff_with(*codenames, email="kraft@example.org", password=None):
    login = User.objects.create_user(email, password, is_staff=True)
    login.user_permissions.set(Permission.objects.filter(codename__in=codenames))
    return login


def fields_of(refusal):
    return [fault["field"] for fault in refusal["faults"]]
