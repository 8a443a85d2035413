"""Why a contract is held instead of billed."""

from decimal import Decimal

from billing.customers.models import Utility
from billing.invoices.bills import lower_limit
from billing.invoices.bills.consumption import Measured
from billing.invoices.bills.inputs import Dossier
from billing.invoices.models import HeldReason
from billing.metering.errors import FallingRegister, NoReading, ReadingInReview
from billing.metering.plausibility import deliverable_kwh
from core import german
from core.errors import Refusal
from core.periods import Period
from tariffs.engine.errors import NoPrice

# Below this difference, percentages alarm without cause: a holiday flat easily triples its consumption.
NEGLIGIBLE_KWH = 500


class Implausible(Refusal):
    def __init__(self, message: str, kwh: Decimal) -> None:
        super().__init__(message)
        self.kwh = kwh


class BeyondCapacity(Implausible):
    pass


class Swing(Implausible):
    """Unusual, but not impossible. It holds a bill, and neither a forecast nor an accrual."""


class TooLow(Swing):
    pass


_HOLDS: dict[type[Refusal], HeldReason] = {
    NoPrice: HeldReason.NO_PRICE,
    NoReading: HeldReason.NO_READING,
    FallingRegister: HeldReason.FALLING,
    ReadingInReview: HeldReason.REVIEW,
    BeyondCapacity: HeldReason.CAPACITY,
    TooLow: HeldReason.TOO_LOW,
    Swing: HeldReason.SWING,
}


def held_reason(refusal: Refusal) -> HeldReason:
    return next((hold for kind, hold in _HOLDS.items() if isinstance(refusal, kind)), HeldReason.MISSING_DATA)


def swings(kwh: Decimal, usual: Decimal, utility: Utility) -> bool:
    """Whether it differs from the usual by more than the utility lets pass."""
    change, limit = abs(kwh - usual), utility.max_rise if kwh > usual else utility.max_drop
    return change >= NEGLIGIBLE_KWH and 100 * change > usual * limit


def refuse_implausible(dossier: Dossier, measured: Measured, utility: Utility) -> None:
    """A release holds only for the very period and consumption that staff saw."""
    period, kwh = measured.supply.period, measured.kwh
    if any(r.kwh == kwh and Period.of(r.first_day, r.last_day) == period for r in dossier.releases):
        return
    limit = deliverable_kwh([dossier.contract], period)
    if limit is not None and kwh > limit:
        raise BeyondCapacity(
            f"{german.quantity(kwh)} kWh sind mehr, als die Anschlussleistung in dieser Zeit liefern kann "
            f"({german.quantity(limit)} kWh). Stimmen Stand, Einheit und Faktor des Zählers?",
            kwh,
        )
    if measured.earlier and swings(kwh, usual := measured.earlier.comparable_kwh, utility):
        change = kwh - usual
        by = f"{german.number(100 * abs(change) / usual, 0)} % " if usual else ""
        direction = "mehr" if change > 0 else "weniger"
        raise Swing(
            f"{german.quantity(kwh)} kWh sind {by}{direction} als im Jahr davor ({german.quantity(usual)} kWh).", kwh
        )
    if not measured.earlier:
        _refuse_too_low(dossier, measured, utility)


def _refuse_too_low(dossier: Dossier, measured: Measured, utility: Utility) -> None:
    period, kwh = measured.supply.period, measured.kwh
    least = lower_limit.least_kwh(dossier, measured.supply, utility.min_full_load_hours)
    if kwh < least and not lower_limit.was_billed_before(dossier.contract, period, kwh):
        raise TooLow(
            f"{german.quantity(kwh)} kWh sind für diesen Anschluss und die Jahreszeit sehr wenig; zu erwarten sind "
            f"mindestens {german.quantity(least)} kWh. Stimmen Stand, Einheit und Faktor, und läuft der Zähler? "
            "Stand das Gebäude leer, lässt sich der Verbrauch freigeben.",
            kwh,
        )
