from core.errors import Refusal


class NoReading(Refusal):
    """A period's end is not covered by readings. Staff may ask for an estimate."""


class NoOpeningReading(Refusal):
    """There is no meter, or no register to start from."""


class FallingRegister(Refusal):
    pass


class ReadingInReview(Refusal):
    pass
