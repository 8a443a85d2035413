"""References, and the tags with which banks put them into a payment's text."""

import re

SOFT_BREAK = "\v"
"""A place where the bank cut a line: a space in free text, nothing inside a reference."""

_LONGEST = 35
"""The characters that SEPA allows a reference."""

_NONE_GIVEN = ("NOTPROVIDED", "NONREF", "NICHTANGEGEBEN", "KREF+")
# The ids that `sepa.orders` and `sepa.mandates` give to a file, its batches and items, and to a mandate.
_OWN_ID = re.compile(r"(LS|AZ)-\d{4}-\d{6}(-E\d{6}|-\d{8})?|MANDAT-\d{4}-\d{6}", re.I)

_PLUS_TAG = re.compile(r"(EREF|KREF|MREF|CRED|DEBT|COAM|OAMT|SVWZ|ABWA|ABWE|IBAN|BIC|PURP)\+|(?=MTLG:)")
_COLON_NAMES = ("EREF", "KREF", "MREF", "CRED", "IBAN", "BIC", "SVWZ")
_WRAPPED_NAMES = "|".join(r"\s?".join(name) for name in _COLON_NAMES)
_COLON_TAG = re.compile(rf"({'|'.join(_COLON_NAMES)}|\b(?:{_WRAPPED_NAMES}))\s?:")
_FIXED_FORMS = {
    "IBAN": re.compile(r"DE\d{20}"),
    "BIC": re.compile(r"[A-Z]{6}[A-Z0-9]{2}([A-Z0-9]{3})?"),
    "CRED": re.compile(r"DE\d\d[A-Z0-9]{3}\d{11}"),
}
# What banks write after a reference: tags that are not read, and their remarks on a return.
_REMARK = re.compile(
    r"\s(?:(?:ABWA|ABWE|ANAM|BNAM|DEBT|PURP|OAMT|COAM|TAN|Grund):|ORG\.? ?BETR|Ursprungsbetrag|Originalbetrag"
    r"|(?:Fremd)?entgelt|Auslagen|Geb(?:ü|ue)hr|R(?:ü|ue)ck(?:gabe|last|belast)|Retoure|SEPA-\w*LASTSCHRIFT)",
    re.I,
)


def is_own_id(text: str) -> bool:
    return bool(_OWN_ID.fullmatch(_squeezed(text)))


def reference(text: str) -> str:
    """Tidies a reference. A space in one of our own ids comes from wrapping; in any other it may be meant."""
    if _squeezed(text).upper() in _NONE_GIVEN:
        return ""
    if is_own_id(text):
        return _squeezed(text)
    return " ".join(text.replace(SOFT_BREAK, "").split())[:70]


def untagged(text: str) -> tuple[str, dict[str, str]]:
    """Splits a text into the payer's own words and the values of tags like `EREF+…` and `EREF: …`."""
    free, plus_tags = _without_plus_tags(text)
    free, colon_tags = _without_colon_tags(free)
    return free, colon_tags | plus_tags


def _squeezed(text: str) -> str:
    return "".join(text.split())


def _without_plus_tags(text: str) -> tuple[str, dict[str, str]]:
    first, *rest = _PLUS_TAG.split(text)
    words = [first]
    tags = {}
    for tag, value in zip(rest[::2], rest[1::2], strict=True):
        if tag in (None, "SVWZ"):
            words.append(value)
        else:
            tags[tag] = value
    return " ".join(words), tags


def _without_colon_tags(text: str) -> tuple[str, dict[str, str]]:
    first, *rest = _COLON_TAG.split(text)
    words = [first]
    tags = {}
    for written, following in zip(rest[::2], rest[1::2], strict=True):
        tag = _squeezed(written)
        end = _value_end(tag, following)
        tags[tag] = following[:end]
        words.append(following[end:])
    return " ".join(words), tags


def _value_end(tag: str, following: str) -> int:
    """Finds where a tag's value ends in the text up to the next tag. A reference may hold spaces."""
    first_word = re.match(r"\s*\S+", following)
    if tag == "SVWZ" or not first_word:
        return 0
    remark = _REMARK.search(following, first_word.end())
    words = re.finditer(r"\S+", following[: remark.start() if remark else None])
    form = _FIXED_FORMS.get(tag)
    end = first_word.end()
    value = ""
    for word in words:
        value += word[0]
        if len(value) > _LONGEST:
            break
        if not form or form.fullmatch(value):
            end = word.end()
        if value.upper() in _NONE_GIVEN or _is_whole_own_id(tag, value):
            break
    return end


def _is_whole_own_id(tag: str, value: str) -> bool:
    """A file's id is also the beginning of its batches' and items' ids."""
    return is_own_id(value) and (tag == "MREF" or value.count("-") == 3)
