from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


class StaffConfig(AppConfig):
    name = "portal.staff"
    verbose_name = "Verwaltung"

    def ready(self) -> None:
        from portal.staff import roles

        # The last app to get the signal: by then all others have their permissions.
        last = [config for config in apps.get_app_configs() if config.models_module][-1]
        post_migrate.connect(roles.install, sender=last)
