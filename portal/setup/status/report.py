"""Gathers the findings for the status page, and the few that the start page shows too."""

import platform
from dataclasses import dataclass
from datetime import datetime
from importlib import metadata

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from billing.customers.models import Utility
from portal import health
from portal.setup import mail_trial
from portal.setup.status import access, background, backup, data, mail
from portal.setup.status.findings import Finding, Level
from portal.staff.settings import timetable


@dataclass(frozen=True)
class Report:
    troubles: list[Finding]
    """What needs somebody to act, the faults first."""
    others: list[Finding]
    version: str


def of(request: HttpRequest, now: datetime) -> Report:
    reached = health.reached()
    jobs = timetable.jobs(now)
    findings = [
        background.workers(jobs, now),
        background.schedule(jobs),
        mail.check(now),
        backup.check(now),
        data.nightly_check(timezone.localdate(now)),
        data.database(reached["database"]),
        data.documents(reached["storage"]),
        data.disk(),
        access.public_address(request),
        access.proxy(request),
        access.safeguards(request),
    ]
    if "redis" in reached:
        findings.append(background.redis(reached["redis"]))
    if settings.STATEMENT_INBOX:
        findings.append(data.statement_inbox())
    troubles = [finding for finding in findings if finding.level.is_trouble]
    troubles.sort(key=lambda finding: finding.level is not Level.FAULT)
    return Report(troubles, [finding for finding in findings if not finding.level.is_trouble], _version())


def pressing(now: datetime) -> list[Finding]:
    """Return the troubles that no task can report, by mail or otherwise. While all is well, this needs no query."""
    findings = []
    if not mail_trial.has_server() and Utility.objects.filter(is_sample=False).exists():
        findings.append(mail.without_server())
    if settings.EMBEDDED:
        findings += [background.parts_of_serve(now), data.disk()]
    return [finding for finding in findings if finding.level.is_trouble]


def _version() -> str:
    try:
        product = f"Wärmekonto {metadata.version('waermekonto')}"
    except metadata.PackageNotFoundError:
        product = "Wärmekonto aus dem Quelltext"
    return f"{product}, Python {platform.python_version()}"
