from django.apps import AppConfig


class BankingConfig(AppConfig):
    name = "billing.banking"
    verbose_name = "Zahlungsverkehr"

    def ready(self) -> None:
        from billing.banking.matching import assignments
        from billing.banking.sepa import mandates, prenotices, returns
        from billing.documents import archive
        from billing.invoices import payments

        archive.register("mandate", mandates.letter_context)
        archive.register("prenotice", prenotices.letter_context)
        archive.register("returned_debit", returns.letter_context)
        payments.reversal_guards.append(assignments.refuse_reversal)
