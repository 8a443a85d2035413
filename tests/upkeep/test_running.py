import io
import logging

import pytest
from django.db import IntegrityError, transaction

from billing.customers.models import Customer
from billing.documents import archive
from core.logs import Impersonal
from tests.billing.helpers import IBAN, bill, standard
from tests.system.site import free_port


def test_health_says_what_is_missing(utility, client, settings):
    settings.REDIS_URL = ""
    document = archive.ensure_file(bill(standard()).document)
    assert client.get("/health/").status_code == 200
    document.file.storage.delete(document.file.name)
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    response = client.get("/health/")
    assert (response.status_code, response.json()) == (503, {"database": True, "storage": False, "redis": False})


@pytest.fixture
def log():
    logger, handler = logging.Logger("probe"), logging.StreamHandler(io.StringIO())
    handler.addFilter(Impersonal())
    logger.addHandler(handler)
    logger.text = handler.stream.getvalue
    return logger


def test_the_log_keeps_the_place_of_an_error_and_drops_the_person(db, log):
    name = "Erika Mustermann"
    Customer.objects.create(number=name)
    try:
        with transaction.atomic():
            Customer.objects.create(number=name)
    except IntegrityError:
        log.exception(
            "Failed for erika@example.org, %s at /passwort/neu/1-d0c2ab-8f14e45fceea167a5a36dedd4bea2543/", IBAN
        )
    log.error("Task raised unexpected: %(exc)s", {"exc": f"ValueError('{name}')"})
    assert "IntegrityError" in log.text() and "test_running.py" in log.text() and "ValueError" in log.text()
    assert "Failed for …, … at /passwort/neu/…/" in log.text()
    assert name not in log.text()


def test_the_site_logs_through_the_filter(settings):
    assert all(handler["filters"] == ["impersonal"] for handler in settings.LOGGING["handlers"].values())
