from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from billing.customers.models import Utility


def site(request: HttpRequest) -> dict[str, Any]:
    return {"utility": SimpleLazyObject(Utility.objects.first)}
