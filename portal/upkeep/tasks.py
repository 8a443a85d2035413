from celery import shared_task
from django.utils import timezone

from billing.customers import alerts
from portal.upkeep import backups, retention, verifying


@shared_task(name="portal.upkeep.tasks.verify")
def verify() -> None:
    faults = verifying.verify_nightly(timezone.localdate()).faults
    heading = "Die Prüfung der gespeicherten Daten hat Fehler gefunden. „manage.py verify“ nennt alle."
    alerts.tell("verify", "\n".join([heading, *faults[:5]]) if faults else "", "admin:index")


@shared_task(name="portal.upkeep.tasks.watch_retention")
def watch_retention() -> None:
    """It only tells. Erasing takes a person's confirmation."""
    today = timezone.localdate()
    due = retention.due(today).exists() or any(rows.exists() for rows in retention.shared(today).values())
    text = "Aufbewahrungsfristen sind abgelaufen. Bitte prüfen und bestätigen Sie die Löschung."
    alerts.tell("retention", text if due else "", "admin:upkeep_erasure_changelist")


@shared_task(name="portal.upkeep.tasks.back_up")
def back_up() -> None:
    backups.back_up_daily()
