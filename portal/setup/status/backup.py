"""Whether there is a recent backup that has passed its test."""

from datetime import datetime

from portal.setup.status.findings import Finding, Level
from portal.upkeep import backups

_LEVELS = {"good": Level.GOOD, "warn": Level.WARNING, "bad": Level.FAULT}


def check(now: datetime) -> Finding:
    health = backups.health(now)
    link = ("Zu den Sicherungen", "admin:upkeep_backup_changelist")
    return Finding("Sicherung", _LEVELS[health.tone], health.summary, health.advice, link)
