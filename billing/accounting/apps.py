from django.apps import AppConfig


class AccountingConfig(AppConfig):
    name = "billing.accounting"
    verbose_name = "Buchhaltung"
