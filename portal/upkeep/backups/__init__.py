"""Makes, tests, rotates and restores backups."""

from portal.upkeep.backups.archive import back_up
from portal.upkeep.backups.daily import ALERT, back_up_daily, open_stored, request_backup
from portal.upkeep.backups.pausing import held_tasks, paused, resume
from portal.upkeep.backups.restoring import restore
from portal.upkeep.backups.standing import Health, health, last_good, plan
from portal.upkeep.backups.upgrading import before_migration

__all__ = [
    "ALERT", "Health", "back_up", "back_up_daily", "before_migration", "health", "held_tasks", "last_good",
    "open_stored", "paused", "plan", "request_backup", "restore", "resume",
]  # fmt: skip
