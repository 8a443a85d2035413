from typing import Any

from django.core.management.base import CommandParser

from core import german
from core.commands import Result
from portal.management.customers import customer_numbered
from portal.management.erasing import NOT_YET, ErasingCommand
from portal.upkeep import erasing, retention


class Command(ErasingCommand):
    help = "Löscht auf Antrag, was von einem Kunden nicht aufbewahrt werden muss, und nennt den Rest mit seiner Frist."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("number", help="Kundennummer")
        super().add_arguments(parser)

    def run(self, **options: Any) -> Result:
        customer, on = customer_numbered(options["number"]), self.day(options)
        assessment = erasing.erase(customer, on=on) if options["confirm"] else retention.assess(customer, on)
        assessment.refuse_if_needed()
        kept = [{"what": what, "until": until} for what, until in assessment.kept]
        return {"done": options["confirm"], "erased": assessment.erasable, "kept": kept}

    def describe(self, result: Result) -> str:
        lines = [f"{'Gelöscht' if result['done'] else 'Zu löschen'}: {what}" for what in result["erased"]]
        lines += [f"Aufzubewahren bis {german.day(kept['until'])}: {kept['what']}" for kept in result["kept"]]
        return "\n".join(lines if result["done"] else [*lines, NOT_YET])
