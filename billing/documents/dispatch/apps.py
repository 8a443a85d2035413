from django.apps import AppConfig


class DispatchConfig(AppConfig):
    name = "billing.documents.dispatch"
    verbose_name = "Versand"
