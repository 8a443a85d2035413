"""Gives back the fixed and capacity prices of days without supply, exactly as they were charged."""

from collections.abc import Sequence
from dataclasses import replace

from core.periods import Period
from tariffs.engine.lines import Line, Share

ABATED_KINDS = ("fixed", "capacity")


def in_force(lines: Sequence[Line]) -> list[Line]:
    """The lines that an outage abates, without those that a later bill has priced again."""
    again = [line for line in lines if line.role == "repriced"]
    regular = (line for line in lines if line.role == "regular")
    kept = [line for line in regular if not any(o.code == line.code and o.period.overlap(line.period) for o in again)]
    return [line for line in (*kept, *again) if line.kind in ABATED_KINDS]


def abated(lines: Sequence[Line], days: Period, origin: str) -> list[Line]:
    """A negative line for each of `lines` that touches the days, with its price, VAT rate and way to count days."""
    found = []
    for line in lines:
        if line.share and (part := line.period.overlap(days)):
            share = Share.by_months(part, line.share.divisor)
            if line.share.word == "Tage":
                share = replace(line.share, parts=((part.days, line.share.parts[0][1]),))
            name = f"Minderung: {line.name.removesuffix(', neu berechnet')}"
            back = replace(line, name=name, period=part, quantity=-line.quantity, share=share, role="abatement")
            found.append(replace(back, origin=origin, net=back.amount))
    return [line for line in found if line.net]
