"""The direct debit run."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from billing import ledger
from billing.banking.matching.unclear import UnclearPayments
from billing.banking.models import Order, Transfer
from billing.banking.sepa import orders, prenotices, scheme
from billing.banking.sepa.claim_names import name_of
from billing.banking.sepa.orders import Run
from billing.banking.sepa.prenotices import Announcements
from billing.customers.models import Contract, Mandate, Utility
from billing.ledger import Account, Claim, Item, Standing, Status
from core import german
from core.errors import Refusal
from core.periods import add_months


def usual_until(on: date) -> date:
    return scheme.banking_days_after(on, Utility.get().debit_lead_days)


def collect(
    *, on: date, until: date, dry: bool = False, by: int | None = None, after: int = 0, scheduled: bool = False
) -> Run:
    """One file for what is announced and falls due through `until`. The rest is announced by letter.

    A claim whose letter has not left gives a warning. Nobody would read it in a `scheduled` run, so that one waits.
    """
    if until > add_months(on, 12):
        raise Refusal(f"Der {german.day(until)} liegt mehr als ein Jahr voraus. So früh wird nichts eingezogen.")
    with orders.running(Order.Kind.DEBIT, on=on, dry=dry, by=by) as run:
        run.scheduled = scheduled
        unclear = UnclearPayments()
        for batch in run.batches(_to_look_at(on, until, after)):
            with ledger.edit(batch, on) as accounts:
                for account in accounts.values():
                    ledger.post_instalments(account, until)
                ledger.save(accounts.values())
                _collect_batch(run, accounts.values(), until, unclear)
    return run


def _to_look_at(on: date, until: date, after: int) -> list[int]:
    """Picks the contracts with a mandate that have something to collect or to announce."""
    with_mandate = set(Contract.objects.filter(mandate__isnull=False, pk__gt=after).values_list("pk", flat=True))
    picked = with_mandate & (ledger.with_claims() | ledger.with_instalments_due(max(on, until)))
    return sorted(picked | prenotices.with_unannounced_plans(with_mandate - picked, on))


def _collect_batch(run: Run, accounts: Collection[Account], until: date, unclear: UnclearPayments) -> None:
    announcements = Announcements(accounts, run.utility, run.on)
    ready = []
    for standing in ledger.standings(accounts, run.on).values():
        contract = standing.contract
        if (mandate := contract.mandate) and (claims := _collectable(run, standing, mandate, until)) is not None:
            announcements.announce(contract, mandate, claims)
            due = [claim for claim in claims if claim.entry.due_on <= until]
            if due and (note := unclear.note_for(contract, by_amount_too=False)):
                run.skip(contract, note)
            else:
                ready.append((contract, mandate, due))
    run.notices += announcements.write_letters()
    moved = _moved([mandate for _, mandate, _ in ready])
    for contract, mandate, claims in ready:
        for day, group in _debits(run, contract, mandate, claims, announcements, until):
            run.add(
                contract, group, day=day, holder=mandate.holder, iban=mandate.iban, mandate=mandate,
                amended=mandate.pk in moved,
            )  # fmt: skip


def _collectable(run: Run, standing: Standing, mandate: Mandate, until: date) -> list[Claim] | None:
    """Lists the claims that may be collected once they are due; None if the mandate cannot be used."""
    unpaid = (claim for claim in standing.all_claims if claim.status != Status.IN_DEBIT)
    claims = sorted(unpaid, key=lambda claim: claim.entry.due_on)
    due = [claim for claim in claims if claim.entry.due_on <= until]
    obstacle = mandate.obstacle(run.on)
    fault = orders.account_fault(mandate.holder, mandate.iban, mandate.bic)
    if obstacle or fault:
        if due:
            run.skip(standing.contract, f"Das Mandat ist {obstacle}." if obstacle else fault)
        return None
    for claim in due:
        if why := _why_left_out(claim, run.on):
            run.skip(standing.contract, f"„{name_of(claim.item)}“ ist {why}.")
    return [claim for claim in claims if not _why_left_out(claim, run.on) and not claim.item.in_debit]


def _why_left_out(claim: Claim, on: date) -> str:
    if claim.status in (Status.ON_HOLD, Status.COLLECTION):
        return f"gesperrt: {claim.item.hold.rstrip('.')}"
    if claim.status in (Status.DEFERRED, Status.PAYMENT_PLAN):
        return "gestundet"
    # After a correction, its debit is announced anew once the new bill is due.
    return "Teil einer Rechnungskorrektur" if claim.item.rests(on) else ""


def _debits(
    run: Run, contract: Contract, mandate: Mandate, claims: list[Claim], announcements: Announcements, until: date
) -> list[tuple[date, list[Item]]]:
    """Each amount is collected as it was announced: alone, or with the others of its letter."""
    earliest = scheme.banking_days_after(run.on)
    groups: dict[tuple[date, object], list[Item]] = defaultdict(list)
    last_day = scheme.banking_day_from(max(until, earliest))
    for claim in claims:
        item, wait = claim.item, claim.debit_waits
        name = f"„{name_of(item)}“"
        if not (announced := announcements.of(contract, mandate, item)):
            run.skip(contract, f"{name} lässt sich vor dem Ende des Mandats nicht mehr ankündigen.")
            continue
        day = scheme.banking_day_from(max(announced.day, earliest, wait.until if wait else earliest))
        unsent = _unsent_letter(claim, announcements.written.get(announced.letter))
        if obstacle := mandate.obstacle(day):
            run.skip(contract, f"{name} wäre am {german.day(day)} einzuziehen. Das Mandat ist {obstacle}.")
        elif day > last_day and wait and wait.until > announced.day:
            run.skip(contract, f"{name} lässt sich erst am {german.day(day)} einziehen. {wait.letter}")
        elif day > last_day:
            run.skip(contract, f"{name} ist erst für den {german.day(day)} angekündigt.")
        elif unsent and run.scheduled:
            run.skip(contract, f"{name} wartet. {unsent}")
            run.waits_for_letters |= bool(claim.unsent)
        else:
            groups[day, announced.letter or item].append(item)
            if unsent:
                run.warn_untold(contract, unsent)
    return [(day, group) for (day, _), group in groups.items()]


def _unsent_letter(claim: Claim, just_written: str | None) -> str:
    """Names a letter behind the debit that has not left. It is empty if all have."""
    if claim.unsent:
        return str(claim.unsent)
    return f"Die Ankündigung {just_written} entsteht erst mit diesem Lauf." if just_written else ""


def _moved(mandates: list[Mandate]) -> set[int]:
    """Those whose account is another than in the last debit that went through."""
    known = {mandate.pk: mandate.original_iban for mandate in mandates if mandate.original_iban}
    through = Transfer.objects.filter(mandate__in=list(known), state=Transfer.State.SETTLED)
    known.update(through.order_by("day", "id").values_list("mandate", "iban"))
    return {mandate.pk for mandate in mandates if known.get(mandate.pk, mandate.iban) != mandate.iban}
