from django.apps import AppConfig


class PriceChangesConfig(AppConfig):
    name = "billing.pricechanges"
    verbose_name = "Preisänderungen"

    def ready(self) -> None:
        from billing.documents import archive
        from billing.pricechanges import notices

        archive.register("price_change", notices.letter_context)
