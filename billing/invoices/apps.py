from django.apps import AppConfig


class InvoicesConfig(AppConfig):
    name = "billing.invoices"
    verbose_name = "Abrechnung"

    def ready(self) -> None:
        from billing.documents import archive
        from billing.invoices import offers, printing
        from billing.invoices.einvoice import cii, reading

        archive.register("bill", printing.bill_context)
        archive.register("one_off", printing.one_off_context)
        archive.register("cancellation", printing.cancellation_context)
        archive.register_invoice("bill", cii.writer(reading.of_bill))
        archive.register_invoice("one_off", cii.writer(reading.of_one_off))
        archive.register_invoice("cancellation", cii.writer(reading.of_cancellation))
        archive.register("offer", offers.letter_context)
        archive.register("plan", printing.plan_context)
