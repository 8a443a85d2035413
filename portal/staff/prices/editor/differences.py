"""Everything that differs between two versions, in words. It serves the comparison and the history."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from core import german
from core.validation import Frozen
from portal.staff.prices.editor import fields, wording
from tariffs.engine.check import place_of
from tariffs.engine.clauses import Applied, Clause
from tariffs.engine.explaining import mean_text
from tariffs.engine.rates import Priced
from tariffs.engine.sheet import Version

# What makes an old and a new entry the same one, from the surest sign to the weakest. No sign at all pairs by order.
_NAMED = (("identity",), ("code",), ("name",))
_ROWS = (("symbol",), ("level", "up_to"), ("up_to",), ("unit",), ())


@dataclass(frozen=True)
class Difference:
    """Without `old`, something was added; without `new`, removed."""

    place: str
    what: str
    old: str
    new: str


@dataclass(frozen=True)
class _Side:
    """A value, with what is needed to put it into words."""

    value: Any
    version: Version
    position: int = 0

    def within(self, name: str) -> _Side:
        return _Side(getattr(self.value, name), self.version)

    def entries(self, name: str) -> list[_Side]:
        return [_Side(entry, self.version, number) for number, entry in enumerate(getattr(self.value, name), 1)]

    @property
    def title(self) -> str:
        entry = self.value
        if isinstance(entry, Priced):
            return place_of(self.version, entry).replace(entry.label, entry.name, 1)
        return getattr(entry, "name", "") or f"{wording.NOUNS[type(entry)]} {getattr(entry, 'symbol', self.position)}"

    def shown(self, name: str) -> str:
        value = getattr(self.value, name)
        if fields.row_model(type(self.value), name):
            return "; ".join(f"{row.title} ({row.summary})" for row in self.entries(name))
        if isinstance(value, Applied):
            return _application(self.value, value)
        if name == "draft":
            return "ja" if value else "nein, veröffentlicht"
        names = (wording.CHOICES | fields.references(self.version, type(self.value))).get(name, {})
        if isinstance(value, tuple):
            names = wording.MONTHS if name == "months" else names
            words = map(fields.day_of_year, value) if name == "change_dates" else (names.get(v, v) for v in value)
            return "; ".join(map(_in_words, words)) or ("alle" if name in ("tariffs", "months") else "leer")
        return _in_words(names.get(value, value))

    @property
    def summary(self) -> str:
        given = self.value.model_dump(exclude_defaults=True, exclude={"code", "name", "symbol"})
        return ", ".join(f"{type(self.value).model_fields[name].title}: {self.shown(name)}" for name in given)


def _in_words(value: Any) -> str:
    match value:
        case None | "":
            return "leer"
        case bool():
            return "ja" if value else "nein"
        case Decimal():
            return german.number(value)
        case date():
            return german.day(value)
        case time():
            return f"{value.isoformat().removesuffix(':00')} Uhr"
    return str(value)


def _application(clause: Clause, applied: Applied) -> str:
    decimals = {term.symbol: term.decimals for term in clause.terms}
    means = (f"{mean.symbol} = {mean_text(mean.value, decimals.get(mean.symbol))}" for mean in applied.means)
    return ", ".join([f"zum {german.day(applied.on)}", *means])


def differences(old: Version, new: Version) -> list[Difference]:
    return list(_between(_Side(old, old), _Side(new, new), ()))


def _between(old: _Side, new: _Side, path: tuple[str, ...]) -> Iterator[Difference]:
    model: type[Frozen] = type(new.value)
    for name, info in model.model_fields.items():
        title = info.title or name
        if name == "price" and getattr(new.value, "final_price", False):
            title = "Endpreis brutto"
        if fields.row_model(model, name):
            yield from _between_lists(old.entries(name), new.entries(name), path, title)
        elif type(getattr(new.value, name)) in wording.NOUNS:
            yield from _between(old.within(name), new.within(name), (*path, title))
        elif str(getattr(old.value, name)) != str(getattr(new.value, name)) and old.shown(name) != new.shown(name):
            yield Difference(" › ".join(path), title, old.shown(name), new.shown(name))


def _between_lists(old: list[_Side], new: list[_Side], path: tuple[str, ...], title: str) -> Iterator[Difference]:
    partners, place = _partners(old, new), " › ".join(path) or title
    for entry in new:
        if before := partners.get(entry.position):
            yield from _between(before, entry, (*path, entry.title))
        else:
            yield Difference(place, entry.title, "", entry.summary or "vorhanden")
    order = [partners[entry.position].position for entry in new if entry.position in partners]
    for entry in old:
        if entry.position not in order:
            yield Difference(place, entry.title, entry.summary or "vorhanden", "")
    if order != sorted(order):
        was, now = ("; ".join(old[position - 1].title for position in one) for one in (sorted(order), order))
        yield Difference(place, "Reihenfolge", was, now)


def _partners(old: Sequence[_Side], new: Sequence[_Side]) -> dict[int, _Side]:
    """The old entry for each new one's position."""
    found: dict[int, _Side] = {}
    left = list(old)
    for sign in _NAMED if new and hasattr(new[0].value, "code") else _ROWS:
        for entry in new:
            if entry.position not in found and all(hasattr(entry.value, name) for name in sign):
                same = (o for o in left if all(getattr(o.value, n) == getattr(entry.value, n) for n in sign))
                if partner := next(same, None):
                    found[entry.position] = partner
                    left.remove(partner)
    return found
