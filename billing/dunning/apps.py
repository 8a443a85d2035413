from django.apps import AppConfig


class DunningConfig(AppConfig):
    name = "billing.dunning"
    verbose_name = "Mahnwesen"
