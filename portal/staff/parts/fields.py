"""Form fields that several pages share."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.db import models

from billing.customers.models import (
    Contract,
)
from core import german
from core.fields import DayField, IbanField, NumberField


def amount_field(label: str = "Betrag in €", **options: Any) -> NumberField:
    return NumberField(label=label, min_value=0, max_digits=12, decimal_places=2, **options)


def quantity_field(label: str, places: int = 6, **options: Any) -> NumberField:
    return NumberField(label=label, min_value=0, max_digits=9 + places, decimal_places=places, **options)


def form_field(model_field: models.Field, **kwargs: Any) -> Any:
    if isinstance(model_field, models.DateField):
        kwargs["form_class"] = DayField
    if isinstance(model_field, IbanField):
        kwargs["validators"] = [lambda text: model_field.clean(text, None)]
    return model_field.formfield(**kwargs)


def fields_of(model: type[models.Model], names: Iterable[str]) -> dict[str, forms.Field]:
    return forms.fields_for_model(model, list(names), formfield_callback=form_field)


def searching(model: Any, field: str) -> AutocompleteSelect:
    return AutocompleteSelect(model._meta.get_field(field), admin.site)


def typed_day(data: Any, name: str, default: date) -> date:
    """A day on which other fields depend, before its form is validated."""
    try:
        return DayField().to_python((data or {}).get(name, "")) or default
    except forms.ValidationError:
        return default


def contracts_named(text: str) -> list[int] | None:
    numbers = {number.strip() for number in text.split(",")} - {""}
    found = dict(Contract.objects.filter(number__in=numbers).values_list("number", "pk"))
    if unknown := sorted(numbers - set(found)):
        raise forms.ValidationError(f"Unbekannte Vertragsnummer: {german.listing(unknown)}.")
    return list(found.values()) or None
