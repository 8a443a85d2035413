import time

PAUSE = 5


class Downtime:
    """Remembers for some seconds that a server did not answer, so that a page waits for it once and not per call."""

    def __init__(self) -> None:
        self._until = 0.0

    def __bool__(self) -> bool:
        return time.monotonic() < self._until

    def note(self) -> None:
        self._until = time.monotonic() + PAUSE
