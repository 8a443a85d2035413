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
        parser.add_argument("email", nargs="?", help="Die E-Mail-Adresse des Zugangs")
        parser.add_argument(
            "--unreadable", action="store_true", help="Stattdessen alle Zugänge, deren Schlüssel verloren ist"
        )

    def run(self, **options: Any) -> Result:
        if bool(options["email"]) == options["unreadable"]:
            raise Refusal("Bitte nennen Sie entweder die E-Mail-Adresse eines Zugangs oder --unreadable.")
        if options["unreadable"]:
            return {"logins": [login.email for login in second_factor.reset_unreadable()]}
        if not (login := User.objects.filter(email=options["email"].lower()).first()):
            raise Refusal(f"Den Zugang „{options['email']}“ gibt es nicht.")
        second_factor.reset(login)
        return {"login": login.email}

    def describe(self, result: Result) -> str:
        emails = [result["login"]] if "login" in result else result["logins"]
        lines = [f"Der zweite Faktor von {email} ist zurückgesetzt." for email in emails]
        return "\n".join(lines) or "Jeder zweite Faktor ist lesbar. Nichts wurde zurückgesetzt."
