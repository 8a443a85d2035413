"""The form field for each field of a sheet, chosen by its type."""

import re
from datetime import date, time
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from django import forms

from core.fields import DayField, NumberField
from core.validation import Frozen
from portal.staff.prices.editor import wording
from tariffs.engine.rates import Component, Fee
from tariffs.engine.sheet import Version
from tariffs.engine.units import ONE_OFF_ONLY

Choices = dict[Any, str]
_LONG_TEXTS = ("note", "bill_notice", "reason_text", "formula")


def bare(annotation: Any) -> Any:
    """A type without its constraints, and without the `None` that it allows."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return bare(next(part for part in get_args(annotation) if part is not NoneType))
    return annotation


def row_model(model: type[Frozen], name: str) -> type[Frozen] | None:
    """The model of a field's entries, if it is a list of such, like the tiers."""
    kind = bare(model.model_fields[name].annotation)
    item = bare(get_args(kind)[0]) if get_origin(kind) is tuple else None
    return item if isinstance(item, type) and issubclass(item, Frozen) else None


def references(version: Version, model: type[Frozen]) -> dict[str, Choices]:
    """For each field that names other entries: their names by code."""
    siblings = {entry.code: entry.name for entry in reversed(version.fees if model is Fee else version.components)}
    siblings = dict(reversed(siblings.items()))
    return {
        "tariffs": {tariff.code: tariff.name for tariff in version.tariffs},
        "clause": {clause.code: clause.name for clause in version.clauses},
        "of": siblings,
        "part_of": siblings,
    }


def offers(version: Version, model: type[Frozen], value: Any) -> dict[str, Choices]:
    """What the selects of an entry and its rows offer."""
    own = getattr(value, "code", None)
    found = references(version, model)
    found["of"] = found["part_of"] = {code: name for code, name in found["of"].items() if code != own}
    found["unit"] = {str(unit): str(unit) for unit in getattr(model, "allowed_units", ())}
    if model is Component:
        found["tier_by"] = {key: text for key, text in wording.CHOICES["tier_by"].items() if key not in ONE_OFF_ONLY}
    return found


def day_of_year(text: str) -> str:
    return f"{text[3:]}.{text[:2]}."


class _TextField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class _TimeField(forms.TimeField):
    widget = forms.TextInput
    default_error_messages = {"invalid": "Bitte geben Sie eine Uhrzeit wie 07:00 ein."}

    def prepare_value(self, value: Any) -> Any:
        return value.isoformat().removesuffix(":00") if isinstance(value, time) else value


class _DaysField(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(day_of_year, value)) if isinstance(value, tuple) else value

    def to_python(self, value: Any) -> list[str]:
        return [word for word in re.split(r"[,;\s]+", value or "") if word not in ("", "und")]


class NumbersField(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return "; ".join(map(NumberField().prepare_value, value)) if isinstance(value, tuple) else value

    def to_python(self, value: Any) -> list[Decimal]:
        return [NumberField().clean(word.strip()) for word in (value or "").split(";") if word.strip()]


_BY_TYPE: dict[Any, type[forms.Field]] = {
    bool: forms.BooleanField, int: forms.IntegerField, Decimal: NumberField, date: DayField, time: _TimeField,
    str: _TextField, (tuple, str): _DaysField, (tuple, Decimal): NumbersField,
}  # fmt: skip


def field_for(model: type[Frozen], name: str, offered: dict[str, Choices]) -> forms.Field:
    """Limits are left to the model, whose faults the form shows beside the field."""
    info = model.model_fields[name]
    kind, required = bare(info.annotation), info.is_required()
    options: dict[str, Any] = {
        "label": info.title,
        "help_text": wording.help_for(model, name),
        "required": required and name != "code",
        "initial": None if required else info.default,
    }
    choices = offered.get(name)
    if get_origin(kind) is Literal and choices is None:
        choices = {value: wording.CHOICES.get(name, {}).get(value, value) for value in get_args(kind)}
    if get_origin(kind) is tuple:
        item = bare(get_args(kind)[0])
        kind, choices = (tuple, item), wording.MONTHS if name == "months" else choices
        if choices is not None:
            widget = forms.CheckboxSelectMultiple
            return forms.TypedMultipleChoiceField(choices=list(choices.items()), coerce=item, widget=widget, **options)
    if choices is not None:
        blank = [("", "Bitte wählen" if required else "–")] if options["initial"] is None else []
        return forms.ChoiceField(choices=[*blank, *choices.items()], **options)
    if name in _LONG_TEXTS:
        options["widget"] = forms.Textarea
    if name == "series":
        options["widget"] = forms.TextInput({"list": "series", "autocomplete": "off"})
    return _BY_TYPE[kind](**options)
