from dataclasses import dataclass, field

from core.tables import limits
from core.tables.rows import Row

_EXAMPLES = 5


@dataclass
class ImportResult:
    """What an import did."""

    created: int = 0
    unchanged: int = 0
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.examples: list[dict[str, str]] = []
        """The first new records as they were understood, by heading, for the preview."""

    @property
    def written(self) -> int:
        return self.created

    def warn(self, row: Row, text: str) -> None:
        if len(self.warnings) < limits.MESSAGES:
            self.warnings.append(f"{row.place}: {text}")
        elif not self.warnings[-1].startswith("Weitere Hinweise"):
            self.warnings.append(f"Weitere Hinweise sind nicht aufgeführt, nur die ersten {len(self.warnings)}.")

    @property
    def wants_example(self) -> bool:
        return len(self.examples) < _EXAMPLES
