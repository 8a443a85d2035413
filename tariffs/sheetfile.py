"""Sheet files: TOML in, TOML out."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from core import validation
from core.errors import Faults
from core.money import places_of
from core.text import decode
from tariffs.engine.sheet import DERIVED, FORMAT, Sheet

SAMPLES = Path(__file__).parent / "samples"

_SUMMARY = "Das Preisblatt ist fehlerhaft. Nichts wurde gespeichert."
_ENTRY_NAMES = {
    "versions": "Fassung", "tariffs": "Tarif", "components": "Preisbestandteil", "tiers": "Stufe", "fees": "Entgelt",
    "clauses": "Klausel", "terms": "Index", "series": "Indexreihe",
}  # fmt: skip
_SYNTAX_CAUSES = {
    "Invalid value": "ungültiger Wert (Texte stehen in Anführungszeichen)",
    "Expected newline": "nach dem Wert steht noch etwas (Zahlen haben einen Dezimalpunkt, Daten die Form 2025-01-31)",
    "Expected '='": "hier fehlt ein Gleichheitszeichen (Zahlen haben einen Dezimalpunkt)",
    "Cannot overwrite": "diese Angabe steht doppelt",
    "Duplicate": "diese Angabe steht doppelt",
    "Cannot declare": "dieser Abschnitt steht doppelt",
    "Unclosed": "eine Klammer ist nicht geschlossen, oder es fehlt ein Komma",
    "Illegal character": "ein Anführungszeichen ist nicht geschlossen",
    "Unterminated": "ein Anführungszeichen ist nicht geschlossen",
    "Invalid date": "dieses Datum gibt es nicht",
}


def read(data: bytes) -> Sheet:
    try:
        raw = tomllib.loads(decode(data), parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise Faults(_SUMMARY, [_syntax_fault(str(error))]) from None
    if isinstance(raw.get("format"), int) and raw["format"] > FORMAT:
        raise Faults(_SUMMARY, [f"format: Die Datei hat das Format {raw['format']}, dieses Programm liest {FORMAT}."])
    try:
        sheet = Sheet.model_validate(raw)
    except ValidationError as error:
        raise Faults(_SUMMARY, validation.faults(error, Sheet, lambda location: place(raw, location))) from None
    for number, version in enumerate(sheet.versions):
        if derived := version.model_fields_set.intersection(DERIVED):
            where = place(raw, ("versions", number, min(derived)))
            raise Faults(_SUMMARY, [f"{where}: Diese Angabe gehört nicht in die Datei."])
    return sheet


def write(sheet: Sheet) -> str:
    return tomli_w.dumps(_for_toml(sheet.model_dump(exclude_defaults=True)))


def samples() -> list[Sheet]:
    return [read(path.read_bytes()) for path in sorted(SAMPLES.glob("*.toml"))]


def place(raw: Any, location: validation.Location) -> str:
    """A location in words: Fassung „2024-01-01“ › Preisbestandteil „grundpreis“ › Stufe 2 › price."""
    steps: list[str] = []
    for step in location:
        raw = raw.get(step) if isinstance(raw, dict) else raw[step] if isinstance(raw, list) else None  # type: ignore[index]
        if isinstance(step, str):
            steps.append(step)
            continue
        keys = ("code", "symbol", "valid_from") if isinstance(raw, dict) else ()
        name = next((f"„{raw[key]}“" for key in keys if key in raw), step + 1)
        steps[-1] = f"{_ENTRY_NAMES.get(steps[-1], steps[-1])} {name}"
    return " › ".join(steps)


def _syntax_fault(message: str) -> str:
    at = re.search(r"line (\d+), column (\d+)", message)
    cause = next((text for start, text in _SYNTAX_CAUSES.items() if message.startswith(start)), "kein gültiges TOML")
    return f"Zeile {at[1]}, Spalte {at[2]}: {cause}" if at else f"Am Ende der Datei: {cause}"


def _for_toml(value: Any) -> Any:
    if isinstance(value, dict):
        first = [key for key in ("format", "code", "name", "kind", "unit", "starts", "up_to") if key in value]
        return {key: _for_toml(value[key]) for key in dict.fromkeys([*first, *value])}
    if isinstance(value, tuple):
        return [_for_toml(item) for item in value]
    if isinstance(value, Decimal) and not places_of(value):
        return int(value)  # Written as a float, it would gain a decimal that the sheet does not print.
    return value
