"""What a check has looked at, and what it found."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Report:
    checked: Counter[str] = field(default_factory=Counter)
    faults: list[str] = field(default_factory=list)
    faulty: dict[str, set[Any]] = field(default_factory=dict)
    """By subject, the ids or prefixes to look at again."""

    def add(self, subject: str, key: int | str, fault: str) -> None:
        self.faults.append(fault)
        self.faulty.setdefault(subject, set()).add(key)
