from typing import Any

from billing.accounting import openitems
from billing.accounting.models import OpenItem, Report
from core import german
from core.commands import Result
from core.money import total
from portal.management.reporting import ReportCommand


class Command(ReportCommand):
    help = "Listet die offenen Posten eines Tages nach Alter, als CSV."
    kind = Report.Kind.OPEN_ITEMS

    def run(self, **options: Any) -> Result:
        report = self.make(options)
        ages = openitems.by_age(report)
        return {
            "items": sum(count for _, count, _ in ages),
            "balance": total(amount for _, _, amount in ages),
            "ages": {age.name.lower(): amount for age, _, amount in ages},
            "files": self.files(report, options["into"]),
        }

    def summary(self, result: Result) -> list[str]:
        sums = {OpenItem.Age[name.upper()].label: amount for name, amount in result["ages"].items()}
        return [f"{name:18}{german.euro(amount):>18}" for name, amount in (sums | {"Saldo": result["balance"]}).items()]
