"""What the two erasing commands have in common: they only show, unless a person confirms."""

from datetime import date
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from core.errors import Refusal

NOT_YET = "Probelauf, nichts ist gelöscht. Mit --confirm wird endgültig gelöscht."


class ErasingCommand(commands.Command):
    def add_arguments(self, parser: CommandParser) -> None:
        mode = parser.add_mutually_exclusive_group()
        mode.add_argument("--dry-run", action="store_true", help="Nur zeigen; das gilt auch ohne diese Angabe")
        mode.add_argument("--confirm", action="store_true", help="Endgültig löschen")
        commands.add_business_date(parser)

    def writes(self, options: dict[str, Any]) -> bool:
        return False  # Not under a day that lies ahead: `day` refuses that.

    def day(self, options: dict[str, Any]) -> date:
        if options["confirm"] and options["on"] > timezone.localdate():
            raise Refusal("Ein Tag in der Zukunft ist nur im Probelauf möglich: Er würde die Fristen verkürzen.")
        return options["on"]
