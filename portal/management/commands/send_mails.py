from typing import Any

from django.utils import timezone

from billing.documents.dispatch import mailing
from core import commands, german
from core.commands import Result


class Command(commands.Command):
    help = "Sendet die wartenden E-Mails des Postausgangs sofort."

    def run(self, **options: Any) -> Result:
        outcome = mailing.send_all(timezone.now())
        problems = [
            {"document": one.document.reference, "state": one.state, "reason": one.problem} for one in outcome.problems
        ]
        return {"sent": outcome.sent, "problems": problems}

    def describe(self, result: Result) -> str:
        lines = [f"{row['document']}  {row['reason']}" for row in result["problems"]]
        return "\n".join([*lines, f"{german.counted(result['sent'], 'E-Mail', 'E-Mails')} gesendet."])
