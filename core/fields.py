"""Model and form fields for money, quantities, days and bank data."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from schwifty import IBAN
from schwifty.exceptions import SchwiftyException

from core import german, numerals
from core.money import trimmed

_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)

if TYPE_CHECKING:
    _Field = models.Field
else:

    class _Field[Set, Get](models.Field):
        """Django's own class takes no type arguments at run time."""


class NumberField(forms.DecimalField):
    """A number typed the German way. Where 12.500 could as well be meant as 12,5, the field asks which it is.

    It need not ask if its `unit` tells, or if `choose` does. That gets both numbers, the smaller one first, and returns
    the one that is meant or else None.
    """

    widget = forms.TextInput

    def __init__(self, *args: Any, unit: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.choose: Callable[[Decimal, Decimal], Decimal | None] = partial(numerals.meant_in, unit)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "decimal", "autocomplete": "off"}

    def prepare_value(self, value: Any) -> Any:
        return german.number(value).replace(".", "").replace("−", "-") if isinstance(value, Decimal) else value

    def to_python(self, value: Any) -> Decimal | None:  # type: ignore[override]
        if value in self.empty_values or isinstance(value, Decimal):
            return value if isinstance(value, Decimal) else None
        text = str(value).removesuffix("€").strip()
        doubtful = numerals.ambiguous_mark(text) == "." and (self.decimal_places is None or self.decimal_places > 2)
        if doubtful:
            meant = self.choose(numerals.parse_number(text, "."), numerals.parse_number(text, ","))
            if meant is not None:
                return meant
        try:
            return numerals.parse_number(text, None if doubtful else ",")
        except ValueError as error:
            raise ValidationError(f"{error}.", code="invalid") from None


class WholeNumberField(forms.IntegerField):
    """A count that can reach the thousands. Django's own field would take 1.000 for 1."""

    widget = forms.TextInput

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "numeric", "autocomplete": "off"}

    def to_python(self, value: Any) -> int | None:
        number = NumberField(decimal_places=0).to_python(value)
        if number is not None and number != int(number):
            raise ValidationError(self.error_messages["invalid"], code="invalid")
        return None if number is None else int(number)


def typed_in(form: forms.BaseForm, name: str) -> Any:
    """Returns what another field of a bound form holds, whichever is validated first. It is None if that is faulty."""
    try:
        return form.fields[name].clean(form[name].data)
    except ValidationError:
        return None


class DayField(forms.DateField):
    """A day typed as 31.12.2025, 31.12.25 or 2025-12-31. A slip like the year 225 is refused."""

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str):
            return super().to_python(value)
        try:
            return german.parse_day(value) if value.strip() else None
        except ValueError as error:
            raise ValidationError(f"{str(error)[0].upper()}{str(error)[1:]}.", code="invalid") from None


class MoneyField(_Field[_Set, _Get]):
    """Euros as Decimal, stored as whole cents, because SQLite would add decimals as floats."""

    # django-stubs reads these, and adds None for a nullable column.
    _pyi_private_set_type: Decimal | int
    _pyi_private_get_type: Decimal

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: Any, *_: Any) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-2)

    def to_python(self, value: Any) -> Decimal | None:
        return None if value is None else Decimal(str(value))

    def get_prep_value(self, value: Any) -> int | None:
        if value is None:
            return None
        if (cents := Decimal(value) * 100) != int(cents):
            raise ValueError(f"{value} is not a whole number of cents")
        return int(cents)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": NumberField, "max_digits": 12, "decimal_places": 2, **kwargs})


class QuantityField(models.DecimalField):
    """Up to nine digits and six decimals, which SQLite's floats hold exactly. Trailing zeros are dropped.

    `unit` only helps the form field to read what is typed.
    """

    def __init__(self, *args: Any, unit: str = "", **kwargs: Any) -> None:
        self.unit = unit
        super().__init__(*args, **{"max_digits": 15, "decimal_places": 6, **kwargs})

    def from_db_value(self, value: Decimal | None, *_: Any) -> Decimal | None:
        return None if value is None else trimmed(value)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": NumberField, "min_value": Decimal(0), "unit": self.unit, **kwargs})


def parse_iban(text: str) -> str:
    try:
        return IBAN(text.strip().upper().removeprefix("IBAN")).compact
    except SchwiftyException:
        raise ValueError(f"„{text}“ ist keine gültige IBAN: Länge oder Prüfziffer stimmen nicht") from None


def grouped_iban(iban: str) -> str:
    return " ".join(iban[start : start + 4] for start in range(0, len(iban), 4))


def masked_iban(iban: str) -> str:
    return f"{iban[:4]} … {iban[-4:]}"


class ParsedField(models.CharField):
    """Checked, and stored without spaces."""

    def parse(self, text: str) -> str:
        raise NotImplementedError

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        text = super().clean(value, model_instance)
        try:
            return text and self.parse(text)
        except ValueError as error:
            raise ValidationError(f"{error}.") from None


class IbanField(ParsedField):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_length": 42, **kwargs})

    def parse(self, text: str) -> str:
        return parse_iban(text)
