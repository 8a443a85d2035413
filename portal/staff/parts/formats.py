"""Amounts, quantities and days as German staff read and type them."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from django.utils.html import format_html
from simple_history.template_utils import HistoricalRecordContextHelper
from unfold import widgets

from core import german
from core.fields import DayField, MoneyField, QuantityField, WholeNumberField
from portal.staff.access import changelog

_NUMBER_FORMATS: dict[type, Callable[[Any], str]] = {MoneyField: german.euro, QuantityField: german.quantity}
_FORMATS: dict[type, Callable[[Any], str]] = {**_NUMBER_FORMATS, models.DateField: german.day}


def _reformat(show: Callable[[Decimal], str], localized: str) -> str:
    """Unfold hands over a read-only number as text, padded to the column's decimals."""
    return show(Decimal(localized.replace(",", "."))) if localized[-1:].isdigit() else localized


def list_column(field: Any) -> Any:
    """A list column that prints an amount, a quantity or a day; for any other field, its name."""
    show = _FORMATS.get(type(field))
    if not show:
        return field.name

    @admin.display(description=field.verbose_name, ordering=field.name)
    def column(row: models.Model) -> str | None:
        value = getattr(row, field.name)
        style = "wk-number" if type(field) in _NUMBER_FORMATS else "wk-day"
        return None if value is None else format_html('<span class="{}">{}</span>', style, show(value))

    column.__name__ = field.name
    return column


class GermanFields:
    formfield_overrides = {
        MoneyField: {"widget": widgets.UnfoldAdminTextInputWidget},
        QuantityField: {"widget": widgets.UnfoldAdminTextInputWidget},
        models.DateField: {"form_class": DayField},
        models.URLField: {"assume_scheme": "https"},
    }
    empty_value_display = "–"
    model: Any

    @property
    def readonly_preprocess_fields(self) -> dict[str, Callable[[str], str]]:
        numbers = (field for field in self.model._meta.fields if type(field) in _NUMBER_FORMATS)
        return {field.name: partial(_reformat, _NUMBER_FORMATS[type(field)]) for field in numbers}

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if isinstance(db_field, models.IntegerField) and not db_field.choices:
            kwargs = {"form_class": WholeNumberField, "widget": widgets.UnfoldAdminTextInputWidget, **kwargs}
        field = super().formfield_for_dbfield(db_field, request, **kwargs)  # type: ignore[misc]
        if field and hasattr(field.widget, "can_delete_related"):
            field.widget.can_delete_related = field.widget.can_change_related = False
        return field


class GermanChanges(HistoricalRecordContextHelper):
    def prepare_delta_change_value(self, change: Any, value: Any) -> Any:
        field = self.model._meta.get_field(change.field)
        return str(value) if value and field.is_relation else changelog.shown(field, value)
