from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from billing.metering.models import Reading
from billing.service.readings import DoubtfulReading, check_reading, enter_reading
from core.errors import Refusal
from tests.factories import day, make_contract, read_meter
from tests.portal.conftest import bill_2025, login_for
from tests.service.helpers import TODAY, picture, text, url


def entered(contract, value, on="2026-01-25"):
    return {"meter": contract.supply_point.meters.get(), "day": day(on), "value": Decimal(value), "on": TODAY}


def enter(contract, value, on="2026-01-25", **more):
    return enter_reading(contract, **entered(contract, value, on), **more)


def test_the_check_says_the_kwh_and_stores_nothing(utility):
    contract = make_contract(opening="1.5", meter={"unit": "MWh"})
    check = check_reading(contract, **entered(contract, "20.25"))
    assert (check.used, check.doubt, Reading.objects.count()) == (18_750, "", 1)


@pytest.mark.parametrize(
    ("value", "doubt"),
    [
        (17_999, "niedriger als der vorige"),
        (24_000, "viel mehr.*2.468 kWh"),  # 18,000 × 170 ‰ × 25/31
        (18_900, "viel weniger"),
    ],
)
def test_a_doubtful_value_needs_confirming_and_goes_to_review(contract, value, doubt):
    read_meter(contract, "2025-12-31", 18_000)
    with pytest.raises(DoubtfulReading, match=doubt):
        enter(contract, value)
    assert Reading.objects.count() == 2
    assert enter(contract, value, confirmed=True).status == "review"


def test_more_than_the_connection_delivers_is_doubtful_without_any_history(contract):
    with pytest.raises(DoubtfulReading, match="liefern kann"):
        enter(contract, 15 * 24 * 390 + 1)


def test_sending_twice_stores_one_and_a_correction_replaces_it(contract):
    first = enter(contract, 20_000)
    assert enter(contract, 20_000) == first
    enter(contract, 20_100)
    own = Reading.objects.filter(source="customer").order_by("pk")
    assert list(own.values_list("value", "status")) == [(20_000, "rejected"), (20_100, "valid")]


@pytest.mark.parametrize(
    ("on", "cause"),
    [("2026-01-26", "Zukunft"), ("2025-12-31", "zwischen dem 01.01.2026"), ("2026-01-10", "schon der Stand")],
)
def test_future_billed_and_officially_read_days_are_refused(contract, on, cause):
    bill_2025(contract)
    read_meter(contract, "2026-01-10", 19_000)
    with pytest.raises(Refusal, match=cause):
        enter(contract, 19_001, on, confirmed=True)


def test_anothers_meter_is_refused(contract):
    with pytest.raises(Refusal, match="gehört nicht"):
        enter_reading(contract, **entered(make_contract("V-2"), 100))


def test_nothing_shows_of_the_previous_occupant(customer, contract):
    read_meter(contract, "2025-06-30", 7_777)
    contract.first_day = day("2026-01-01")
    contract.save()
    form = {"meter": contract.supply_point.meters.get().pk, "day": "25.01.2026", "value": "5"}
    pages = text(customer.get(url("enter_reading", contract))) + text(
        customer.post(url("enter_reading", contract), form)
    )
    assert "passt nicht" in pages and "7.777" not in pages and "30.06.2025" not in pages


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"<svg/>", "kein lesbares Bild"), (picture((64, 64))[:300], "kein lesbares Bild"), (bytes(11 << 20), "10 MB")],
    ids=["other format", "cut off", "too large"],
)
def test_a_bad_photo_refuses_the_whole_reading(contract, data, cause):
    with pytest.raises(Refusal, match=cause):
        enter(contract, 20_000, photo=data)
    assert Reading.objects.count() == 1


def test_the_photo_is_encoded_anew_and_shown_only_to_its_customer_and_staff(customer, contract, clerk):
    form = {"meter": contract.supply_point.meters.get().pk, "day": "25.01.2026", "value": "20000"}
    assert "20.000 kWh" in text(customer.post(url("enter_reading", contract), form))
    assert Reading.objects.count() == 1
    form |= {"schritt": "senden", "photo": SimpleUploadedFile("bild.html", picture())}
    assert "ist gespeichert" in text(customer.post(url("enter_reading", contract), form, follow=True))

    reading = Reading.objects.get(source="customer")
    own, staffs = url("reading_photo", contract, reading.pk), reverse("admin:service_photo", args=[reading.pk])
    response = customer.get(own)
    data = response.getvalue()
    assert response["Content-Type"] == "image/jpeg" and b"Musterkamera" not in data
    assert Image.open(BytesIO(data)).size == (1200, 1600)
    assert customer.get(staffs).status_code == 302

    other = make_contract("V-2")
    customer.force_login(login_for(other, email="max@example.org"))
    assert customer.get(own).status_code == customer.get(url("reading_photo", other, reading.pk)).status_code == 404
    customer.force_login(clerk)
    assert customer.get(staffs).getvalue() == data
    assert staffs in text(customer.get(reverse("admin:metering_reading_change", args=[reading.pk])))


def test_no_reading_is_taken_for_what_an_earlier_system_has_billed(utility):
    contract = make_contract("V-9", old_billed_until=day("2025-12-31"))
    with pytest.raises(Refusal, match=r"zwischen dem 01\.01\.2026"):
        enter(contract, 17_000, "2025-12-20")
