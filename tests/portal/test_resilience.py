import socket
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.db.models import F
from django.urls import reverse

from core.cache import RedisOrLocal
from core.models import SentForm
from core.storage import Folder
from tests.staff.pages import Page


@pytest.fixture
def pay(staff, contract):
    """Sends one and the same payment form."""
    url = reverse("admin:ledger_payment", args=[contract.pk])
    values = Page(staff.get(url)).values
    return lambda amount: Page(staff.post(url, values | {"amount": amount}, follow=True)).text


def payments(contract):
    return sorted(-entry.amount for entry in contract.entries.filter(kind="payment"))


def test_a_form_counts_again_only_with_other_input(pay, contract):
    assert ["nur einmal bearbeitet" in pay(amount) for amount in ("50", "50", "60")] == [False, True, False]
    assert payments(contract) == [50, 60]


def test_a_refused_form_may_be_sent_again(pay):
    assert pay("fünfzig") == pay("fünfzig") and not SentForm.objects.exists()


def test_a_form_whose_request_died_is_not_repeated(pay, contract):
    pay("50")
    SentForm.objects.update(led_to="", at=F("at") - timedelta(minutes=1))
    assert "Bitte prüfen Sie das Ergebnis" in pay("50") and payments(contract) == [50]


def test_forms_are_forgotten_with_their_session(pay):
    pay("50")
    SentForm.objects.update(at=F("at") - timedelta(days=60))
    pay("60")
    assert SentForm.objects.count() == 1


def test_the_cache_goes_on_counting_without_redis():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        cache = RedisOrLocal(f"redis://127.0.0.1:{deaf.getsockname()[1]}/0", {})
        assert [cache.add("attempts", 1), cache.add("attempts", 1), cache.incr("attempts")] == [True, False, 2]


def test_a_write_that_breaks_off_leaves_no_file(tmp_path):
    class Breaking(ContentFile):
        def chunks(self):
            yield b"%PDF"
            raise OSError

    folder = Folder(tmp_path)
    folder.save("a.pdf", ContentFile(b"whole"))
    with pytest.raises(OSError):
        folder.save("a.pdf", Breaking(b""))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"whole"]
