"""What all serializers are built from."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core import german
from core.money import rounded, trimmed


class Shape(serializers.Serializer):
    """Refuses what it does not know, since a misspelt field must not pass for a missing one. `from_` is `from`."""

    default_error_messages = {"invalid": "Erwartet wird ein Objekt: {{…}}."}

    # What the schema cannot read from the fields.
    request_name = ""
    """For a shape that answers have too: the name of its stricter form in requests."""
    one_of: tuple[str, ...] = ()
    """Exactly one of these fields must be sent."""
    above_zero: tuple[str, ...] = ()
    """The quantities for which the operation refuses 0."""

    def get_fields(self) -> dict[str, Any]:
        return {name.removesuffix("_"): field for name, field in super().get_fields().items()}

    def to_internal_value(self, data: Any) -> Any:
        known = {name for name, field in self.fields.items() if not field.read_only}
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in known]):
            cause = f"Diese Angabe ist hier nicht möglich, nur: {', '.join(sorted(known)) or 'keine'}."
            raise serializers.ValidationError({name[:60]: [cause] for name in unknown[:10]})
        return super().to_internal_value(data)


class ModelShape(Shape, serializers.ModelSerializer):
    pass


@extend_schema_field({"type": "string", "format": "decimal", "example": "18000"})
class Quantity(serializers.Field):
    """Leaves as a string, and may come as a string or a JSON number; never a float in between."""

    places = 6
    beyond = 10**9

    @property
    def pattern(self) -> str:
        return rf"[0-9]{{1,9}}(\.[0-9]{{1,{self.places}}})?"

    @property
    def step(self) -> Decimal:
        return Decimal(1).scaleb(-self.places)

    def _written(self, data: Any) -> str:
        """Returns the value as text. A JSON number counts by its value, so 1.8e4 is 18000."""
        is_unusual_number = isinstance(data, Decimal) and not re.fullmatch(self.pattern, str(data))
        if is_unusual_number and 0 <= data < self.beyond and data == data.quantize(self.step):
            return format(trimmed(abs(data.quantize(self.step))), "f")
        return str(data)

    def to_internal_value(self, data: Any) -> Decimal:
        if not re.fullmatch(self.pattern, text := self._written(data)):
            raise serializers.ValidationError(
                f"„{text:.40}“ ist keine Zahl ab 0 mit höchstens 9 Stellen vor und {self.places} nach dem "
                "Dezimalpunkt (Beispiel: 1232.90)."
            )
        return Decimal(text)

    def to_representation(self, value: Decimal) -> str:
        return format(trimmed(Decimal(value)), "f")


@extend_schema_field({"type": "string", "format": "decimal", "example": "8.18"})
class Price(Quantity):
    """With the decimals that the sheet gives it."""

    def to_representation(self, value: Decimal) -> str:
        return format(value, "f")


@extend_schema_field({"type": "string", "format": "decimal", "example": "184.00"})
class Money(Quantity):
    places = 2

    def to_representation(self, value: Decimal) -> str:
        return format(rounded(value), "f")


class Day(serializers.DateField):
    default_error_messages = {"invalid": "Erwartet wird ein Tag, den es gibt, in der Form JJJJ-MM-TT."}

    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if day.year not in german.YEARS:
            raise serializers.ValidationError(f"Der Tag liegt nicht zwischen {german.YEARS[0]} und {german.YEARS[-1]}.")
        return day


class Reference(serializers.SlugRelatedField):
    """A stored object, by its number or id."""

    default_error_messages = {"does_not_exist": "„{value}“ gibt es nicht.", "invalid": "Die Angabe ist ungültig."}
    longest = 50

    def to_internal_value(self, data: Any) -> Any:
        if type(data) not in (str, int) or len(str(data)) > self.longest or not str(data).isprintable():
            self.fail("invalid")
        return super().to_internal_value(data)


def text(help_text: str, **options: Any) -> serializers.CharField:
    return serializers.CharField(help_text=help_text, **options)


def flag(help_text: str, **options: Any) -> serializers.BooleanField:
    return serializers.BooleanField(help_text=help_text, **options)


def whole(help_text: str, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(help_text=help_text, **options)


def texts(help_text: str, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text, **options)


def choice(choices: Any, help_text: str, **options: Any) -> serializers.ChoiceField:
    pairs = list(choices)
    listed = ", ".join(f"{value} ({label})" for value, label in pairs)
    messages = {"invalid_choice": f"Möglich ist nur: {listed}."}
    return serializers.ChoiceField(pairs, help_text=f"{help_text}: {listed}", error_messages=messages, **options)


class Paging(Shape):
    """The base of a list's filters. A filter's `source` is its lookup."""

    cursor = text("Steht in der Adresse „next“ der vorigen Seite", required=False)
    limit = whole("Einträge je Seite; ohne Angabe 100", min_value=1, max_value=500, required=False)


class FaultShape(Shape):
    field = text("Die betroffene Angabe, etwa items[0].code", allow_null=True)
    message = text("Was nicht stimmt")


class ErrorShape(Shape):
    error = text("Der Grund, für Menschen. Der Wortlaut kann sich ändern")
    code = text("Die Art des Fehlers, für Programme")
    faults = FaultShape(many=True, help_text="Die einzelnen Fehler, wo es mehrere geben kann")
