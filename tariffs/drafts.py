"""Creates and edits drafts, one part at a time. A draft may be incomplete, but it is always a valid `Version`."""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.text import slugify
from pydantic import ValidationError

from core import german, validation
from core.errors import Faults, Refusal
from core.validation import Frozen
from tariffs.engine.adjusting import successor
from tariffs.engine.clauses import Clause
from tariffs.engine.rates import Component, Fee
from tariffs.engine.sheet import DERIVED, Dunning, Notice, Tariff, Version
from tariffs.models import PriceSheet, SheetVersion

LISTS: dict[str, type[Frozen]] = {"tariffs": Tariff, "components": Component, "fees": Fee, "clauses": Clause}
SECTIONS: dict[str, type[Frozen]] = {"head": Version, **LISTS, "dunning": Dunning, "notice": Notice}
HEAD = tuple(name for name in Version.model_fields if name not in (*SECTIONS, *DERIVED, "draft"))

# Who names an entry by its code: the section and the field.
_REFERENCES = {
    "tariffs": [("components", "tariffs")],
    "clauses": [("components", "clause")],
    "components": [("components", "of")],
    "fees": [("fees", "of"), ("fees", "part_of")],
}
_COMPUTATION = {"formula", "terms", "decimals", "rounding"}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"})

Data = dict[str, Any]


@dataclass(frozen=True)
class Part:
    """What one form edits: a section, or an entry of a list. In a list, no index means a new entry."""

    section: str
    index: int | None = None

    @property
    def new(self) -> bool:
        return self.section in LISTS and self.index is None

    def of(self, version: Version) -> Any:
        if self.section == "head":
            return Version.model_validate(version.model_dump(include=set(HEAD)))
        found = getattr(version, self.section)
        if self.section not in LISTS:
            return found
        return found[self.index] if self.index is not None and self.index < len(found) else None


def fingerprint(value: Frozen | None) -> str:
    """Stands for what a clerk saw. Operations take it as `seen`, and refuse if the part has changed since."""
    return hashlib.sha256(value.model_dump_json().encode() if value else b"").hexdigest()[:20]


def free_code(name: str, taken: Collection[str]) -> str:
    stem = slugify(name.lower().translate(_UMLAUTS))[:44].strip("-_") or "eintrag"
    candidates = [stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2))]
    return next(code for code in candidates if code not in taken)


def code_for(version: Version, part: Part, name: str) -> str:
    """Components of one name share a code: they are one price, in several tariffs or seasons."""
    others = [entry for index, entry in enumerate(getattr(version, part.section)) if index != part.index]
    namesakes = [entry.code for entry in others if entry.name == name and isinstance(entry, Component)]
    return namesakes[0] if namesakes else free_code(name, {entry.code for entry in others})


@transaction.atomic
def create_sheet(*, name: str, code: str, source: str, valid_from: date, original: SheetVersion | None) -> SheetVersion:
    """A sheet with its first draft. Without a `code`, the name gives one."""
    code = code or free_code(name, set(PriceSheet.objects.values_list("code", flat=True)))
    try:
        sheet = PriceSheet.objects.create(code=code, name=name, source=source)
    except IntegrityError:
        raise Refusal(f"Ein Preisblatt mit dem Kürzel „{code}“ gibt es schon.") from None
    return create_draft(sheet, valid_from=valid_from, original=original)


@transaction.atomic
def create_draft(sheet: PriceSheet, *, valid_from: date, original: SheetVersion | None) -> SheetVersion:
    """An empty draft, or a copy of any sheet's version."""
    PriceSheet.objects.select_for_update().get(pk=sheet.pk)
    data = successor(original.value if original else Version(valid_from=valid_from), valid_from).model_dump()
    if original and (original.sheet_id != sheet.pk or valid_from < original.valid_from):
        for clause in data["clauses"]:
            _forget_application(data, clause)
    return _store(SheetVersion(sheet=sheet), data)


def locked_draft(stored: SheetVersion) -> SheetVersion:
    """The draft as it is now, under the locks that publishing takes."""
    PriceSheet.objects.select_for_update().get(pk=stored.sheet_id)
    fresh = SheetVersion.objects.select_for_update().filter(pk=stored.pk).first()
    if not fresh:
        raise Refusal("Der Entwurf wurde inzwischen gelöscht.")
    require_draft(fresh)
    return fresh


def require_draft(stored: SheetVersion) -> None:
    if stored.published:
        raise Refusal(
            f"Die Fassung ab {german.day(stored.valid_from)} ist veröffentlicht und bleibt, wie sie ist. "
            "Einen Fehler beheben Sie mit „Preise berichtigen“; für neue Preise kopieren Sie sie in eine neue Fassung."
        )


