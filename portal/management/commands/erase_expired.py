from typing import Any

from core import german
from core.commands import Result
from portal.management.erasing import NOT_YET, ErasingCommand
from portal.upkeep import erasing, retention


class Command(ErasingCommand):
    help = "Löscht, was seine Aufbewahrungsfrist überschritten hat."

    def run(self, **options: Any) -> Result:
        swept = erasing.sweep(on=self.day(options), dry=not options["confirm"])
        return {
            "done": options["confirm"],
            "customers": [{"customer": one.customer.number, "erased": one.erasable} for one in swept.erased],
            "spared": [{"customer": one.customer.number, "reason": " ".join(one.obstacles)} for one in swept.spared],
            "shared": swept.shared,
        }

    def describe(self, result: Result) -> str:
        lines = [f"{one['customer']}: {'; '.join(one['erased'])}" for one in result["customers"]]
        lines += [f"{retention.SHARED[name]}: {german.number(n)}" for name, n in result["shared"].items() if n]
        lines = [*lines, "Das ist gelöscht." if result["done"] else NOT_YET] if lines else ["Nichts ist zu löschen."]
        return "\n".join([*lines, *(f"{one['customer']} bleibt: {one['reason']}" for one in result["spared"])])
