"""The letter that tells a customer of a correction, and the instalment that goes with it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from django.db import transaction

from billing import ledger
from billing.customers.models import Contract, Utility, ever_on
from billing.documents.kinds import DocumentKind, Retention
from billing.documents.letters import Head, Stored
from billing.documents.writing import write_letters
from billing.invoices import plans
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.invoices.bills.snapshot import Announced
from billing.ledger.models import InstalmentPlan
from billing.pricechanges import instalments
from billing.pricechanges.corrections import recalling
from billing.pricechanges.corrections.sections import CorrectedPrices, Section
from billing.pricechanges.models import CorrectedBill, Correction, Notice, PriceChange
from core import german
from core.batching import BATCH
from core.bulk import grouped
from core.money import total
from core.periods import Period


class ChangedBill(Stored):
    number: str
    period: Period
    old_gross: Decimal
    new_gross: Decimal

    @property
    def difference(self) -> Decimal:
        return self.new_gross - self.old_gross


class NewInstalment(Stored):
    amount: Decimal
    first_due: date


class ReplacedLetter(Stored):
    reference: str
    dated: date


class CorrectionLetter(Stored):
    format: Literal[1] = 1
    head: Head
    reason: str
    final: bool
    """It states final prices in place of provisional ones, which were not wrong."""
    never_sent: bool = False
    """The wrong prices were neither billed nor sent to this customer, so it reads as the notice of the right ones."""
    supplied: bool = True
    replaces: tuple[ReplacedLetter, ...]
    sections: tuple[Section, ...]
    bills: tuple[ChangedBill, ...]
    instalments: tuple[NewInstalment, ...]
    plan: Announced | None

    @property
    def difference(self) -> Decimal:
        return total(bill.difference for bill in self.bills)

    @property
    def change(self) -> Decimal:
        return abs(self.difference)


PRICE_CORRECTION = DocumentKind(
    key="price_correction",
    name="Preisberichtigung",
    series="PB",
    content=CorrectionLetter,
    retention=Retention.VOUCHER,  # It states the VAT in the instalments.
)


@dataclass
class _Draft:
    dossier: Dossier
    letter: CorrectionLetter
    plans: list[InstalmentPlan]
    tells_of: list[PriceChange] = field(default_factory=list)


@transaction.atomic
def write_next(correction_id: int, on: date) -> bool:
    """Writes the letters of the next batch of contracts, and says whether any are left. Each gets one at most."""
    correction = Correction.objects.select_for_update().get(pk=correction_id)
    if correction.told:
        return False
    prices = CorrectedPrices(correction)
    contracts = Contract.objects.filter(ever_on(correction.sheet, prices.since), pk__gt=correction.told_through)
    ids = list(contracts.order_by("pk").values_list("pk", flat=True)[:BATCH])
    correction.letters += write(correction, prices, ids, on)
    correction.told_through = max(ids, default=correction.told_through)
    correction.told = len(ids) < BATCH
    correction.save(update_fields=["letters", "told_through", "told"])
    return not correction.told


def write(correction: Correction, prices: CorrectedPrices, ids: list[int], on: date) -> int:
    """Writes the letters that these contracts need, in the caller's transaction, and returns their number."""
    ledger.lock(ids)
    return _Batch(correction, prices, ids, on).write() if ids else 0


