"""How price changes move instalments (§ 25 (2) AVBFernwärmeV). Each change moves an instalment once.

A bill, a confirmation or a person sets an instalment: its anchor. Each change that was published after that moves it
by the change's percentage. A correction goes back to the anchor, and takes these steps again with the right prices.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Exists, Min, OuterRef, Q
from django.utils import timezone

from billing import ledger
from billing.contracts.confirming import CONFIRMATION
from billing.contracts.expecting import expect
from billing.customers.models import Contract, Utility
from billing.documents.models import Document
from billing.invoices import plans
from billing.invoices.bills.draft import yearly_basis
from billing.invoices.bills.inputs import Dossier
from billing.invoices.bills.letter import BILL
from billing.invoices.models import Bill
from billing.ledger import Account
from billing.ledger.models import InstalmentPlan
from billing.pricechanges import effects
from billing.pricechanges.models import Effect, Notice, PriceChange
from core.errors import Refusal
from core.money import rounded
from core.periods import add_months
from tariffs.catalog import Catalog
from tariffs.engine.forecast import coming_year, price_ahead
from tariffs.models import PriceSheet, SheetVersion

PRICE_LETTERS = ("price_change", "price_correction")
"""The kinds of letter whose plans are derived from an anchor."""


@dataclass(frozen=True)
class Step:
    """An instalment, and the day before which it does not start."""

    not_before: date
    amount: Decimal


def newest_plan() -> int:
    """Returns what `PriceChange.after_plan` records of a change that is published now."""
    return InstalmentPlan.objects.order_by("-pk").values_list("pk", flat=True).first() or 0


def first_plan_since_publishing(version: SheetVersion) -> int | None:
    """Returns the id of the first plan with a letter that was surely set after the version was published.

    It is for a version that was published before there was any plan, or by a release that noted none.
    """
    while version.replaces:
        version = version.replaces
    saved = version.history.filter(published=True).aggregate(first=Min("history_date"))
    if not (published_at := saved["first"]):
        return None
    lettered = InstalmentPlan.objects.filter(document__isnull=False)
    first_contract_at = Contract.history.aggregate(first=Min("history_date"))["first"]
    if not first_contract_at or first_contract_at <= published_at:
        billed_since = Q(document__bill__entry__created_at__gt=published_at)
        written_since = Q(document__bill=None, announced_on__gt=timezone.localdate(published_at))
        lettered = lettered.filter(billed_since | written_since)
    return lettered.aggregate(first=Min("pk"))["first"]


def anchors(contract_ids: Collection[int]) -> dict[int, InstalmentPlan]:
    """Finds, by contract, the last plan that no price letter has derived from another."""
    undoing = Notice.objects.filter(undone_by=OuterRef("pk"))
    own = InstalmentPlan.objects.filter(~Exists(undoing), contract__in=contract_ids)
    return {plan.contract_id: plan for plan in own.exclude(document__kind__in=PRICE_LETTERS).order_by("pk")}


def knows(anchor: InstalmentPlan, change: PriceChange) -> bool:
    """Says whether the plan was set after the change was published, and so has the new prices in it."""
    if anchor.document_id and change.first_knowing and anchor.pk >= change.first_knowing:
        return True
    return anchor.pk > change.after_plan


def moved(amount: Decimal, effect: Effect) -> Decimal:
    """Moves an instalment as the year's cost moves, to a whole euro. One that would round to itself stays as it is."""
    if not effect.old_gross or effect.new_gross is None:
        return amount
    new = rounded(Fraction(amount) * Fraction(effect.new_gross) / Fraction(effect.old_gross), 0)
    return amount if new < 0 or new == rounded(amount, 0) else new


