from typing import Any

from billing.banking.sepa import refunds
from billing.banking.sepa.orders import Run
from portal.management.ordering import OrderCommand


class Command(OrderCommand):
    help = "Erstellt eine Überweisungsdatei für alle Guthaben aus Rechnungen."
    counts, nouns = "refunds", ("Auszahlung", "Auszahlungen")

    def start(self, after: int, **options: Any) -> Run:
        return refunds.pay_out(on=options["on"], dry=options["dry_run"], after=after)
