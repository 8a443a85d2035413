from django.apps import AppConfig


class AccountingConfig(AppConfig):
    name = "billing.accounting"
    verbose_name = "Buchhaltung"

    def ready(self) -> None:
        from billing.accounting import statements
        from billing.documents import archive

        archive.register(statements.KIND, statements.context)
