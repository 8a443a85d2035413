from celery.signals import task_postrun, task_prerun
from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate, pre_migrate


class StaffConfig(AppConfig):
    name = "portal.staff"
    verbose_name = "Verwaltung"

    def ready(self) -> None:
        from portal.staff.access import roles
        from portal.staff.settings import timetable
        from portal.staff.start import words

        # The last app to get the signal: by then all others have their permissions.
        last = [config for config in apps.get_app_configs() if config.models_module][-1]
        pre_migrate.connect(words.lift, sender=last)
        for module in (roles, timetable, words):
            post_migrate.connect(module.install, sender=last)
        task_prerun.connect(timetable.note_start)
        task_postrun.connect(timetable.note_end)
