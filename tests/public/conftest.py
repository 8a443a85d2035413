import html
import re

import pytest
import time_machine
from django.urls import reverse

from billing.customers.models import Network
from billing.pricechanges.loading import store_sheet


@pytest.fixture(autouse=True)
def today():
    with time_machine.travel("2024-06-15 12:00 +0200", tick=False):
        yield


def url(name, sheet, *args):
    return reverse(f"public:{name}", args=[Network.objects.get(sheet__code=sheet).pk, *args])


def words(response):
    """The page as it reads, with single plain spaces."""
    assert response.status_code == 200
    text = re.sub(r"</?(b|strong|a|span)\b[^>]*>", "", response.text)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", text)).split())


def network_of(sheet):
    return Network.objects.create(name="Netz am Anger", sheet=store_sheet(sheet).sheet)
