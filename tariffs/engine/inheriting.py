"""Carries a change of one version into the next, which was copied from it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from core import german, validation
from core.errors import Faults
from tariffs.engine.adjusting import successor
from tariffs.engine.sheet import DERIVED, Version

_NEVER_INHERITED = ("valid_from", "draft", "announced_on", "reason", "reason_text", "provisional", *DERIVED)

Data = dict[str, Any]


@dataclass(eq=False)
class _Own:
    """A value that the heir has worked out itself. It equals no other, so that no change replaces it."""

    value: Any


def inherited(heir: Version, old: Version, new: Version) -> Version:
    """Returns `heir` as if it had been copied from `new` in place of `old`. Whatever it has set itself stays."""
    was = successor(old, heir.valid_from).model_dump()
    now = successor(new, heir.valid_from).model_dump()
    merged = _plain(_merged(_with_own_marked(heir), was, now))
    try:
        return Version.model_validate(merged)
    except ValidationError as error:
        summary = f"Die Änderung passt nicht zur Fassung ab {german.day(heir.valid_from)}."
        raise Faults(summary, validation.faults(error, Version)) from None


def _with_own_marked(heir: Version) -> Data:
    data = heir.model_dump()
    for name in _NEVER_INHERITED:
        data[name] = _Own(data[name])
    applied = {clause.code for clause in heir.clauses if clause.applied_on(heir.valid_from)}
    for clause in data["clauses"]:
        if clause["code"] in applied:
            clause["applied"] = _Own(clause["applied"])
    for component in data["components"]:
        for rate in (component, *component["tiers"]) if component["clause"] in applied else ():
            if rate["computed_price"] is None:
                continue
            if rate["price"] == rate["computed_price"]:
                rate["price"] = _Own(rate["price"])
            rate["computed_price"] = _Own(rate["computed_price"])
    return data


def _plain(value: Any) -> Any:
    if isinstance(value, _Own):
        return value.value
    if isinstance(value, dict):
        return {name: _plain(part) for name, part in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return value


def _merged(own: Any, was: Any, now: Any) -> Any:
    if was == now:
        return own
    if own == was:
        return now
    if all(isinstance(value, dict) for value in (own, was, now)):
        return {name: _merged(part, was[name], now[name]) for name, part in own.items()}
    if all(_is_list_of_entries(value) for value in (own, was, now)):
        return _merged_entries(own, was, now)
    return own


def _is_list_of_entries(value: Any) -> bool:
    return isinstance(value, tuple) and all(isinstance(entry, dict) for entry in value)


def _merged_entries(own: tuple[Data, ...], was: tuple[Data, ...], now: tuple[Data, ...]) -> tuple[Data, ...]:
    """Changes, removes and adds entries as the change did. An entry that only the heir has stays."""
    key = _key_for(own, was, now)
    mine, before, after = ({key(n, entry): entry for n, entry in enumerate(entries)} for entries in (own, was, now))
    merged = []
    for name, entry in mine.items():
        if name not in before:
            merged.append(entry)
        elif name in after:
            merged.append(_merged(entry, before[name], after[name]))
    for position, (name, entry) in enumerate(after.items()):
        if name not in before and name not in mine:
            merged.insert(position, entry)
    return tuple(merged)


def _key_for(*lists: tuple[Data, ...]) -> Callable[[int, Data], object]:
    """Returns what tells an entry from the others in each of these lists, given its position."""
    codes = (Counter(entry.get("code") for entry in entries) for entries in lists)
    shared = {code for counted in codes for code, count in counted.items() if count > 1}
    equally_long = len({len(entries) for entries in lists}) == 1

    def key(position: int, entry: Data) -> object:
        if "symbol" in entry:
            return entry["symbol"]
        if "code" not in entry:
            return position if equally_long else (entry.get("level"), entry.get("up_to"), entry.get("unit"))
        if entry["code"] in shared:
            return entry["code"], frozenset(entry["tariffs"]), entry["valid_from"], frozenset(entry["months"])
        return entry["code"]

    return key
