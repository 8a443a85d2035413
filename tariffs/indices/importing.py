"""Imports index values from our own list or a GENESIS download: all of them or none."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from typing import ClassVar

from django.db import transaction
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from core import german
from core.errors import Faults, Refusal
from core.money import trimmed
from core.tables import Grid, ImportResult, read_grids
from core.tables.grid import unzipped
from core.text import folded
from tariffs.indices import checks, genesis, ownlist
from tariffs.indices.found import Found, Name, choose
from tariffs.indices.periods import Span
from tariffs.models import IndexSeries, IndexValue

_TABLES = (".csv", ".xlsx", ".xls", ".ods")
_TABLE_URL = "https://www-genesis.destatis.de/datenbank/online/table/{}"


@dataclass(frozen=True)
class Stretch:
    """The values read for one series and base year."""

    series: str
    base_year: int | None
    first: str
    last: str
    count: int
    last_value: Decimal


@dataclass(frozen=True)
class Revision:
    series: str
    period: str
    base_year: int | None
    old: Decimal
    new: Decimal


@dataclass
class Imported(ImportResult):
    REVISED: ClassVar[str] = "Veröffentlichte Preise bleiben, wie sie sind. Entwürfe berechnen Sie bitte neu."

    values: int = 0
    selected: str = ""
    """What a download calls the series that was read."""
    read: list[Stretch] = field(default_factory=list)
    revised: list[Revision] = field(default_factory=list)

    @property
    def written(self) -> int:
        return self.created + len(self.revised)


@transaction.atomic
def import_indices(data: bytes, *, series: str = "", select: str = "") -> Imported:
    """`series` is the code to store under, and `select` picks one of the file's series."""
    outcome, known = Imported(), list(IndexSeries.objects.select_for_update())
    files = _files(data)
    if len(files) == 1 and ownlist.is_list(files[0][1]):
        batches = _from_list(files[0][1], known, series.strip(), select, outcome)
    else:
        batches = [_from_download(files, known, series.strip(), select, outcome)]
    if not batches:
        raise Refusal("Die Datei enthält keinen Indexwert.")
    _refuse([fault for target, found in batches for fault in checks.faults(target, found)])
    for target, found in batches:
        _store(target, found, outcome)
    return outcome


@transaction.atomic
def enter_value(series: IndexSeries, *, span: Span, base_year: int | None, value: Decimal) -> Imported:
    """One value typed in, under the same rules as a file's."""
    outcome, found = Imported(), [Found("Ihre Eingabe", span, base_year, value)]
    IndexSeries.objects.select_for_update().get(pk=series.pk)
    if fault := next(checks.faults(series, found), None):
        raise Refusal(fault)
    _store(series, found, outcome)
    return outcome


@transaction.atomic
def enter_values(batches: Mapping[IndexSeries, list[Found]]) -> Imported:
    """Stores values that were typed in for several series: all of them or none."""
    outcome = Imported()
    list(IndexSeries.objects.select_for_update().filter(pk__in=[series.pk for series in batches]))
    if faults := [fault for series, found in batches.items() for fault in checks.faults(series, found)]:
        raise Faults("Nichts wurde gespeichert.", faults)
    for series, found in batches.items():
        _store(series, found, outcome)
    return outcome


def _files(data: bytes) -> list[tuple[str, list[Grid]]]:
    members = [(name, content) for name, content in unzipped(data) if not name or name.lower().endswith(_TABLES)]
    if not members:
        raise Refusal("Das Archiv enthält keine Tabelle (CSV, xlsx, xls oder ods).")
    return [(name, read_grids(content)) for name, content in members]


def _refuse(faults: list[str]) -> None:
    if faults:
        raise Faults("Die Datei ist fehlerhaft. Nichts wurde übernommen.", faults)


def _stored(known: list[IndexSeries], code: str) -> IndexSeries | None:
    exact = (series for series in known if series.code == code)
    alike = (series for series in known if folded(code) in (folded(series.code), folded(series.name)))
    return next(exact, None) or next(alike, None)


def _new(code: str, found: list[Found], place: str = "", **about: str) -> IndexSeries:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,49}", code.lower()):
        raise Refusal(
            f"{place}Die Indexreihe „{code}“ gibt es nicht. Das Kürzel einer neuen Reihe besteht aus höchstens 50 "
            "Buchstaben ohne Umlaute, Ziffern und Bindestrichen."
        )
    return IndexSeries(code=code.lower(), frequency=found[0].span.frequency, **{"name": code, **about})


