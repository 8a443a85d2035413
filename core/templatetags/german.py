"""Filters that every template has: amounts, quantities, days and IBANs."""

from collections.abc import Callable
from typing import Any

from django import template

from core import fields, german

register = template.Library()


def _or_blank(format_value: Callable[..., str]) -> Callable[[Any], str]:
    return lambda value: "" if value is None or value == "" else format_value(value)


register.filter("euro", _or_blank(german.euro))
register.filter("number", _or_blank(german.number))
register.filter("quantity", _or_blank(german.quantity))
register.filter("signed_euro", _or_blank(german.signed_euro))
register.filter("signed_percent", _or_blank(german.signed_percent))
register.filter("day", _or_blank(german.day))
register.filter("iban", _or_blank(fields.grouped_iban))
register.filter("masked_iban", _or_blank(lambda iban: fields.masked_iban(iban).replace(" ", "\xa0")))
register.filter("negated", lambda value: 0 - value)
register.filter("absolute", lambda value: abs(value))
