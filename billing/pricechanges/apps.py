from django.apps import AppConfig


class PriceChangesConfig(AppConfig):
    name = "billing.pricechanges"
    verbose_name = "Preisänderungen"
