from typing import Any

from django.core.management.base import CommandParser

from core import commands
from core.commands import Result
from core.errors import Refusal
from portal.accounts import second_factor
from portal.accounts.models import User


class Command(commands.Command):
    help = "Entfernt den zweiten Faktor und die Notfallcodes eines Zugangs, etwa nach dem Verlust des Telefons."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", help="Die E-Mail-Adresse des Zugangs")

    def run(self, **options: Any) -> Result:
        if not (login := User.objects.filter(email=options["email"].lower()).first()):
            raise Refusal(f"Den Zugang „{options['email']}“ gibt es nicht.")
        second_factor.reset(login)
        return {"login": login.email}

    def describe(self, result: Result) -> str:
        return f"Der zweite Faktor von {result['login']} ist zurückgesetzt."