class Replay:
    """Works instalments out again with a sheet's prices as they are now, for a batch of contracts."""

    def __init__(self, sheet: PriceSheet, catalog: Catalog, contract_ids: Collection[int]) -> None:
        self.stored = sheet
        self.catalog = catalog
        self.anchors = anchors(contract_ids)
        self.documents = Document.objects.in_bulk(
            [plan.document_id for plan in self.anchors.values() if plan.document_id]
        )
        in_force = PriceChange.objects.filter(version__sheet=sheet, version__published=True, version__withdrawn_on=None)
        self.changes = list(in_force.select_related("version").order_by("version__valid_from"))
        self._catalogs: dict[frozenset[date], Catalog] = {}

    def steps(self, dossier: Dossier, told: Collection[int]) -> list[Step]:
        """Lists the instalments from the anchor on. `told` are the ids of the changes that the customer is told of."""
        contract = dossier.contract
        anchor = self.anchors.get(contract.pk)
        if not anchor:
            return []
        later = [change for change in self.changes if not knows(anchor, change)]
        steps = [Step(anchor.first_due, self._anchored(dossier, anchor, self._without(later)))]
        for change in later:
            day = change.version.valid_from
            time = effects.time_on(contract, self.stored, day)
            if time and change.adjust_instalments and change.pk in told:
                sheet = effects.until(self.catalog.sheet(self.stored), day)
                effect = effects.compare(dossier, sheet, time, self.catalog).effect
                steps.append(Step(max(day, steps[-1].not_before), moved(steps[-1].amount, effect)))
        return steps

    def _without(self, changes: Iterable[PriceChange]) -> Catalog:
        """Returns the prices as they would be without these changes."""
        days = frozenset(change.version.valid_from for change in changes)
        if days not in self._catalogs:
            sheet = self.catalog.sheet(self.stored)
            known = tuple(version for version in sheet.versions if version.valid_from not in days)
            self._catalogs[days] = Catalog.assuming(self.stored, sheet.model_copy(update={"versions": known}))
        return self._catalogs[days]

    def _anchored(self, dossier: Dossier, anchor: InstalmentPlan, known: Catalog) -> Decimal:
        """Returns what the anchor would have been at these prices. An amount that a person chose stays."""
        document = self.documents.get(anchor.document_id)
        try:
            if document and document.kind == BILL.key:
                return _as_a_bill_sets(dossier, anchor, document, known)
            if document and document.kind == CONFIRMATION.key:
                letter = CONFIRMATION.read(document.content)
                if letter.suggested == anchor.amount:
                    return expect(dossier, letter.valid_from, known, kwh=letter.kwh).instalment
        except Refusal:
            pass
        return anchor.amount


def _as_a_bill_sets(dossier: Dossier, anchor: InstalmentPlan, document: Document, known: Catalog) -> Decimal:
    """Goes by the bill that set the plan or, if that was replaced, by the one in its place."""
    snapshot = BILL.read(document.content)
    period = snapshot.supply.period
    live: Bill | None = next((bill for bill in dossier.bills if bill.period == period), None)
    if live and live.document_id != document.pk:
        snapshot = live.snapshot
    ahead = coming_year(yearly_basis(snapshot.supply, snapshot.billing_months))
    return plans.instalment_for(price_ahead(dossier.contract.prices(known), ahead, known.vat).gross, anchor.per_year)


def plans_for(account: Account, steps: Sequence[Step], utility: Utility, on: date) -> list[InstalmentPlan]:
    """Drafts the plans that a letter of that day needs for the instalments to follow these steps; none if they do."""
    by_start: dict[date, InstalmentPlan] = {}
    for step in steps:
        if plan := plans.plan_by_letter(account, utility, amount=step.amount, on=on, not_before=step.not_before):
            by_start[plan.first_due] = plan
    wanted = list(by_start.values())
    if not wanted:
        return []
    last_day = add_months(max(plan.first_due for plan in (*wanted, *account.plans)), 12)

    def asked(further: list[InstalmentPlan]) -> list[tuple[date, Decimal]]:
        coming = ledger.planned(account.contract, [*account.plans, *further], last_day, after=on)
        return [(one.due_on, one.amount) for one in coming]

    fewest_first = (wanted[start:] for start in range(len(wanted), -1, -1))
    return next(needed for needed in fewest_first if asked(needed) == asked(wanted))
