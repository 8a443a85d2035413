from django.apps import AppConfig


class ContractsConfig(AppConfig):
    name = "billing.contracts"
    verbose_name = "Verträge"

    def ready(self) -> None:
        from billing.contracts import confirming
        from billing.documents import archive

        archive.register("confirmation", confirming.letter_context)
