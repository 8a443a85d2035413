"""Giving up claims: a fee or interest is waived, what cannot be recovered is written off."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing import ledger
from billing.customers.models import Contract
from billing.dunning.holds import required
from billing.ledger import Account, Item
from billing.ledger.models import Entry, Kind
from core.errors import Refusal
from core.money import rounded, total


def waive(entry: Entry, *, reason: str, on: date, by: int | None = None) -> Entry:
    """What was already paid for it goes to the other claims, or stays as credit."""
    if entry.kind not in (Kind.FEE, Kind.INTEREST):
        raise Refusal("Erlassen lassen sich nur Gebühren und Zinsen.")
    with ledger.edit([entry.contract_id], on) as accounts:
        account = accounts[entry.contract_id]
        claim = account.item(entry.pk)
        if claim.in_debit:
            raise Refusal(f"„{entry.text}“ wird gerade abgebucht. Bitte warten Sie die Lastschrift ab.")
        if claim.cleared_by(Kind.WRITE_OFF):
            raise Refusal(f"„{entry.text}“ ist ausgebucht. Bitte stornieren Sie zuerst die Ausbuchung.")
        text = f"Erlassen ({required(reason)}): {entry.text}"
        opposite = account.reverse(claim, on, text, reference=entry.reference, created_by_id=by)
        account.use_overpayments()
        return opposite.entry


def can_be_written_off(account: Account, on: date) -> list[Item]:
    """Not what is being collected, nor an instalment still to be billed: its bill would demand the amount again."""
    claims = (c for c in account.open_claims() if c.entry.booked_on <= on and not c.in_debit and not c.awaits_bill)
    return [c for c in claims if not c.is_instalment or c.entry.due_on <= account.billed_through]


def write_off(
    contract: Contract, claim_ids: Collection[int], *, reason: str, on: date, by: int | None = None
) -> list[Entry]:
    """One entry for the open rest of each claim."""
    with ledger.edit([contract.pk], on) as accounts:
        account, entries = accounts[contract.pk], []
        claims = [claim for claim in can_be_written_off(account, on) if claim.entry.pk in claim_ids]
        if not claims or len(claims) < len(set(claim_ids)):
            raise Refusal(
                "Ausbuchen lassen sich nur offene Forderungen, die nicht gerade abgebucht werden. "
                "Offene Abschläge gehen erst in die Rechnung ein."
            )
        for claim in claims:
            credit = account.post(
                Kind.WRITE_OFF,
                -claim.open,
                on,
                f"Ausgebucht ({required(reason)}): {claim.name}",
                reference=claim.entry.reference,
                cause=claim.entry.cause,
                gross_by_rate=_lost_by_rate(claim),
                created_by_id=by,
            )
            account.allocate([credit], [claim])
            entries.append(credit.entry)
        return entries


def _lost_by_rate(claim: Item) -> dict[str, str]:
    """The open rest, shared among the VAT rates as the claim was (§ 17 (2) no. 1 UStG). No cent is lost."""
    share = Fraction(claim.open) / Fraction(claim.entry.amount)
    lost: dict[str, Decimal] = {}
    running = Fraction()
    for rate, gross in claim.entry.gross_by_rate.items():
        running += Fraction(Decimal(gross)) * share
        lost[rate] = rounded(running) - total(lost.values())
    return {rate: str(-amount) for rate, amount in lost.items() if amount}


def undo_write_off(entry: Entry, *, reason: str, on: date, by: int | None = None) -> Entry:
    """The claim is open again, and money that has come in since goes to it."""
    if entry.kind != Kind.WRITE_OFF:
        raise Refusal(f"„{entry.text}“ ist keine Ausbuchung.")
    with ledger.edit([entry.contract_id], on) as accounts:
        account, text = accounts[entry.contract_id], f"Storno ({required(reason)}): {entry.text}"
        opposite = account.reverse(account.item(entry.pk), on, text, reference=entry.reference, created_by_id=by)
        account.use_overpayments()
        return opposite.entry
