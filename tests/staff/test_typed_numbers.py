"""Numbers can be typed as they are displayed, and what could mean two things is never guessed."""

from decimal import Decimal
from urllib.parse import urlencode

import pytest
from django import forms
from django.http import QueryDict
from django.urls import reverse

from billing.customers.models import ContractTerms
from billing.metering.models import Meter, Reading
from core.fields import NumberField, WholeNumberField
from portal.customer.service.forms import ReadingForm
from portal.staff.parts.base import admin_url
from portal.staff.parts.fields import fields_of
from portal.staff.prices.editor.forms import EntryForm
from tariffs.engine.rates import Component
from tests.factories import make_contract, read_meter
from tests.staff.pages import add, submit

ASKS = None


@pytest.mark.parametrize(
    ("meter", "kw", "before", "typed", "meant"),
    [
        ({}, 15, "40000", "57.307", "57307"),
        ({}, 15, "0", "1.200", "1200"),
        ({}, 15, "60000", "57.307", "57307"),  # It falls, which the review is for.
        ({}, 15, "12.345", "57.307", ASKS),  # The display has decimals, and 15 kW can deliver either.
        ({"unit": "MWh"}, 15, "40.1", "57.307", "57.307"),
        ({"factor": 1000}, 15, "40.1", "57.307", "57.307"),
        ({"unit": "MWh"}, 900, "55000", "57.307", "57307"),
        ({"unit": "MWh"}, 15, "57.4", "57.307", ASKS),  # One falls and the other is beyond the capacity.
        ({"unit": "MWh"}, 900, "1", "1.200", ASKS),  # 900 kW can deliver either.
        ({"unit": "MWh", "digits": 4}, 15, "57.4", "57.307", "57.307"),
        ({"unit": "m³"}, 15, "990", "1.020", "1020"),
        ({"unit": "m³"}, 15, "57.4", "57.307", ASKS),
        ({"unit": "m³", "digits": 4}, 15, "8200", "8.100", ASKS),
        ({"unit": "MWh"}, 15, "40.1", "57,307", "57.307"),
    ],
)
def test_a_register_is_read_by_its_meter(utility, meter, kw, before, typed, meant):
    installed = make_contract(kw=kw, opening=before, meter=meter).supply_point.meters.get()
    form = ReadingForm({"meter": installed.pk, "value": typed, "day": "31.12.2025"}, meters=[installed])
    if meant is ASKS:
        assert "Bitte schreiben Sie" in form.errors["value"][0]
    else:
        assert form.is_valid() and form.cleaned_data["value"] == Decimal(meant)


def test_without_a_meter_the_form_asks(staff):
    assert "kann 57307 oder 57 Komma 307" in add(staff, Reading, meter="", day="", value="57.307").errors


def test_an_exchange_reads_each_register_by_its_own_meter(staff):
    old = make_contract(opening=40_000).supply_point.meters.get()
    url = admin_url(old, "exchange")
    entered = {"day": "30.06.2025", "closing": "47.307", "number": "N-1", "factor": "1", "opening": "1.002"}
    assert "kann 1002 oder 1 Komma 002" in submit(staff, url, **entered, unit="MWh").text
    submit(staff, url, **entered, unit="kWh")
    assert old.readings.last().value == 47307
    assert Meter.objects.get(number="N-1").readings.get().value == 1002


@pytest.mark.parametrize(
    ("view", "entered"),
    [
        ("move_out", {"end__last_day": "31.12.2025", "closing__source": "staff", "closing__meter{}": "58.000"}),
        ("interim", {"until": "31.12.2025", "meter_{}": "58.000"}),
    ],
)
def test_guided_actions_take_a_displayed_register(staff, view, entered):
    contract = make_contract(opening=40_000)
    meter = read_meter(contract, "2025-03-31", 48_000).meter
    url = reverse(f"admin:customers_contract_{view}", args=[contract.pk])
    preview = submit(staff, url, **{name.format(meter.pk): text for name, text in entered.items()})
    assert "18.000 kWh" in preview.text


def test_other_quantities_go_by_their_unit():
    fields = fields_of(ContractTerms, ("kw", "minimum_kwh", "flow", "return_temp"))
    assert fields["minimum_kwh"].clean("120.000") == 120000
    assert fields["kw"].clean("1.200") == fields["flow"].clean("1.200") == 1200
    for field, text in ((fields["kw"], "15.000"), (fields["return_temp"], "45.000"), (NumberField(), "11.400")):
        with pytest.raises(forms.ValidationError, match="Bitte schreiben Sie"):
            field.clean(text)


@pytest.mark.parametrize(("counted", "meant"), [({"unit": "ct/kWh"}, 50000), ({"tier_by": "qn"}, ASKS)])
def test_a_tier_limit_goes_by_what_the_tiers_count(counted, meant):
    data = QueryDict(urlencode({**counted, "tiers": "0", "tiers-0-up_to": "50.000", "tiers-0-price": "9"}))
    (tier,) = EntryForm(Component, {}, data, None).rows["tiers"].forms
    tier.is_valid()
    assert tier.cleaned_data.get("up_to") == meant


def test_a_count_may_have_a_thousands_point():
    assert WholeNumberField().clean("1.000") == 1000
    with pytest.raises(forms.ValidationError, match="ganze Zahl"):
        WholeNumberField().clean("1,5")
