from core.errors import Refusal


class CannotPrice(Refusal):
    """The engine was given too little to compute an amount."""


class NoPrice(CannotPrice):
    """The sheet and the contract hold no price for some day."""


class MissingMeasure(CannotPrice):
    """A price needs a figure (kW, meter size, peaks) that was not given."""