@transaction.atomic
def save_part(stored: SheetVersion, part: Part, value: Frozen, *, seen: str) -> SheetVersion:
    """A changed code is carried into the entries that name it."""
    stored, data = _opened(stored, part, seen)
    new = value.model_dump()
    if part.section == "head":
        data |= {name: new[name] for name in HEAD}
    elif part.section not in LISTS:
        data[part.section] = new
    elif part.index is None:
        data[part.section].append(new)
    else:
        old, data[part.section][part.index] = data[part.section][part.index], new
        for entry, field in _orphans(data, part.section, old["code"]):
            named = entry[field]
            renamed = [new["code"] if code == old["code"] else code for code in _codes(named)]
            entry[field] = renamed[0] if isinstance(named, str) else tuple(dict.fromkeys(renamed))
        _forget_outdated(data, part.section, old, new)
    return _store(stored, data)


@transaction.atomic
def remove_entry(stored: SheetVersion, part: Part, *, seen: str) -> SheetVersion:
    stored, data = _opened(stored, part, seen)
    old = data[part.section].pop(part.index)
    if users := dict.fromkeys(f"„{entry['name']}“" for entry, _ in _orphans(data, part.section, old["code"])):
        raise Refusal(
            f"„{old['name']}“ wird noch bei {german.listing(users)} verwendet. Ändern oder entfernen Sie zuerst das."
        )
    return _store(stored, data)


@transaction.atomic
def move_entry(stored: SheetVersion, part: Part, *, to: int, seen: str) -> SheetVersion:
    stored, data = _opened(stored, part, seen)
    data[part.section].insert(to, data[part.section].pop(part.index))
    return _store(stored, data)


@transaction.atomic
def delete_draft(stored: SheetVersion, *, seen: str) -> None:
    stored = locked_draft(stored)
    _require_unchanged(stored, stored.value, seen)
    stored.delete()


def _opened(stored: SheetVersion, part: Part, seen: str) -> tuple[SheetVersion, Data]:
    stored = locked_draft(stored)
    if not part.new:
        _require_unchanged(stored, part.of(stored.value), seen)
    data = stored.value.model_dump()
    return stored, data | {section: list(data[section]) for section in LISTS}


def _require_unchanged(stored: SheetVersion, value: Frozen | None, seen: str) -> None:
    if value is None or fingerprint(value) != seen:
        last = stored.history.first()
        who = f" (zuletzt von {last.history_user or 'System'} um {timezone.localtime(last.history_date):%H:%M} Uhr)"
        raise Refusal(
            f"Der Entwurf wurde an dieser Stelle inzwischen geändert{who}. Nichts wurde gespeichert. "
            "Bitte öffnen Sie die Fassung neu und wiederholen Sie Ihre Änderung."
        )


def _store(stored: SheetVersion, data: Data) -> SheetVersion:
    try:
        version = Version.model_validate(data)
    except ValidationError as error:
        faults = [
            f"{Version.model_fields[str(location[0])].title}: {cause}." if location else f"{cause}."
            for location, cause in validation.causes(error, Version)
        ]
        raise Faults("Das passt nicht zum Rest der Fassung. Nichts wurde gespeichert.", faults) from None
    others = stored.sheet.versions.exclude(pk__in=[stored.pk or 0, stored.replaces_id or 0])
    if others.filter(valid_from=version.valid_from).exists():
        raise Refusal(f"Eine Fassung ab {german.day(version.valid_from)} gibt es in diesem Preisblatt schon.")
    if not stored.pk or fingerprint(version) != fingerprint(stored.value):
        stored.set_value(version)
        stored.save()
    return stored


def _codes(named: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (named,) if isinstance(named, str) else named or ()


def _orphans(data: Data, section: str, code: str) -> list[tuple[Data, str]]:
    """The entries, with their field, that name a code which `section` no longer has."""
    if any(entry["code"] == code for entry in data[section]):
        return []
    return [(e, field) for users, field in _REFERENCES[section] for e in data[users] if code in _codes(e[field])]


def _rates(entries: list[Data]) -> Iterator[Data]:
    return (rate for entry in entries for rate in (entry, *entry["tiers"]))


def _forget_outdated(data: Data, section: str, old: Data, new: Data) -> None:
    """A clause's stored working and its computed prices hold only for the figures that they came from."""
    if section == "clauses" and new["applied"] and any(old[name] != new[name] for name in _COMPUTATION):
        _forget_application(data, new)
    elif section == "components":
        bases = {(old["clause"], rate["computed_price"], rate["base_price"]) for rate in _rates([old])}
        computed = {rate["computed_price"] for rate in _rates([old])}
        for rate in _rates([new]):
            price = rate["computed_price"]
            if price in computed and (new["clause"], price, rate["base_price"]) not in bases:
                rate["computed_price"] = None


def _forget_application(data: Data, clause: Data) -> None:
    clause["applied"] = None
    for rate in _rates([component for component in data["components"] if component["clause"] == clause["code"]]):
        rate["computed_price"] = None
