"""Which debits the customer has been told of, and the letter for those that nothing has announced.

A bill, an invoice or a plan announces its own amount if it names the mandate. So does an imported plan, for an
imported mandate. Each announcement holds for one attempt.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.db.models import Case, DateField, Exists, F, OuterRef, Q, Value, When
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Coalesce

from billing import ledger
from billing.banking.models import Cover, Prenotice
from billing.banking.sepa import scheme
from billing.banking.sepa.claim_names import Position
from billing.customers.models import Contract, Mandate, Utility
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.documents.writing import write_letters
from billing.invoices.models import Bill, OneOffInvoice
from billing.ledger import Account, Claim, Item
from billing.ledger.models import CREDIT_NOTES, InstalmentPlan, Kind
from core import workdays
from core.batching import in_batches
from core.bulk import OneOf
from core.money import total
from core.periods import DAY, add_months

_NAMED = ("document__content__head__debit", "document__dated")


class PrenoticeLetter(Stored):
    format: Literal[1] = 1
    head: Head
    positions: tuple[Position, ...]
    instalments: tuple[Position, ...]


def _context(letter: PrenoticeLetter) -> dict[str, Any]:
    days = {p.day: [other for other in letter.positions if other.day == p.day] for p in letter.positions}
    debits = [{"day": day, "positions": own, "amount": total(p.amount for p in own)} for day, own in days.items()]
    return {"debits": debits}


PRENOTICE = DocumentKind(
    key="prenotice",
    name="Ankündigung einer Lastschrift",
    series="VA",
    content=PrenoticeLetter,
    context=_context,
)


@dataclass(frozen=True, slots=True)
class Announcement:
    day: date
    """The earliest for the debit."""
    letter: int | None = None
    """A letter of its own. What that announces for one day is one debit."""


class Announcements:
    """For a batch of saved accounts, in a fixed number of queries."""

    def __init__(self, accounts: Collection[Account], utility: Utility, on: date) -> None:
        self.utility, self.on = utility, on
        self._letters: list[tuple[Contract, PrenoticeLetter, list[Prenotice]]] = []
        self.written: dict[int | None, str] = {}
        """The numbers of the letters that this has written, by id. None of them has left yet."""
        self._plans_of = {account.contract.pk: _plans_to_collect(account, on) for account in accounts}
        plan_ids = tuple(plan.pk for plans in self._plans_of.values() for plan in plans)
        claim_ids = tuple(item.entry.pk for account in accounts for item in account.open_claims())
        bills = Bill.objects.filter(entry__in=self._open(accounts, Kind.BILL))
        charges = OneOffInvoice.objects.filter(entry__in=self._open(accounts, Kind.CHARGE))
        self._claims = {
            pk: (debit, dated, gross) for pk, debit, dated, gross in charges.values_list("entry", *_NAMED, "gross")
        }
        for pk, debit, dated, settlement in bills.values_list("entry", *_NAMED, "document__content__settlement"):
            self._claims[pk] = (debit, dated, Decimal(settlement["to_pay"]))
        plans = InstalmentPlan.objects.filter(OneOf(F("pk"), plan_ids), document__isnull=False)
        self._plans = {pk: (debit, dated) for pk, debit, dated in plans.values_list("pk", *_NAMED)}
        # A debit whose payment is reversed has come back, even where staff did no more than cancel that entry.
        presented = Cover.objects.filter(entry__in=claim_ids, transfer__entry__reversal__isnull=False).order_by()
        self._attempts = Counter(presented.values_list("entry", flat=True))
        self._notices: dict[tuple[int | None, int | None], list[Prenotice]] = defaultdict(list)
        for notice in Prenotice.objects.filter(Q(OneOf(F("claim"), claim_ids)) | Q(OneOf(F("plan"), plan_ids))):
            self._notices[notice.claim_id, notice.plan_id].append(notice)

    @staticmethod
    def _open(accounts: Iterable[Account], kind: Kind) -> list[int]:
        return [item.entry.pk for account in accounts for item in account.open_claims() if item.entry.kind == kind]

    def of(self, contract: Contract, mandate: Mandate, claim: Item) -> Announcement | None:
        """What has announced the debit of exactly what is payable."""
        entry, attempts = claim.entry, self._attempts[claim.entry.pk]
        # A day that passed while the claim rested no longer counts as announced.
        rested = (claim.state.deferred_until, claim.state.rests_until) if claim.state else ()
        deferred = max(filter(None, rested), default=date.min)
        for notice in reversed(self._valid(mandate, claim=entry.pk)):
            if notice.amount == claim.payable and notice.attempts == attempts and notice.day > deferred:
                return Announcement(notice.day, notice.document_id)
        if attempts or deferred >= entry.due_on or entry.taken_over:
            return None
        if entry.kind != Kind.INSTALMENT:
            debit, dated, amount = self._claims.get(entry.pk, (None, self.on, None))
            return Announcement(entry.due_on) if amount == claim.payable and _names(mandate, debit, dated) else None
        plan = next((plan for plan in reversed(self._plans_of[contract.pk]) if plan.first_due <= entry.due_on), None)
        day = self._instalment_day(mandate, plan, entry.due_on) if plan else None
        # A bill or credit note that sets its credit against an instalment says so.
        expected = entry.amount - claim.cleared_by(Kind.BILL, Kind.DEDUCTION, *CREDIT_NOTES)
        return Announcement(day) if day and claim.payable == expected else None

    def _valid(self, mandate: Mandate, *, claim: int | None = None, plan: int | None = None) -> list[Prenotice]:
        since = mandate.active_since or date.min
        return [n for n in self._notices.get((claim, plan), ()) if n.mandate_id == mandate.pk and n.dated >= since]

    def _instalment_day(self, mandate: Mandate, plan: InstalmentPlan, due_on: date) -> date | None:
        if plan.pk in self._plans:
            if _names(mandate, *self._plans[plan.pk]):
                return due_on
        elif not mandate.active_since and mandate.signed_on <= due_on:
            return due_on
        return next((max(n.day, due_on) for n in self._valid(mandate, plan=plan.pk) if n.dated < due_on), None)

    def announce(self, contract: Contract, mandate: Mandate, claims: list[Claim]) -> None:
        """Drafts one letter for those of the claims, and of the coming instalments, that nothing has announced."""
        earliest = self._earliest(contract)
        rows: list[Prenotice] = []

        def notice(due_on: date, amount: Decimal, **subject: Any) -> Prenotice:
            day = scheme.banking_day_from(max(due_on, earliest))
            return Prenotice(mandate=mandate, amount=amount, dated=self.on, day=day, **subject)

        def allowed(row: Prenotice) -> bool:
            return not mandate.revoked_on or row.day < mandate.revoked_on

        coming = []
        plans = self._plans_of[contract.pk]
        # Claims that are posted already are announced one by one, with what is left of them.
        after = max(self.on, *(i.entry.due_on for i in claims if i.entry.kind == Kind.INSTALMENT), date.min)
        if any(not self._instalment_day(mandate, plan, max(plan.first_due, after + DAY)) for plan in plans):
            for one in ledger.planned(contract, plans, add_months(self.on, 12), after=after):
                row = notice(one.due_on, one.amount, plan=one.plan)
                if allowed(row) and not self._instalment_day(mandate, one.plan, one.due_on):
                    coming.append(Position(text="Abschlag", amount=one.amount, day=row.day))
                    if all(other.plan_id != one.plan.pk for other in rows):
                        rows.append(row)
        positions = []
        for claim in claims:
            if not self.of(contract, mandate, claim.item):
                attempts = self._attempts[claim.entry.pk]
                row = notice(claim.due_on, claim.item.payable, claim=claim.entry, attempts=attempts)
                if allowed(row):
                    rows.append(row)
                    positions.append(Position.of(claim.item, row.day))
        if rows:
            scheme.creditor_id(self.utility)
            head = Head.of(self.utility, contract, self.on)
            ordered = tuple(sorted(positions, key=lambda position: position.day))
            self._letters.append(
                (contract, PrenoticeLetter(head=head, positions=ordered, instalments=tuple(coming)), rows)
            )

    def _earliest(self, contract: Contract) -> date:
        received = workdays.received_on(self.on, self.utility.state, electronic=contract.customer.electronic)
        return scheme.after_notice(self.on, received, self.utility.prenotice_days)

    def write_letters(self) -> int:
        """From here on, what the drafts announce counts."""
        drafts, self._letters = self._letters, []
        letters = [(contract, PRENOTICE.name, letter) for contract, letter, _ in drafts]
        for document, (_, _, rows) in zip(write_letters(PRENOTICE, self.on, letters), drafts, strict=True):
            self.written[document.pk] = document.reference
            for row in rows:
                row.document = document
                self._notices[row.claim_id, row.plan_id].append(row)
        Prenotice.objects.bulk_create(row for _, _, rows in drafts for row in rows)
        return len(drafts)


def _plans_to_collect(account: Account, on: date) -> list[InstalmentPlan]:
    """Leaves out the plans that were replaced before the oldest open instalment. Each costs reading its letter."""
    oldest = min([on, *(claim.entry.due_on for claim in account.open_claims() if claim.is_instalment)])
    in_force = max((n for n, plan in enumerate(account.plans) if plan.first_due <= oldest), default=0)
    return account.plans[in_force:]


def with_unannounced_plans(ids: Collection[int], on: date) -> set[int]:
    """Picks those of the contracts whose coming instalments may lack an announcement. See `_instalment_day`."""
    active_since = Coalesce("contract__mandate__active_since", Value(date.min), output_field=DateField())
    plans = InstalmentPlan.objects.filter(amount__gt=0)
    plans = plans.filter(Q(contract__last_day=None) | Q(contract__last_day__gt=on))
    plans = plans.alias(since=active_since, named=KeyTextTransform("reference", "document__content__head__debit"))
    own_letter = Prenotice.objects.filter(
        plan=OuterRef("pk"), mandate=OuterRef("contract__mandate"), dated__gte=OuterRef("since")
    )
    imported = Q(document=None, contract__mandate__active_since=None, contract__mandate__signed_on__lte=F("first_due"))
    names_mandate = Q(named=F("contract__mandate__reference"), document__dated__gte=F("since"))
    announced = Case(When(imported | names_mandate | Exists(own_letter), then=True), default=False)
    unannounced = plans.alias(announced=announced).filter(announced=False).order_by()
    batches = (unannounced.filter(ledger.current_plans(batch)) for batch in in_batches(sorted(ids)))
    return {pk for batch in batches for pk in batch.values_list("contract", flat=True)}


def _names(mandate: Mandate, debit: dict[str, str] | None, dated: date) -> bool:
    return bool(debit and debit["reference"] == mandate.reference and dated >= (mandate.active_since or date.min))
