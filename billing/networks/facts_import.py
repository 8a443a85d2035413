"""Imports the networks' yearly figures, all or nothing. An empty cell leaves what is stored."""

import re
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction

from billing.customers.models import MixShare, Network, NetworkYear, mix_fault
from core import german, numerals
from core.tables import Cell, Column, ImportResult, Row, read_table

NETWORK = Column("Wärmenetz", ("Netz",), True, "Wärmenetz Musterstadt")
YEAR = Column("Jahr", required=True, example="2025")
_NUMBERS = {
    "fed_in": (Column("Eingespeist", example="9400", hint="In MWh."), "MWh"),
    "drawn": (Column("Entnommen", example="8250", hint="In MWh."), "MWh"),
    "primary_energy_factor": (Column("Primärenergiefaktor", ("PEF",), example="0,45"), ""),
    "renewable_share": (Column("Erneuerbar", ("Erneuerbare Energien",), False, "40", "In %."), "%"),
    "greenhouse_gases": (Column("Treibhausgase", example="1300", hint="In t CO₂-Äquivalent."), "t"),
    "co2_factor": (Column("Emissionsfaktor", example="0,12", hint="In kg CO₂ je kWh Brennstoff."), ""),
    "fuel_ratio": (Column("Brennstoff je Wärme", example="1,25", hint="kWh je gelieferter kWh."), ""),
    "ets_share": (Column("EU-Emissionshandel", ("ETS-Anteil",), False, "0", "In % der Emissionen."), "%"),
}
_MIXES = {
    MixShare.Kind.SOURCE: Column(
        "Energieträger", example="Erdgas 60 / Holz 40", hint="Anteile in %, durch / getrennt."
    ),
    MixShare.Kind.TECHNOLOGY: Column("Erzeugungstechnik", example="Kraft-Wärme-Kopplung 55 / Heizkessel 45"),
}
COLUMNS = (NETWORK, YEAR, *(column for column, _ in _NUMBERS.values()), *_MIXES.values())

_SHARE = re.compile(r"([^\d\s].{0,59}?):? (\d+(?:[.,]\d\d?)?) ?%?(?: ?[/;|] ?|$)")


@transaction.atomic
def import_network_years(data: bytes) -> ImportResult:
    table = read_table(data, COLUMNS)
    outcome, networks = ImportResult(warnings=table.warnings), {n.name: n for n in Network.objects.all()}
    lines: dict[tuple[int, int], int] = {}
    for row in table.rows:
        network, year = row.choice(NETWORK, networks), row.read(YEAR, _year)
        numbers = {field: row.number(column, unit) for field, (column, unit) in _NUMBERS.items()}
        mixes = {kind: row.read(column, _mix) for kind, column in _MIXES.items()}
        if row.faulty or not network or not year:
            continue
        if (first := lines.setdefault((network.pk, year), row.line)) != row.line:
            row.fault(YEAR, f"dieses Jahr des Netzes steht schon in Zeile {first}")
            continue
        facts = network.years.filter(year=year).first() or NetworkYear(network=network, year=year)
        given = {field: value for field, value in numbers.items() if value is not None}
        _store(facts, given, {kind: mix for kind, mix in mixes.items() if mix}, row, outcome)
    table.refuse_if_faulty()
    return outcome


def _year(cell: Cell) -> int:
    if not re.fullmatch(r"\d{4}", str(cell)) or int(str(cell)) not in german.YEARS:
        raise ValueError(f"„{cell}“ ist kein Jahr")
    return int(str(cell))


def _mix(cell: Cell) -> dict[str, Decimal]:
    found = _SHARE.findall(text := str(cell))
    if _SHARE.sub("", text) or any(re.search(r"\d ?%?,? ", name) for name, _ in found):
        raise ValueError(f"„{cell}“ ist keine Liste wie „Erdgas 60 / Holz 40“")
    shares = {name: numerals.parse_number(percent, None) for name, percent in found}
    if len(shares) < len(found):
        raise ValueError("eine Bezeichnung steht doppelt")
    if fault := mix_fault(shares.values()):
        raise ValueError(fault)
    return shares


def _store(
    facts: NetworkYear,
    numbers: dict[str, Decimal],
    mixes: dict[MixShare.Kind, dict[str, Decimal]],
    row: Row,
    outcome: ImportResult,
) -> None:
    """An invented year is replaced whole, so that none of its figures passes for real."""
    if facts.invented:
        facts.delete()
        facts = NetworkYear(network=facts.network, year=facts.year)
    old = {
        kind: dict(facts.shares.filter(kind=kind).values_list("name", "percent")) if facts.pk else {} for kind in mixes
    }
    changed = [field for field, value in numbers.items() if getattr(facts, field) != value]
    if facts.pk and not changed and old == mixes:
        outcome.unchanged += 1
        return
    replaced = [_NUMBERS[field][0].name for field in changed if getattr(facts, field) is not None]
    replaced += [_MIXES[kind].name for kind in mixes if old[kind] and old[kind] != mixes[kind]]
    if replaced:
        outcome.warn(row, f"Ersetzt für {facts}: {german.listing(replaced)}.")
    for field, value in numbers.items():
        setattr(facts, field, value)
    try:
        facts.full_clean()
    except ValidationError as error:
        row.fault(None, " ".join(error.messages))
        return
    facts.save()
    for kind, shares in mixes.items():
        if shares != old[kind]:
            facts.shares.filter(kind=kind).delete()
            for name, percent in shares.items():
                facts.shares.create(kind=kind, name=name, percent=percent)
    outcome.created += 1
