from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate

from core import guards


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        pre_migrate.connect(guards.lift, sender=self)
        post_migrate.connect(guards.install, sender=self)
