"""Model fields for the identifiers that an e-invoice carries."""

import re

import pycountry
from django.core.exceptions import ValidationError

from core.fields import ParsedField

KOSOVO = "XK"  # in common use, though not in ISO 3166


def is_country(code: str) -> bool:
    return code == KOSOVO or (code.isupper() and bool(pycountry.countries.get(alpha_2=code)))


def validate_country(code: str) -> None:
    if not is_country(code):
        raise ValidationError("Bitte das Länderkürzel aus zwei Großbuchstaben, etwa DE, AT oder GB.")


def parse_leitweg_id(text: str) -> str:
    """A public buyer's address: a coarse part, an optional fine part, and check digits by ISO 7064 MOD 97-10."""
    compact = re.sub("[\u2010-\u2015]", "-", "".join(text.split())).upper()
    if not re.fullmatch(r"[0-9]{2,12}(-[0-9A-Z]{1,30})?-[0-9]{2}", compact):
        raise ValueError(f"„{text}“ ist keine Leitweg-ID; sie sieht etwa so aus: 04011000-1234512345-06")
    if int("".join(str(int(sign, 36)) for sign in compact.replace("-", ""))) % 97 != 1:
        raise ValueError(f"„{text}“ ist keine gültige Leitweg-ID: die Prüfziffer stimmt nicht")
    return compact


def parse_vat_id(text: str) -> str:
    """Checks the form only. Greece and Northern Ireland have prefixes of their own."""
    compact = re.sub(r"[\s./-]", "", text).upper()
    prefix, rest = compact[:2], compact[2:]
    form = "[0-9]{9}" if prefix == "DE" else "[0-9A-Z+*]{2,14}"
    if prefix == KOSOVO or not (prefix in ("EL", "XI") or is_country(prefix)) or not re.fullmatch(form, rest):
        raise ValueError(f"„{text}“ ist keine USt-IdNr.; sie beginnt mit dem Länderkürzel, etwa DE und neun Ziffern")
    return compact


class LeitwegIdField(ParsedField):
    def parse(self, text: str) -> str:
        return parse_leitweg_id(text)


class VatIdField(ParsedField):
    def parse(self, text: str) -> str:
        return parse_vat_id(text)
