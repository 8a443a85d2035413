from django.apps import AppConfig


class LegalConfig(AppConfig):
    name = "portal.legal"
    verbose_name = "Rechtstexte"
