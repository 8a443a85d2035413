from django.apps import AppConfig


class MonthlyConfig(AppConfig):
    name = "billing.monthly"
    verbose_name = "Verbrauchsinformation"

    def ready(self) -> None:
        from billing.documents import archive
        from billing.monthly import letter

        archive.register(letter.KIND, letter.context)
