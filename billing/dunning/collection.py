"""After the last reminder: the list for collection, the hand-over, and the costs that come back from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, QuerySet

from billing import ledger
from billing.banking.matching.unclear import UnclearPayments
from billing.customers.models import Contract
from billing.documents.dispatch import departures
from billing.dunning.ladder import Ladder, load_ladders, open_costs, overdue_principal
from billing.dunning.models import CollectionCase, DunningSettings, Handover, Reminder
from billing.ledger import HANDED_OVER, Account, Item
from billing.ledger.models import Cause, Entry, Kind
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.money import rounded, total
from core.tables import writing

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
    unpaid = ledger.claims_in_arrears(on, on).values("entry")
    run_out = Reminder.objects.filter(
        final=True, deadline__lt=on - DunningSettings.get().grace, claims__in=unpaid, contract__dunning_hold=None
    )
    latest = run_out.order_by().values("contract").annotate(latest=Max("pk")).values("latest")
    return CollectionCase.objects.filter(pk__in=latest).exclude(contract__in=_given_more_time(run_out, on))


def _given_more_time(run_out: QuerySet[Reminder], on: date) -> list[int]:
    """Picks the contracts whose last reminder has not run out after all, because it or an earlier letter left late."""
    late = departures.delayed().filter(document__contract=OuterRef("contract"))
    doubtful = run_out.filter(Exists(late)).order_by().values_list("contract", flat=True).distinct()
    found = []
    for batch in in_batches(doubtful):
        grace = DunningSettings.get().grace
        for case in _cases(ledger.read(batch, on), on):
            last = case.ladder.reached(claim for claim in case.claims if claim.is_principal)
            if not last or not last.final or on <= case.ladder.deadline(last) + grace:
                found.append(case.contract.pk)
    return found


def _cases(accounts: dict[int, Account], on: date) -> list[Case]:
    ladders = load_ladders(accounts.values(), on)
    return [
        Case(standing.contract, [c.item for c in (*overdue_principal(standing), *open_costs(standing))], ladders[pk])
        for pk, standing in ledger.standings(accounts.values(), on).items()
    ]


def cases(contract_ids: Iterable[int], on: date) -> Iterator[Case]:
    """What a hand-over would cover."""
    for batch in in_batches(contract_ids):
        yield from _cases(ledger.read(batch, on), on)


def cases_of(handovers: QuerySet[Handover], on: date) -> Iterator[Case]:
    """What is still open of these hand-overs."""
    rows = Handover.claims.through.objects.filter(handover__in=handovers.values("pk"))
    for batch in in_batches(dict.fromkeys(handovers.values_list("contract", flat=True))):
        accounts = ledger.read(batch, on)
        ladders = load_ladders(accounts.values(), on)
        ids = set(rows.filter(handover__contract__in=batch).values_list("entry", flat=True))
        for pk, account in accounts.items():
            yield Case(account.contract, [c for c in account.open_claims() if c.entry.pk in ids], ladders[pk])


@transaction.atomic
def hand_over(contract_ids: Iterable[int], *, on: date, by: int | None = None) -> list[Case]:
    """All that is overdue rests from now on. Payments are still booked against it."""
    done = []
    unclear = UnclearPayments()
    for batch in in_batches(sorted(set(contract_ids))):
        with ledger.edit(batch, on) as accounts:
            ledger.save(accounts.values())
            found_ready = set(ready(on).filter(contract__in=batch).values_list("contract", flat=True))
            found = _cases(accounts, on)
            if others := [c.contract.number for c in found if c.contract.pk not in found_ready or not c.claims]:
                raise Refusal(f"Kein Inkassofall (mehr): {german.listing(others)}. Nichts wurde übergeben.")
            for case in found:
                if note := unclear.note_for(case.contract):
                    raise Refusal(f"{case.contract}: {note} Nichts wurde übergeben.")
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
    with ledger.edit([contract.pk], on) as accounts:
        account = accounts[contract.pk]
        if not contract.reminders.exists():
            raise Refusal(f"Der Vertrag {contract} wurde noch nie gemahnt. Solche Kosten können nicht angefallen sein.")
        handed_over = any(claim.hold == HANDED_OVER for claim in account.open_claims())
        cost = account.post(Kind.FEE, amount, on, text or Cause.COURT.label, cause=Cause.COURT, created_by_id=by)
        account.use_overpayments()
        if handed_over and (handover := contract.handovers.first()):
            cost.set_state(hold=HANDED_OVER)
            ledger.save([account])
            handover.claims.add(cost.entry)
        return cost.entry


def as_csv(found: Iterable[Case]) -> bytes:
    """One row per claim."""
    return writing.as_csv(COLUMNS, (_row(case, claim) for case in found for claim in case.claims))


def _row(case: Case, claim: Item) -> list[writing.Cell]:
    contract, who, entry = case.contract, case.contract.customer, claim.entry
    due_on = case.ladder.terms.first_due_on(claim)
    reminded = ", ".join(german.day(reminder.dated) for reminder in case.ladder.listed.get(entry.pk, ()))
    return [
        contract.number, who.number, who.name, who.street, who.house_number, who.postcode, who.town, who.country,
        who.email, who.phone, "ja" if who.is_consumer else "nein", str(contract.supply_point),
        "Hauptforderung" if claim.is_principal else entry.get_kind_display(),
        entry.text, entry.reference, entry.booked_on, due_on, entry.amount, claim.payable, reminded,
    ]  # fmt: skip
