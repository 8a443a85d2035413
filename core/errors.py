"""Expected failures. Their messages are German, because staff and customers read them."""

from collections.abc import Iterable


class Refusal(Exception):
    """An operation was refused and has changed nothing."""


class Faults(Refusal):
    """A refusal that lists every fault found, each with its place."""

    def __init__(self, summary: str, faults: Iterable[str]) -> None:
        self.summary = summary
        self.faults = list(faults)
        super().__init__("\n".join([summary, *(f"- {fault}" for fault in self.faults)]))
