"""A column that an import expects, and the headings that name it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from core.tables.writing import as_csv
from core.text import folded

_HEADER_UNIT = re.compile(r"(?:\s+in)?[\s_(\[]+([kM]Wh?|GJ|m[³3]|€|Euro?)[)\]]?$", re.I)


def _spelled_out(header: str) -> str:
    return re.sub(r"nr$", "nummer", folded(header))


@lru_cache(maxsize=4096)
def _spellings(header: str) -> frozenset[str]:
    return frozenset((_spelled_out(header), _spelled_out(_HEADER_UNIT.sub("", header))))


def unit_in(header: str) -> str:
    """The kWh of "Stand (kWh)"."""
    return match[1] if (match := _HEADER_UNIT.search(header)) else ""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    synonyms: tuple[str, ...] = ()
    required: bool = False
    example: str = ""
    hint: str = ""
    may_repeat: bool = False
    """Whether the header may name it more than once. The first is read."""

    @cached_property
    def _names(self) -> set[str]:
        return {_spelled_out(name) for name in (self.name, *self.synonyms)}

    def is_named(self, header: str) -> bool:
        return not self._names.isdisjoint(_spellings(header))


def template(columns: Sequence[Column]) -> bytes:
    """A header and one example row."""
    return as_csv([column.name for column in columns], [[column.example for column in columns]])
