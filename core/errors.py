"""Expected failures. Their messages are German, because staff and customers read them."""

from collections.abc import Iterable


class Refusal(Exception):
    """An operation was refused and has changed nothing."""

    @property
    def lines(self) -> list[str]:
        """The message for a page that lists it."""
        return [str(self)]


class Faults(Refusal):
    """A refusal that lists every fault found, each with its place."""

    def __init__(self, summary: str, faults: Iterable[str]) -> None:
        self.summary = summary
        self.faults = list(faults)
        super().__init__("\n".join([summary, *(f"- {fault}" for fault in self.faults)]))

    @property
    def lines(self) -> list[str]:
        return [self.summary, *self.faults]
