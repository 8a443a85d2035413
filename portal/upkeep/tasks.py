from celery import shared_task

from billing.customers import alerts
from portal.upkeep import verifying


@shared_task
def verify() -> None:
    faults = verifying.verify().faults
    if faults:  # What others were writing meanwhile is gone at the second look.
        again = set(verifying.verify().faults)
        faults = [fault for fault in faults if fault in again]
    heading = "Die Prüfung der gespeicherten Daten hat Fehler gefunden. „manage.py verify“ nennt alle."
    alerts.tell("verify", "\n".join([heading, *faults[:5]]) if faults else "", "admin:index")
