import errno
import json
import os
import socket
import sys
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError, connection

from core.errors import Refusal
from portal.serving import pulse, upgrading
from portal.setup import code

_PART = [sys.executable, "-m", "portal.serving.parts"]


class Command(BaseCommand):
    help = "Startet Portal, Verwaltung und API; ohne REDIS_URL auch den Zeitplan und die Arbeit im Hintergrund."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", help="Adresse und Port")
        parser.add_argument("--workers", type=int, default=1, help="Prozesse des Webservers, mit je vier Threads")

    def handle(self, *args: Any, **options: Any) -> None:
        flags = f"portal.wsgi --workers={options['workers']} --threads=4 --timeout=300 --log-level=warning".split()
        flags += ["--no-control-socket", "--bind", options["bind"]]
        if settings.REDIS_URL:
            command, environment = ["gunicorn", *flags], {}
        else:
            self._prepare(options["bind"])
            command, environment = ["core.supervisor", json.dumps(_programs(flags))], _embedded_environment()
        self._warn_of_another_port(options["bind"])
        self._tell_how_to_set_up()
        self._say(f"Der Server läuft auf {options['bind']}. Beenden mit Strg+C.")
        connection.close()
        os.execve(sys.executable, [sys.executable, "-m", *command], os.environ | environment)

    def _prepare(self, bind: str) -> None:
        try:
            _refuse_taken(bind)
            upgrading.upgrade(self._say)
        except Refusal as refusal:
            raise CommandError(refusal) from None
        except DatabaseError as error:
            raise CommandError(f"Die Datenbank lässt sich nicht öffnen oder aktualisieren: {error}") from error

    def _warn_of_another_port(self, bind: str) -> None:
        site = urlsplit(settings.SITE_URL)
        if site.hostname in ("127.0.0.1", "localhost") and site.port and not bind.endswith(f":{site.port}"):
            self._say(
                f"Achtung: Links führen zu {settings.SITE_URL}, der Server hört aber auf {bind}. "
                "Setzen Sie SITE_URL und --bind auf denselben Port."
            )

    def _tell_how_to_set_up(self) -> None:
        with suppress(DatabaseError):  # With Redis, the database may come up or be migrated later.
            if current := code.current():
                self._say(f"Öffnen Sie {settings.SITE_URL}/ im Browser, um Wärmekonto einzurichten.")
                self._say(f"Einrichtungscode: {current}\n")

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()


def _programs(web_flags: list[str]) -> list[dict[str, Any]]:
    workers = [{"name": name, "command": [*_PART, part]} for part, name in pulse.PARTS.items()]
    return [{"name": "Webserver", "command": [*_PART, "web", *web_flags], "essential": True}, *workers]


def _embedded_environment() -> dict[str, str]:
    paths = [str(settings.PACKAGE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {
        "WAERMEKONTO_EMBEDDED": "1",
        "PYTHONPATH": os.pathsep.join(paths),
        "CELERY_SKIP_CHECKS": "1",  # Django's checks would load every page into each worker.
        "MALLOC_ARENA_MAX": "2",  # With glibc, each thread would otherwise keep memory of its own.
    }


def _refuse_taken(bind: str) -> None:
    """Any other fault of the address is left to gunicorn, which knows more forms of it."""
    try:
        address = urlsplit(f"//{bind}")
        socket.create_server((address.hostname or "", address.port or 0)).close()
    except ValueError:
        return
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Refusal(
                f"Die Adresse {bind} ist schon belegt. Läuft Wärmekonto bereits? Einen anderen Port wählen Sie mit "
                "--bind."
            ) from None
