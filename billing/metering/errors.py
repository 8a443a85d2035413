from decimal import Decimal

from billing.metering.models import Meter
from billing.metering.plausibility import advance
from core.errors import Refusal


class NoReading(Refusal):
    """A period's end is not covered by readings. Staff may ask for an estimate."""

    def __init__(self, message: str, meter: Meter | None = None) -> None:
        super().__init__(message)
        self.meter = meter


class NoOpeningReading(Refusal):
    """There is no meter, or no register to start from."""


class FallingRegister(Refusal):
    pass


class BelowEstimate(FallingRegister):
    """A real reading has not reached the estimate that the previous bill closed on."""

    def __init__(self, message: str, meter: Meter, known: Decimal, moved: Decimal) -> None:
        """Since it was last read at `known`, the display has `moved` so far."""
        super().__init__(message)
        self.meter, self.known, self.moved = meter, known, moved

    def exceeded_by(self, estimate: Decimal) -> bool:
        return advance(self.meter, self.known, estimate) > self.moved


class ReadingInReview(Refusal):
    pass