def _from_list(
    grids: list[Grid], known: list[IndexSeries], series: str, select: str, outcome: Imported
) -> list[tuple[IndexSeries, list[Found]]]:
    def frequency_of(code: str) -> str:
        return (_stored(known, series or code) or IndexSeries()).frequency

    listed = ownlist.read(grids, outcome, default=series, frequency_of=frequency_of)
    if listed and (series or select):
        (chosen,) = choose([(code,) for code in listed], select or series)
        listed = {series or chosen: listed[chosen]}
    batches: dict[str, tuple[IndexSeries, list[Found]]] = {}
    for code, found in listed.items():
        target = _stored(known, code) or _new(code, found, place="" if series else f"{found[0].place}: ")
        if not (target.pk or series) and (meant := get_close_matches(target.code, [s.code for s in known], 1, 0.8)):
            raise Refusal(
                f"{found[0].place}: Die Indexreihe „{code}“ gibt es nicht. Meinen Sie „{meant[0]}“? "
                "Sonst legen Sie die Reihe bitte zuerst an."
            )
        batches.setdefault(target.code, (target, []))[1].extend(found)
    return list(batches.values())


def _from_download(
    files: list[tuple[str, list[Grid]]], known: list[IndexSeries], series: str, select: str, outcome: Imported
) -> tuple[IndexSeries, list[Found]]:
    download = genesis.Download()
    for member, grids in files:
        genesis.read(grids, download, member)
    if not download.series:
        _refuse([faults[0] for faults in download.faults.values()][:10])
        raise Refusal(
            "Die Datei enthält nur Veränderungen in Prozent, aber keinen Index."
            if download.rates
            else "Die Datei ist weder eine GENESIS-Tabelle nach Monaten, Quartalen oder Jahren noch eine Liste mit "
            f"den Spalten {german.listing(column.name for column in ownlist.COLUMNS)}."
        )
    name = choose(list(download.series), select)
    # A fault under no known series is a row whose labels are damaged. It may be one of the chosen series.
    _refuse([f for key, faults in download.faults.items() if key == name or key not in download.series for f in faults])
    outcome.selected = _worded(name)
    if not (found := download.series[name]):
        raise Refusal(f"Für „{outcome.selected}“ enthält die Datei keinen Wert.")
    if not series:
        raise Refusal(f"Bitte geben Sie die Indexreihe (--series) an, zu der „{outcome.selected}“ gehört.")
    about = {
        "name": outcome.selected[:200] or series,
        "source": ", ".join(filter(None, ["Statistisches Bundesamt", f"GENESIS {download.table}".strip(), *name])),
        "url": _TABLE_URL.format(download.table) if download.table else "",
    }
    return _stored(known, series) or _new(series, found, **about), found


def _worded(name: Name) -> str:
    """Without the parts that nearly every table has."""
    return ", ".join(part for part in name if not re.fullmatch(r"DG|Deutschland|Germany|[A-Z]{3,5}\d{1,3}", part))


def _store(series: IndexSeries, found: list[Found], outcome: Imported) -> None:
    if not series.pk:
        series.save()
        outcome.warnings.append(f"Die Indexreihe „{series.code}“ ist neu.")
    stored = {(row.base_year, row.start): row for row in series.values.all()}
    unique = {(one.base_year, one.span.start): one for one in sorted(found, key=lambda one: one.span)}
    outcome.warnings += checks.warnings(series, {key: row.value for key, row in stored.items()}, unique)
    new, changed = [], []
    for key, one in unique.items():
        row = stored.get(key)
        if not row:
            new.append(IndexValue(series=series, start=one.span.start, base_year=one.base_year, value=one.value))
        elif row.value != one.value or row.invented:
            outcome.revised.append(Revision(series.code, str(one.span), one.base_year, row.value, trimmed(one.value)))
            row.value, row.invented = one.value, False
            changed.append(row)
    bulk_create_with_history(new, IndexValue, batch_size=500)
    bulk_update_with_history(changed, IndexValue, ["value", "invented"], batch_size=500)
    outcome.values += len(unique)
    outcome.created += len(new)
    outcome.unchanged += len(unique) - len(new) - len(changed)
    for base in dict.fromkeys(base for base, _ in unique):
        run = [one for one in unique.values() if one.base_year == base]
        outcome.read.append(Stretch(series.code, base, str(run[0].span), str(run[-1].span), len(run), run[-1].value))
