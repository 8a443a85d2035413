from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from core import guards, planner


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        connection_created.connect(planner.advise)
        pre_migrate.connect(guards.lift, sender=self)
        post_migrate.connect(guards.install, sender=self)
