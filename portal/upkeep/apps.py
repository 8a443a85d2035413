from django.apps import AppConfig


class UpkeepConfig(AppConfig):
    name = "portal.upkeep"
    verbose_name = "Datenschutz und Export"
