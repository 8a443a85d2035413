import os
import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandParser


class Command(BaseCommand):
    help = "Startet den Webserver (gunicorn) für Portal, Verwaltung und API."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", help="Adresse und Port")
        parser.add_argument("--workers", type=int, default=1, help="Prozesse, mit je vier Threads")

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Der Server läuft auf {options['bind']}. Beenden mit Strg+C.")
        self.stdout.flush()
        flags = f"--workers={options['workers']} --threads=4 --timeout=300 --log-level=warning".split()
        os.execv(sys.executable, [sys.executable, "-m", "gunicorn", "portal.wsgi", "--bind", options["bind"], *flags])
