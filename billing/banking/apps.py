from django.apps import AppConfig


class BankingConfig(AppConfig):
    name = "billing.banking"
    verbose_name = "Zahlungsverkehr"
