from django.apps import AppConfig
from django.db.models.signals import post_migrate


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from portal import schedule

        post_migrate.connect(schedule.install, sender=self.apps.get_app_config("django_celery_beat"))
