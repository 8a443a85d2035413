"""States in the schema what a request may hold, where drf-spectacular does not see it.

Answers stay as open as they are, since a later release may add fields to them.
"""

from typing import Any

import pycountry
from rest_framework import serializers

from core.identifiers import KOSOVO
from portal.api.fields import Day, Quantity, Reference, Shape

Json = dict[str, Any]

# DRF refuses NUL, and takes a text of white space for an empty one.
_TEXT = r"^[^\x00]*$"
_FILLED_TEXT = r"^[\s\x1c-\x1f\x85]*[^\s\x00\x1c-\x1f\x85][^\x00]*$"
_YEAR = r"(19[5-9][0-9]|2[01][0-9]{2})"  # german.YEARS
_DATE = f"{_YEAR}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"
_CLOCK = "([01][0-9]|2[0-3]):[0-5][0-9]"
_MOMENT = rf"^{_DATE}([T ]{_CLOCK}(:[0-5][0-9](\.[0-9]+)?)?(Z|[+-]{_CLOCK})?)?$"
_MONTH_AND_DAY = r"(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31"
_DAY_AND_MONTH = r"(0?[1-9]|[12][0-9]|3[01])\.(0?[1-9]|1[0-2])\.?"

# A field of one of these names means the same in every request.
_BY_NAME: dict[str, Json] = {
    "country": {"enum": sorted([KOSOVO, *(country.alpha_2 for country in pycountry.countries)])},
    "year_starts": {"pattern": f"^({_MONTH_AND_DAY}|{_DAY_AND_MONTH})$"},
    "start": {"pattern": _MOMENT},
    "end": {"pattern": _MOMENT},
    "vat_id": {"pattern": r"^$|^[A-Za-z]{2}[0-9A-Za-z+* ./-]{2,}$"},
    "leitweg_id": {"pattern": r"^$|^[0-9]{2,12}(-[0-9A-Za-z]{1,30})?-[0-9]{2}$"},
}


def _sent(name: str, **limits: Any) -> Json:
    return {"required": [name], "properties": {name: limits}}


def _if(condition: Json, then: Json) -> Json:
    return {"anyOf": [{"not": condition}, then]}


# What ties one field to another, by the field. A PATCH is exempt, since what it leaves out is stored.
_RULES: dict[str, Json] = {
    "postcode": {"anyOf": [_sent("postcode", pattern="^[0-9]{5}$"), _sent("country", **{"not": {"enum": ["DE"]}})]},
    "delivery": _if(_sent("delivery", enum=["electronic"]), _sent("email", minLength=1)),
    "member_since": _if(_sent("member_since", type="string"), _sent("member_number", minLength=1)),
    "member_until": _if(_sent("member_until", type="string"), _sent("member_number", minLength=1)),
    "end": _if(_sent("end"), _sent("start")),
    "previous_kw": _if(_sent("previous_kw"), _sent("kw")),
}


def of_shape(shape: Shape, schema: Json) -> Json:
    """Returns the schema of a request's object, which takes no field but those that it names."""
    fields = {name: field for name, field in shape.fields.items() if not field.read_only}
    properties = {name: of_field(field, schema["properties"][name]) for name, field in fields.items()}
    closed: Json = {"type": "object", "properties": properties, "additionalProperties": False}
    if required := [name for name in schema.get("required", ()) if name in fields]:
        closed["required"] = required
    if not shape.partial and (rules := [_RULES[name] for name in fields if name in _RULES]):
        closed["allOf"] = rules
    if shape.one_of:
        closed["oneOf"] = [{"required": [name]} for name in shape.one_of]
    return closed


def of_field(field: serializers.Field, schema: Json) -> Json:
    """Returns the schema of a field or query parameter, with the limits that it is held to."""
    if isinstance(field, Quantity):
        return _of_quantity(field, schema)
    if isinstance(field, Day):
        return schema | {"pattern": f"^{_DATE}$"}
    if isinstance(field, serializers.ListSerializer):
        limits = {"minItems": field.min_length, "maxItems": field.max_length}
        return schema | {word: limit for word, limit in limits.items() if limit is not None}
    if isinstance(field, serializers.ListField):
        return schema | {"items": of_field(field.child, schema["items"])}
    if isinstance(field, serializers.DictField):
        return schema | {"additionalProperties": of_field(field.child, schema["additionalProperties"])}
    if isinstance(field, Reference) and schema["type"] == "string":
        return schema | {"minLength": 1, "maxLength": Reference.longest, "pattern": _FILLED_TEXT}
    if isinstance(field, serializers.CharField) and "oneOf" not in schema:
        general = {"pattern": _TEXT} if field.allow_blank else {"minLength": 1, "pattern": _FILLED_TEXT}
        return general | schema | _BY_NAME.get(field.field_name or "", {})
    return schema


def _of_quantity(field: Quantity, schema: Json) -> Json:
    text = {"type": "string", "format": "decimal", "pattern": f"^{field.pattern}$", "example": schema["example"]}
    number = {
        "type": "number",
        "minimum": 0,
        "maximum": field.beyond,
        "exclusiveMaximum": True,
        "multipleOf": float(field.step),
    }
    if field.field_name in getattr(field.parent, "above_zero", ()):
        text["not"] = {"pattern": "^[0.]+$"}
        number["exclusiveMinimum"] = True
    if field.allow_null:
        text["nullable"] = True
    return {"anyOf": [text, number]} | {word: schema[word] for word in ("description", "nullable") if word in schema}
