"""The lines that outages put on a bill."""

from billing.invoices.bills.inputs import Dossier
from core.periods import Period
from tariffs.engine.abating import abated, in_force
from tariffs.engine.lines import Calculation


def with_abatements(dossier: Dossier, period: Period, calculation: Calculation) -> Calculation:
    """A bill abates what it charges itself, and once what earlier bills charged before the outage was entered."""
    lines = list(calculation.lines)
    for abatement in dossier.abatements:
        day, origin = dossier.credit_day(abatement), f"Versorgungsausfall: {abatement.outage.reason}"
        if day and day >= period.end:
            continue
        late = day is not None and day in period
        charged = in_force([*dossier.charged, *calculation.lines] if late else calculation.lines)
        lines += abated(charged, abatement.period, f"{origin}; nachträglich angerechnet" if late else origin)
    return Calculation.of(lines)
