from django.apps import AppConfig


class ContractsConfig(AppConfig):
    name = "billing.contracts"
    verbose_name = "Verträge"
