"""After the last reminder: the list for collection, the hand-over, and the costs that come back from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Q, QuerySet

from billing.customers.models import Contract
from billing.dunning.holds import hold_of
from billing.dunning.ladder import Ladder, is_principal, load_ladders, open_costs, overdue, unpaid_principal
from billing.dunning.models import CollectionCase, DunningSettings, Handover, Reminder
from billing.invoices.accounts import accounts_on, editing
from billing.ledger.account import Account, Item, save_accounts
from billing.ledger.models import Cause, Entry, Kind
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.money import rounded, total
from core.tables import writing

HANDED_OVER = "Zum Inkasso übergeben"
"""The hold on such claims. Releasing it takes a claim back."""

COLUMNS = (
    "Vertragsnummer", "Kundennummer", "Name", "Straße", "Hausnummer", "PLZ", "Ort", "Land", "E-Mail", "Telefon",
    "Verbraucher", "Lieferstelle", "Art", "Forderung", "Beleg", "Datum", "Fällig am", "Betrag", "Offen", "Gemahnt am",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Case:
    contract: Contract
    claims: list[Item]
    ladder: Ladder

    @property
    def amount(self) -> Decimal:
        return total(claim.payable for claim in self.claims)


def ready(on: date) -> QuerySet[CollectionCase]:
    """One per contract: its last reminder, if that has run out and principal from it is unpaid and does not rest."""
    unpaid = unpaid_principal().exclude(
        Q(state__deferred_until__gte=on)
        | Q(state__rests_until__gte=on)
        | Q(state__awaits_bill__isnull=False)
        | Q(state__in_debit__gt=0)
    )
    run_out = Reminder.objects.filter(
        final=True, deadline__lt=on - DunningSettings.get().grace, claims__in=unpaid, contract__dunning_hold=None
    )
    latest = run_out.order_by().values("contract").annotate(latest=Max("pk")).values("latest")
    return CollectionCase.objects.filter(pk__in=latest)


def _due(account: Account, on: date) -> list[Item]:
    return [*overdue(account, on), *open_costs(account, on)]


def cases(contract_ids: Iterable[int], on: date) -> Iterator[Case]:
    """What a hand-over would cover."""
    for batch in in_batches(contract_ids):
        ladders = load_ladders(batch)
        for pk, account in accounts_on(batch, on).items():
            yield Case(account.contract, _due(account, on), ladders[pk])


def cases_of(handovers: QuerySet[Handover], on: date) -> Iterator[Case]:
    """What is still open of these hand-overs."""
    rows = Handover.claims.through.objects.filter(handover__in=handovers.values("pk"))
    for batch in in_batches(dict.fromkeys(handovers.values_list("contract", flat=True))):
        ladders = load_ladders(batch)
        ids = set(rows.filter(handover__contract__in=batch).values_list("entry", flat=True))
        for pk, account in accounts_on(batch, on).items():
            yield Case(account.contract, [c for c in account.open_claims() if c.entry.pk in ids], ladders[pk])


@transaction.atomic
def hand_over(contract_ids: Iterable[int], *, on: date, by: int | None = None) -> list[Case]:
    """All that is overdue rests from now on. Payments are still booked against it."""
    done = []
    for batch in in_batches(sorted(set(contract_ids))):
        with editing(batch, on) as accounts:
            found_ready = set(ready(on).filter(contract__in=batch).values_list("contract", flat=True))
            if others := [account.contract.number for pk, account in accounts.items() if pk not in found_ready]:
                raise Refusal(f"Kein Inkassofall (mehr): {german.listing(others)}. Nichts wurde übergeben.")
            save_accounts(accounts.values())
            ladders = load_ladders(batch)
            found = [Case(account.contract, _due(account, on), ladders[pk]) for pk, account in accounts.items()]
            handovers = Handover.objects.bulk_create(
                Handover(contract=case.contract, on=on, amount=case.amount, created_by_id=by) for case in found
            )
            rows = []
            for handover, case in zip(handovers, found, strict=True):
                for claim in case.claims:
                    claim.set_state(hold=HANDED_OVER)
                    rows.append(Handover.claims.through(handover_id=handover.pk, entry_id=claim.entry.pk))
            Handover.claims.through.objects.bulk_create(rows)
            done += found
    return done


def pass_on_costs(contract: Contract, *, amount: Decimal, text: str, on: date, by: int | None = None) -> Entry:
    """Court or collection costs, without VAT. They join the contract's hand-over while that is unpaid."""
    if amount <= 0 or amount != rounded(amount):
        raise Refusal("Der Betrag muss größer als 0 sein und hat höchstens zwei Nachkommastellen.")
    with editing([contract.pk], on) as accounts:
        account = accounts[contract.pk]
        if not contract.reminders.exists():
            raise Refusal(f"Der Vertrag {contract} wurde noch nie gemahnt. Solche Kosten können nicht angefallen sein.")
        handed_over = any(hold_of(claim) == HANDED_OVER for claim in account.open_claims())
        cost = account.post(Kind.FEE, amount, on, text or Cause.COURT.label, cause=Cause.COURT, created_by_id=by)
        account.use_overpayments()
        if handed_over and (handover := contract.handovers.first()):
            cost.set_state(hold=HANDED_OVER)
            save_accounts([account])
            handover.claims.add(cost.entry)
        return cost.entry


def as_csv(found: Iterable[Case]) -> bytes:
    """One row per claim."""
    return writing.as_csv(COLUMNS, (_row(case, claim) for case in found for claim in case.claims))


def _row(case: Case, claim: Item) -> list[writing.Cell]:
    contract, who, entry = case.contract, case.contract.customer, claim.entry
    reminded = ", ".join(german.day(reminder.dated) for reminder in case.ladder.listed.get(entry.pk, ()))
    return [
        contract.number, who.number, who.name, who.street, who.house_number, who.postcode, who.town, who.country,
        who.email, who.phone, "ja" if who.is_consumer else "nein", str(contract.supply_point),
        "Hauptforderung" if is_principal(claim) else entry.get_kind_display(),
        entry.text, entry.reference, entry.booked_on, entry.due_on, entry.amount, claim.payable, reminded,
    ]  # fmt: skip
