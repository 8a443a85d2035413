from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from portal import schedule

        post_migrate.connect(schedule.install, sender=apps.get_app_config("django_celery_beat"))
