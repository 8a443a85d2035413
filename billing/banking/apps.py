from django.apps import AppConfig


class BankingConfig(AppConfig):
    name = "billing.banking"
    verbose_name = "Zahlungsverkehr"

    def ready(self) -> None:
        from billing import ledger
        from billing.banking.matching import assignments, unclear
        from billing.banking.sepa import debit_notices, early_debits
        from billing.documents.dispatch import departures
        from billing.invoices.runs import bill_runs

        ledger.reversal_guards.append(assignments.refuse_reversal)
        ledger.notice_sources.append(debit_notices.add)
        departures.reviews.append(early_debits.review)
        bill_runs.warning_sources.append(unclear.warnings_for)
