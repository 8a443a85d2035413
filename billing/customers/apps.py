from django.apps import AppConfig


class CustomersConfig(AppConfig):
    name = "billing.customers"
    verbose_name = "Stammdaten"
