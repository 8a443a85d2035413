from django.apps import AppConfig


class InvoicesConfig(AppConfig):
    name = "billing.invoices"
    verbose_name = "Abrechnung"

    def ready(self) -> None:
        from billing.documents import archive
        from billing.invoices import letters
        from billing.invoices.einvoice import cii, reading
        from billing.invoices.oneoffs import offers

        archive.register("bill", letters.bill_context)
        archive.register("one_off", letters.one_off_context)
        archive.register("cancellation", letters.cancellation_context)
        archive.register_invoice("bill", cii.writer(reading.of_bill))
        archive.register_invoice("one_off", cii.writer(reading.of_one_off))
        archive.register_invoice("cancellation", cii.writer(reading.of_cancellation))
        archive.register("offer", offers.letter_context)
        archive.register("plan", letters.plan_context)
