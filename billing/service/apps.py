from django.apps import AppConfig


class ServiceConfig(AppConfig):
    name = "billing.service"
    verbose_name = "Kundenservice"
