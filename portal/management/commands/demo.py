from dataclasses import asdict
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandParser
from django.db import connection

from core import commands
from core.commands import Result
from portal.celery import calm_the_collector
from portal.demo import history
from portal.demo.utility import create_utility
from portal.management.running import describe_run, finish


class Command(commands.Command):
    help = "Legt einen erfundenen Versorger mit Kunden an und rechnet ihr letztes Jahr ab."
    needs_tables = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--empty", action="store_true", help="Nur Versorger, Netze und Preisblätter")
        commands.add_business_date(parser)

    def run(self, **options: Any) -> Result:
        calm_the_collector()
        if not connection.introspection.table_names():
            call_command("migrate", verbosity=0)
        result: Result = {"utility": create_utility().name}
        if options["empty"]:
            return result
        if not options["json"]:
            self.stderr.write("Kunden und ihre Vorgeschichte werden angelegt …", style_func=str)
        if run := history.play(options["on"]):
            result["run"] = finish(run, quiet=options["json"])
        return result | {role: asdict(login) for role, login in history.new_logins().items()}

    def describe(self, result: Result) -> str:
        if "staff" not in result:
            return f"{result['utility']} ist angelegt, mit einem Netz je Preisblatt und ohne Kunden."
        staff, customer = result["staff"], result["customer"]
        summary = describe_run(result["run"]) if "run" in result else "Die Demo gibt es schon; die Passwörter sind neu."
        return (
            f"{summary}\n\n"
            f"Kundenportal  {settings.SITE_URL}/        {customer['email']}  Passwort: {customer['password']}\n"
            f"Verwaltung    {settings.SITE_URL}/admin/  {staff['email']}   Passwort: {staff['password']}"
        )
