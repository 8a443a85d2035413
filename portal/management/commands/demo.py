from typing import Any

from django.core.management.base import CommandParser

from core.commands import Command as Base
from core.commands import Result
from portal.demo.utility import create_utility


class Command(Base):
    help = "Legt einen erfundenen Versorger an."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--empty", action="store_true", help="Nur Versorger, Netze und Preisblätter")

    def run(self, **options: Any) -> Result:
        return {"utility": create_utility().name}

    def describe(self, result: Result) -> str:
        return str(result["utility"])
