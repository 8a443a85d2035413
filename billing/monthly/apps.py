from django.apps import AppConfig


class MonthlyConfig(AppConfig):
    name = "billing.monthly"
    verbose_name = "Verbrauchsinformation"
