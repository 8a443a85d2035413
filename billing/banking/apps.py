from django.apps import AppConfig


class BankingConfig(AppConfig):
    name = "billing.banking"
    verbose_name = "Zahlungsverkehr"

    def ready(self) -> None:
        from billing.banking.matching import assignments
        from billing.invoices import payments

        payments.reversal_guards.append(assignments.refuse_reversal)