class _Batch:
    def __init__(self, correction: Correction, prices: CorrectedPrices, ids: list[int], on: date) -> None:
        self.correction = correction
        self.prices = prices
        self.ids = ids
        self.on = on
        self.utility = Utility.get()
        self.notices = Notice.objects.filter(contract__in=ids, change__version__sheet=correction.sheet)
        self.recalled: set[int] = set()
        self.bills = grouped(correction.bills.filter(contract__in=ids).select_related("bill"), "contract_id")

    def write(self) -> int:
        sections = {dossier.contract.pk: self.prices.sections(dossier) for dossier in self._dossiers()}
        self._recall_wrong_letters(sections)
        self.recalled = set(recalling.recalled(self.notices).values_list("pk", flat=True))
        replay = instalments.Replay(self.correction.sheet, self.prices.catalog, self.ids)
        notices = grouped(self.notices.select_related("document").defer("document__content"), "contract_id")
        drafts = [
            draft
            for dossier in self._dossiers()  # Recalling may have changed their plans.
            if (draft := self._draft(dossier, sections[dossier.contract.pk], notices[dossier.contract.pk], replay))
        ]
        self._store(drafts)
        return len(drafts)

    def _dossiers(self) -> list[Dossier]:
        return load_dossiers(self.ids, self.on, catalog=self.prices.catalog)

    def _recall_wrong_letters(self, sections: dict[int, list[Section]]) -> None:
        """Leaves a waiting letter in the outbox only if all that it states is still right."""
        wrong = [
            notice.pk
            for notice in self.notices.filter(live=True, change__in=self.prices.changes).select_related(
                "change__version"
            )
            if any(one.outdates_letter and one.is_about(notice.change) for one in sections[notice.contract_id])
        ]
        recalling.recall(Notice.objects.filter(pk__in=wrong), self.on)

    def _draft(
        self, dossier: Dossier, sections: list[Section], notices: list[Notice], replay: instalments.Replay
    ) -> _Draft | None:
        """Returns None for a customer whom the correction does not touch, or who never heard of the wrong price."""
        contract, account = dossier.contract, dossier.account
        bills: list[CorrectedBill] = self.bills[contract.pk]
        supplied = contract.period.end > self.on
        touched = bool(bills) or any(section.touches for section in sections)
        if not (bills or supplied) or not (touched or self.correction.after_pause):
            return None
        shown = [section for section in sections if touched and section.outdates_letter]
        covered = [change for change in self.prices.changes if any(one.is_about(change) for one in shown)]
        tells_of = [change for change in covered if change.notify_on and change.notify_on <= self.on]
        told = {notice.change_id for notice in notices if notice.live} | {change.pk for change in tells_of}
        new_plans = []
        if supplied and contract.pays_instalments and not self.prices.final:
            new_plans = instalments.plans_for(account, replay.steps(dossier, told), self.utility, self.on)
        covered_ids = {change.pk for change in covered}
        replaced = _latest_letters(notices, covered_ids)
        if not (bills or new_plans or replaced or (touched and self.prices.final)):
            return None
        about = {notice.pk for notice in notices if notice.change_id in covered_ids}
        never_sent = bool(about) and about <= self.recalled and not bills and not self.prices.final
        if never_sent and not self.correction.published_ids and not new_plans:
            return None
        for plan in new_plans:
            ledger.add_plan(account, plan)
        letter = CorrectionLetter(
            head=Head.of(self.utility, contract, self.on),
            reason=self.correction.reason,
            final=self.prices.final,
            never_sent=never_sent,
            supplied=supplied,
            replaces=replaced,
            sections=tuple(shown),
            bills=tuple(_changed(row) for row in bills),
            instalments=tuple(NewInstalment.model_validate(plan) for plan in new_plans),
            plan=plans.announce(account, new_plans[0], self.on) if new_plans else None,
        )
        return _Draft(dossier, letter, new_plans, tells_of)

    def _store(self, drafts: list[_Draft]) -> None:
        what = "Endgültige Preise" if self.prices.final else "Berichtigung Ihrer Preise"
        title = f"{what} ab {german.day(self.prices.since)}"
        letters = [(draft.dossier.contract, title, draft.letter) for draft in drafts]
        notices = []
        for draft, document in zip(drafts, write_letters(PRICE_CORRECTION, self.on, letters), strict=True):
            for plan in draft.plans:
                plan.document = document
            notices += [
                Notice(change=change, contract=document.contract, document=document) for change in draft.tells_of
            ]
        ledger.save(draft.dossier.account for draft in drafts if draft.plans)
        InstalmentPlan.objects.bulk_create(plan for draft in drafts for plan in draft.plans)
        for change in self.prices.changes:
            contracts = [notice.contract for notice in notices if notice.change == change]
            change.notices.filter(contract__in=contracts).update(live=False)
        Notice.objects.bulk_create(notices)


def _latest_letters(notices: list[Notice], change_ids: Collection[int]) -> tuple[ReplacedLetter, ...]:
    """Lists the last letter about each of these changes. The portal has shown even one that was never sent."""
    latest = {notice.change_id: notice.document for notice in sorted(notices, key=lambda notice: notice.pk)}
    documents = dict.fromkeys(document for change_id, document in latest.items() if change_id in change_ids)
    return tuple(ReplacedLetter.model_validate(document) for document in documents)


def _changed(row: CorrectedBill) -> ChangedBill:
    assert row.new_gross is not None
    return ChangedBill(number=row.bill.number, period=row.bill.period, old_gross=row.old_gross, new_gross=row.new_gross)
