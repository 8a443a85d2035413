"""Carries a correction out for a few contracts, inside the transaction of a proof."""

from datetime import date

from billing.customers.models import Contract, ever_on
from billing.invoices.disclosures.facts import Facts
from billing.pricechanges.corrections import bills, letters, steps
from billing.pricechanges.corrections.sections import CorrectedPrices
from billing.pricechanges.models import Correction
from core.batching import BATCH


def rehearse(correction: Correction, contract_id: int | None, *, reason: str, on: date) -> None:
    """Writes all that one contract would get. By default that is the first with a bill, or else the first batch."""
    confirmed = steps.confirm(correction, seen=correction.previewed, reason=reason, on=on)
    prices = CorrectedPrices(confirmed)
    contract_id = contract_id or confirmed.bills.values_list("contract", flat=True).first()
    contracts = Contract.objects.filter(ever_on(confirmed.sheet, prices.since))
    if contract_id:
        contracts = contracts.filter(pk=contract_id)
    letters.write(confirmed, prices, list(contracts.values_list("pk", flat=True)[:BATCH]), on)
    if contract_id:
        bills.replace_for(confirmed, contract_id, on, Facts())
