"""Holds, for instance during a dispute. A held claim is neither dunned nor collected; its interest runs on."""

from datetime import date

from billing import ledger
from billing.customers.models import Contract
from billing.dunning.models import ContractHold
from billing.ledger.models import Entry
from core.errors import Refusal


def required(reason: str) -> str:
    if not reason.strip():
        raise Refusal("Bitte nennen Sie einen Grund.")
    return reason.strip()[:100]


def hold_claim(contract: Contract, key: str, *, reason: str, on: date) -> None:
    with ledger.edit([contract.pk], on) as accounts:
        if not (claim := next((c for c in accounts[contract.pk].open_claims() if str(c.key) == key), None)):
            raise Refusal(f"Das ist keine offene Forderung des Vertrags {contract}.")
        if claim.hold:
            raise Refusal(f"„{claim.entry.text}“ ruht bereits: {claim.hold}.")
        claim.set_state(hold=required(reason))


def release_claim(entry: Entry, *, on: date) -> None:
    with ledger.edit([entry.contract_id], on) as accounts:
        claim = accounts[entry.contract_id].item(entry.pk)
        if not claim.hold:
            raise Refusal(f"Für „{entry.text}“ besteht keine Mahnsperre.")
        claim.set_state(hold="")


def _mark(hold: ContractHold) -> str:
    """Tells the claims that the contract's hold covers from those held on their own."""
    return f"{hold.reason} (ganzer Vertrag)"


def hold_contract(contract: Contract, *, reason: str, on: date) -> ContractHold:
    """Holds all that is open today. Later claims are collected as usual, but not dunned."""
    with ledger.edit([contract.pk], on) as accounts:
        hold, new = ContractHold.objects.get_or_create(
            contract=contract, defaults={"reason": required(reason), "since": on}
        )
        if not new:
            raise Refusal(f"Für den Vertrag {contract} besteht schon eine Mahnsperre: {hold.reason}.")
        for claim in accounts[contract.pk].open_claims():
            if claim.entry.booked_on <= on and not claim.hold:
                claim.set_state(hold=_mark(hold))
        return hold


def release_contract(contract: Contract, *, on: date) -> None:
    with ledger.edit([contract.pk], on, since=ledger.BEGINNING) as accounts:  # Claims that were paid meanwhile too.
        if not (hold := ContractHold.objects.filter(contract=contract).first()):
            raise Refusal(f"Für den Vertrag {contract} besteht keine Mahnsperre.")
        for item in accounts[contract.pk].items:
            if item.hold == _mark(hold):
                item.set_state(hold="")
        hold.delete()
