"""Whether the work that needs no visitor gets done."""

from datetime import datetime, timedelta

from django.conf import settings

from core import german
from portal.serving import pulse
from portal.setup.status.findings import Finding, Level
from portal.staff.settings import timetable
from portal.staff.templatetags.staff import moment
from portal.upkeep import backups

_SUBJECT = "Arbeit im Hintergrund"
_SCHEDULE = ("Zum Zeitplan", "admin:django_celery_beat_periodictask_changelist")
_QUIET_AT_MOST = timedelta(hours=1) + timetable.PATIENCE


def workers(jobs: list[timetable.Job], now: datetime) -> Finding:
    if settings.REDIS_URL:
        return _separate_workers(jobs, now)
    if settings.EMBEDDED:
        return parts_of_serve(now)
    return Finding(
        _SUBJECT,
        Level.WARNING,
        "Dieser Webserver läuft allein. Lastschriften, Mahnungen und Sicherungen entstehen so nicht von selbst.",
        "Starten Sie Wärmekonto auf dem Server mit „waermekonto serve“.",
    )


def parts_of_serve(now: datetime) -> Finding:
    if silent := pulse.silent(now):
        return Finding(
            _SUBJECT,
            Level.FAULT,
            f"Die Arbeit im Hintergrund steht still bei: {', '.join(silent)}.",
            "Kurz nach dem Start ist das normal. Bleibt es dabei, starten Sie Wärmekonto neu; was liegen geblieben "
            "ist, wird dann nachgeholt. Die Ursache steht im Protokoll des Servers.",
        )
    return Finding(_SUBJECT, Level.GOOD, "Läufe, PDFs, E-Mails und der Zeitplan werden bearbeitet.")


def _separate_workers(jobs: list[timetable.Job], now: datetime) -> Finding:
    """Judge by the hourly tasks. One that has started proves both beat and a worker."""
    last = max((job.state.started_at for job in jobs if job.state.started_at), default=None)
    if last and now - last < _QUIET_AT_MOST:
        return Finding(_SUBJECT, Level.GOOD, f"Die letzte Aufgabe begann am {moment(last)}.")
    if not last and not any(job.missed for job in jobs):
        return Finding(_SUBJECT, Level.NOTE, "Ob sie läuft, zeigt sich binnen einer Stunde mit der ersten Aufgabe.")
    text = f"Seit dem {moment(last)} hat keine Aufgabe begonnen." if last else "Noch nie hat eine Aufgabe begonnen."
    return Finding(_SUBJECT, Level.FAULT, text, "Prüfen Sie auf dem Server, ob die Dienste „worker“ und „beat“ laufen.")


def schedule(jobs: list[timetable.Job]) -> Finding:
    subject = "Zeitplan"
    if restored := backups.paused():
        text = f"Er ist angehalten, weil die Sicherung vom {moment(restored)} eingespielt wurde."
        remedy = "Klären Sie, was seit der Sicherung verschickt wurde, und setzen Sie ihn auf der Startseite fort."
        return Finding(subject, Level.WARNING, text, remedy, ("Zur Startseite", "admin:index"))
    if troubled := [job for job in jobs if job.troubled]:
        remedy = "Im Zeitplan sehen Sie den Grund und können jede Aufgabe von Hand starten."
        text = f"Ausgeblieben oder fehlgeschlagen: {_named(troubled)}."
        return Finding(subject, Level.WARNING, text, remedy, _SCHEDULE)
    if switched_off := [job for job in jobs if not job.task.enabled]:
        return Finding(subject, Level.NOTE, f"Ausgeschaltet: {_named(switched_off)}.", link=_SCHEDULE)
    return Finding(subject, Level.GOOD, "Keine Aufgabe ist ausgeblieben oder fehlgeschlagen.", link=_SCHEDULE)


def _named(jobs: list[timetable.Job]) -> str:
    names = [f"„{job.task.name}“" for job in jobs]
    if len(names) > 4:
        names[3:] = [f"{len(names) - 3} weitere"]
    return german.listing(names)


def redis(answers: bool) -> Finding:
    subject = "Warteschlange (Redis)"
    if answers:
        return Finding(subject, Level.GOOD, "Redis antwortet.")
    return Finding(
        subject,
        Level.FAULT,
        "Redis antwortet nicht. Läufe, PDFs und E-Mails bleiben so lange liegen.",
        "Starten Sie Redis auf dem Server, oder prüfen Sie REDIS_URL. Was liegen geblieben ist, wird nachgeholt.",
    )
