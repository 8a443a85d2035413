"""The direct debit run."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from billing.banking.models import Order, Transfer
from billing.banking.sepa import orders, scheme
from billing.banking.sepa.claim_names import name_of
from billing.banking.sepa.orders import Run
from billing.banking.sepa.prenotices import Announcements
from billing.customers.models import Contract, Mandate, Utility
from billing.invoices.accounts import editing
from billing.ledger.account import Account, Item, save_accounts
from core import german
from core.errors import Refusal
from core.periods import add_months


def usual_until(on: date) -> date:
    return scheme.banking_days_after(on, Utility.get().debit_lead_days)


def collect(*, on: date, until: date, dry: bool = False, by: int | None = None, after: int = 0) -> Run:
    """One file for what is announced and falls due through `until`. The rest is announced by letter."""
    if until > add_months(on, 12):
        raise Refusal(f"Der {german.day(until)} liegt mehr als ein Jahr voraus. So früh wird nichts eingezogen.")
    with orders.running(Order.Kind.DEBIT, on=on, dry=dry, by=by) as run:
        ids = Contract.objects.filter(mandate__isnull=False, pk__gt=after).order_by("pk").values_list("pk", flat=True)
        for batch in run.batches(ids):
            with editing(batch, max(on, until)) as accounts:
                save_accounts(accounts.values())
                _collect_batch(run, accounts.values(), until)
    return run


def _collect_batch(run: Run, accounts: Collection[Account], until: date) -> None:
    announcements = Announcements(accounts, run.utility, run.on)
    ready = []
    for account in accounts:
        if (mandate := account.contract.mandate) and (claims := _collectable(run, account, mandate, until)) is not None:
            announcements.announce(account.contract, mandate, claims)
            ready.append((account.contract, mandate, [claim for claim in claims if claim.entry.due_on <= until]))
    run.notices += announcements.write_letters()
    moved = _moved([mandate for _, mandate, _ in ready])
    for contract, mandate, claims in ready:
        for day, group in _debits(run, contract, mandate, claims, announcements, until):
            run.add(
                contract, group, day=day, holder=mandate.holder, iban=mandate.iban, mandate=mandate,
                amended=mandate.pk in moved,
            )  # fmt: skip


def _collectable(run: Run, account: Account, mandate: Mandate, until: date) -> list[Item] | None:
    """The claims that may be collected once they are due; None if the mandate cannot be used."""
    claims = sorted((claim for claim in account.open_claims() if claim.payable), key=lambda claim: claim.entry.due_on)
    due = [claim for claim in claims if claim.entry.due_on <= until]
    obstacle = mandate.obstacle(run.on)
    if fault := f"Das Mandat ist {obstacle}." if obstacle else orders.account_fault(mandate.holder, mandate.iban):
        if due:
            run.skip(account.contract, fault)
        return None
    for claim in due:
        if claim.state and claim.rests(run.on):
            why = "gestundet" if claim.deferred else "Teil einer Rechnungskorrektur"
            why = f"gesperrt: {claim.state.hold.rstrip('.')}" if claim.state.hold else why
            run.skip(account.contract, f"„{name_of(claim)}“ ist {why}.")
    return [claim for claim in claims if not claim.rests(run.on) and not claim.in_debit]


def _debits(
    run: Run, contract: Contract, mandate: Mandate, claims: list[Item], announcements: Announcements, until: date
) -> list[tuple[date, list[Item]]]:
    """Each amount is collected as it was announced: alone, or with the others of its letter."""
    earliest = scheme.banking_days_after(run.on)
    groups: dict[tuple[date, object], list[Item]] = defaultdict(list)
    for claim in claims:
        if not (announced := announcements.of(contract, mandate, claim)):
            run.skip(contract, f"„{name_of(claim)}“ lässt sich vor dem Ende des Mandats nicht mehr ankündigen.")
            continue
        day = scheme.banking_day_from(max(announced.day, earliest))
        if obstacle := mandate.obstacle(day):
            run.skip(contract, f"„{name_of(claim)}“ wäre am {german.day(day)} einzuziehen. Das Mandat ist {obstacle}.")
        elif day > scheme.banking_day_from(max(until, earliest)):
            run.skip(contract, f"„{name_of(claim)}“ ist erst für den {german.day(day)} angekündigt.")
        else:
            groups[day, announced.letter or claim].append(claim)
    return [(day, group) for (day, _), group in groups.items()]


def _moved(mandates: list[Mandate]) -> set[int]:
    """Those whose account is another than in the last debit that went through."""
    known = {mandate.pk: mandate.original_iban for mandate in mandates if mandate.original_iban}
    through = Transfer.objects.filter(mandate__in=list(known), state=Transfer.State.SETTLED)
    known.update(through.order_by("day", "id").values_list("mandate", "iban"))
    return {mandate.pk for mandate in mandates if known.get(mandate.pk, mandate.iban) != mandate.iban}
