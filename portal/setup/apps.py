from django.apps import AppConfig


class SetupConfig(AppConfig):
    name = "portal.setup"
    verbose_name = "Einrichtung"
