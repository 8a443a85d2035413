"""The recurring tasks. They are stored once, so that the times that staff set survive an upgrade."""

from typing import Any

from django.apps.registry import Apps
from django.conf import settings

# Task: name, hour, minute.
SCHEDULE = {
    "portal.upkeep.tasks.verify": ("Gespeicherte Daten prüfen", "2", "0"),
    "portal.upkeep.tasks.watch_retention": ("Aufbewahrungsfristen prüfen", "2", "30"),
    "portal.upkeep.tasks.back_up": ("Daten sichern", "3", "0"),
    "billing.invoices.tasks.raise_due_instalments": ("Fällige Abschläge buchen", "1", "0"),
    "billing.invoices.tasks.bill_what_is_due": ("Jahres- und Schlussrechnungen erstellen", "4", "0"),
    "billing.pricechanges.tasks.draft_due_changes": ("Preisänderungen entwerfen", "5", "0"),
    "billing.pricechanges.tasks.write_due_notices": ("Preismitteilungen erstellen", "5", "30"),
    "billing.monthly.tasks.inform_monthly": ("Monatliche Verbrauchsinformationen erstellen", "7", "0"),
    "billing.dunning.tasks.dun_what_is_overdue": ("Überfällige Forderungen mahnen", "10", "0"),
    "billing.banking.tasks.collect_debits": ("Lastschriftdatei erstellen", "6", "0"),
    "billing.banking.tasks.pay_out_credit": ("Auszahlungsdatei erstellen", "6", "15"),
    "billing.banking.tasks.import_waiting_statements": ("Kontoauszüge aus dem Eingangsordner einlesen", "*", "10"),
    "core.queueing.resume_stalled_orders": ("Unterbrochene Aufträge fortsetzen", "*", "15"),
    "billing.invoices.tasks.resume_stalled_runs": ("Unterbrochene Läufe fortsetzen", "*", "20"),
    "billing.accounting.tasks.resume_stalled_reports": ("Unterbrochene Auswertungen fortsetzen", "*", "25"),
    "billing.documents.tasks.render_missing_documents": ("Fehlende PDFs erzeugen", "*", "40"),
    "portal.staff.tasks.forget_uploads": ("Nicht übernommene Importdateien löschen", "*", "55"),
    "billing.documents.tasks.sweep_outbox": ("Postausgang prüfen und E-Mails nachholen", "*", "50"),
}


def install(using: str, apps: Apps, **_: Any) -> None:
    try:
        tasks = apps.get_model("django_celery_beat", "PeriodicTask").objects.using(using)
    except LookupError:  # Only some other app was migrated.
        return
    crontabs = apps.get_model("django_celery_beat", "CrontabSchedule").objects.using(using)
    for task, (name, hour, minute) in SCHEDULE.items():
        if not tasks.filter(task=task).exists():
            tasks.create(
                name=name, task=task, crontab=crontabs.create(hour=hour, minute=minute, timezone=settings.TIME_ZONE)
            )
