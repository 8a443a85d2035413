"""Frozen, validated values, and German words for what is wrong with them."""

import difflib
import re
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from core import german
from core.money import places_of

MAX_PLACES = 12
MAX_MAGNITUDE = 10**12

Location = Sequence[int | str]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, str_strip_whitespace=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Without what cached properties have worked out from the old fields."""
        copy = super().model_copy(update=update, deep=deep)
        for name in vars(self).keys() - type(self).model_fields.keys():
            del vars(copy)[name]
        return copy

    def __iter__(self) -> Generator[tuple[str, Any]]:
        return ((name, getattr(self, name)) for name in type(self).model_fields)


def _number(value: Any) -> Decimal:
    if not re.fullmatch(r"[-+]?\d{1,30}(\.\d{1,30})?([eE][-+]?\d{1,2})?", str(value).strip()):
        raise ValueError(f"„{value}“ ist keine Zahl (Beispiel: 1232.90, mit Dezimalpunkt)")
    number = Decimal(format(Decimal(str(value)), "f"))
    if abs(number) >= MAX_MAGNITUDE or places_of(number) > MAX_PLACES:
        raise ValueError(f"„{value}“ hat mehr als {MAX_PLACES} Stellen vor oder nach dem Komma")
    return number


def _day(value: Any) -> date:
    return german.parse_day(str(value))


Number = Annotated[Decimal, BeforeValidator(_number)]
Day = Annotated[date, BeforeValidator(_day)]

_CAUSES = {
    "missing": "die Angabe fehlt",
    "extra_forbidden": "diese Angabe gibt es nicht",
    "literal_error": "„{input}“ ist nicht möglich, nur {expected}",
    "greater_than": "muss größer als {gt} sein",
    "greater_than_equal": "muss mindestens {ge} sein",
    "less_than": "muss kleiner als {lt} sein",
    "less_than_equal": "darf höchstens {le} sein",
    "too_short": "braucht mindestens {min_length} Eintrag",
    "too_long": "darf höchstens {max_length} Einträge haben",
    "string_too_short": "darf nicht leer sein",
    "string_too_long": "darf höchstens {max_length} Zeichen haben",
    "string_pattern_mismatch": "„{input}“ enthält Zeichen, die hier nicht erlaubt sind",
    "value_error": "{error}",
}
_EXPECTED = {
    "int": "eine ganze Zahl", "bool": "true oder false", "string": "ein Text in Anführungszeichen",
    "tuple": "eine Liste", "list": "eine Liste", "model": "ein Abschnitt mit benannten Angaben",
    "dict": "ein Abschnitt mit benannten Angaben", "time": "eine Uhrzeit wie 07:00:00",
    "datetime": "ein Zeitpunkt wie 2025-05-06T17:00",
}  # fmt: skip


def _field_names(model: type[BaseModel]) -> set[str]:
    schema = model.model_json_schema()
    return {name for part in (schema, *schema.get("$defs", {}).values()) for name in part.get("properties", {})}


def causes(error: ValidationError, model: type[BaseModel]) -> Iterator[tuple[Location, str]]:
    """Each fault as its location and a German cause."""
    details = error.errors()
    for detail in details:
        kind, location = detail["type"], detail["loc"]
        if kind == "too_short" and any(d["loc"][: len(location)] == location for d in details if d is not detail):
            continue  # The list only looks empty because its entries are faulty.
        if kind in _CAUSES:
            cause = _CAUSES[kind].format(input=detail["input"], **detail.get("ctx", {})).replace("' or '", "' oder '")
        else:
            cause = f"erwartet wird {_EXPECTED.get(kind.split('_')[0], 'eine andere Art von Angabe')}"
        if kind == "extra_forbidden" and (near := difflib.get_close_matches(str(location[-1]), _field_names(model), 1)):
            cause += f" (gemeint ist vielleicht „{near[0]}“)"
        yield location, cause


def path(location: Location) -> str:
    return " › ".join(f"Nr. {step + 1}" if isinstance(step, int) else step for step in location)


def faults(error: ValidationError, model: type[BaseModel], place: Callable[[Location], str] = path) -> list[str]:
    return [f"{place(location)}: {cause}" if location else cause for location, cause in causes(error, model)]
