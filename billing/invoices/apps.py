from django.apps import AppConfig


class InvoicesConfig(AppConfig):
    name = "billing.invoices"
    verbose_name = "Abrechnung"

    def ready(self) -> None:
        from billing.documents import archive
        from billing.invoices import printing

        archive.register("bill", printing.bill_context)
        archive.register("one_off", printing.one_off_context)
        archive.register("cancellation", printing.cancellation_context)
        archive.register("plan", printing.plan_context)
