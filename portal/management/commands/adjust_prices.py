from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.pricechanges.changes import adjust_prices
from core import commands, german
from core.commands import Result
from tariffs.catalog import find_sheet
from tariffs.engine.explaining import ClauseWorking, explain


class Command(commands.Command):
    help = "Wendet die Preisänderungsklauseln eines Preisblatts zu einem Stichtag an."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("sheet", help="Kürzel des Preisblatts")
        parser.add_argument("--on", type=commands.day_argument, default=timezone.localdate(), help="Stichtag")
        parser.add_argument("--publish", action="store_true", help="Veröffentlichen und den Kunden mitteilen")
        parser.add_argument("--instalments", action="store_true", help="Abschläge um denselben Prozentsatz ändern")

    def run(self, **options: Any) -> Result:
        done = adjust_prices(
            find_sheet(options["sheet"]),
            options["on"],
            on=timezone.localdate(),
            for_real=options["publish"],
            adjust_instalments=options["instalments"],
        )
        clauses = [_as_data(clause) for clause in explain(done.before, done.version)]
        published = not done.version.draft
        return {"valid_from": options["on"], "published": published, "clauses": clauses, "warnings": done.warnings}

    def describe(self, result: Result) -> str:
        state = "veröffentlicht" if result["published"] else "Vorschau, nichts gespeichert"
        lines = [f"Preise ab {german.day(result['valid_from'])} ({state})"]
        for clause in result["clauses"]:
            lines += ["", f"{clause['name']}: {clause['formula']}"]
            lines += [
                f"  {i['symbol']} = {german.number(i['mean'])}, Mittel aus {i['working']}" for i in clause["indices"]
            ]
            for price in clause["prices"]:
                old, new = ("–" if value is None else german.number(value) for value in (price["old"], price["new"]))
                fuel = (
                    "" if price["fuel_share"] is None else f", Brennstoffanteil {german.number(price['fuel_share'])} %"
                )
                lines += [f"  {price['name']}: {old} → {new} {price['unit']}{fuel}", f"    {price['working']}"]
            if clause["extra_revision_allowed"]:
                move = german.signed_percent(clause["move_percent"])
                lines.append(f"  Der Faktor hat sich um {move} bewegt; das erlaubt eine zusätzliche Revision.")
        if result["warnings"]:
            lines += ["", "Hinweise der Prüfung:", *(f"  {warning}" for warning in result["warnings"])]
        return "\n".join(lines)


def _as_data(clause: ClauseWorking) -> Result:
    return {
        "name": clause.name,
        "formula": clause.formula,
        "move_percent": clause.move,
        "extra_revision_allowed": clause.review_above is not None,
        "fuel_weight": clause.fuel_weight,
        "indices": [
            {
                "symbol": one.term.symbol,
                "series": one.term.series,
                "base_value": one.term.base_value,
                "mean": one.mean.value,
                "values": {observed.period: observed.value for observed in one.mean.observed},
                "working": one.values,
            }
            for one in clause.terms
        ],
        "prices": [
            {
                "name": ", ".join(filter(None, [price.name, price.scope])),
                "unit": price.unit,
                "old": price.old,
                "computed": price.computed,
                "new": price.charged,
                "fuel_share": price.fuel_share,
                "working": price.calculation,
            }
            for price in clause.prices
        ],
    }
