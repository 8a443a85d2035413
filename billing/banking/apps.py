from django.apps import AppConfig


class BankingConfig(AppConfig):
    name = "billing.banking"
    verbose_name = "Zahlungsverkehr"

    def ready(self) -> None:
        from billing.banking import mandates, returns
        from billing.documents import archive

        archive.register("mandate", mandates.letter_context)
        archive.register("returned_debit", returns.letter_context)
