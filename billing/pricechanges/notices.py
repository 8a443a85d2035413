"""Letters that announce a published change, each with the prices of its own contract."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from billing import ledger
from billing.customers.models import Utility
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.documents.writing import write_letters
from billing.invoices import plans
from billing.invoices.bills.explanation import with_vat
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.invoices.bills.snapshot import Announced
from billing.ledger.models import InstalmentPlan
from billing.pricechanges import effects, instalments
from billing.pricechanges.models import Correction, Effect, Notice, PriceChange
from core import german
from core.batching import in_batches
from core.errors import Refusal
from tariffs.catalog import Catalog
from tariffs.engine import comparing
from tariffs.engine.contracts import own_version
from tariffs.engine.explaining import ClauseWorking, explain
from tariffs.engine.sheet import Sheet, Version
from tariffs.models import SheetVersion


class PriceRow(Stored):
    name: str
    scope: str
    unit: str
    old: Decimal | None
    new: Decimal | None
    new_gross: Decimal | None


class PriceLetter(Stored):
    format: int = 1
    head: Head
    valid_from: date
    reason: str
    reason_text: str
    may_object: bool
    invented: bool
    rows: tuple[PriceRow, ...]
    clauses: tuple[ClauseWorking, ...]
    kwh: Decimal
    assumed: bool
    old_gross: Decimal | None
    new_gross: Decimal | None
    percent: Decimal | None
    plan: Announced | None
    provisional: bool = False


PRICE_CHANGE = DocumentKind(key="price_change", name="Preisänderung", series="P", content=PriceLetter)


def may_object(version: Version) -> bool:
    return version.reason == "levy" and version.notice.levy_objection


def deadline(version: Version) -> date | None:
    """The last day on which the sheet allows the notice."""
    days = {"clause": version.notice.clause_days, "levy": version.notice.levy_days}.get(version.reason)
    return None if days is None else version.valid_from - timedelta(days=days)


@transaction.atomic
def order_notices(version: SheetVersion, *, on: date, adjust_instalments: bool) -> PriceChange:
    """They are written at once, or when the sheet's time for them begins."""
    if not version.published:
        raise Refusal("Mitteilungen gibt es erst, wenn die Fassung veröffentlicht ist.")
    change, _ = PriceChange.objects.select_for_update().get_or_create(version=version)
    if not change.notify_on:
        earliest = version.value.notice.clause_from_days if version.value.reason == "clause" else None
        change.notify_on = on if earliest is None else max(on, version.valid_from - timedelta(days=earliest))
        change.ordered_on, change.adjust_instalments = on, adjust_instalments
        if not change.after_plan:
            change.after_plan = instalments.newest_plan()
            change.first_knowing = instalments.first_plan_since_publishing(version)
        change.save()
    return change


def write_due_notices(on: date) -> int:
    """Safe to run twice: a contract gets one letter for a change. A sheet waits for the letters of its correction."""
    written = 0
    correcting = Correction.objects.filter(confirmed_on__isnull=False, told=False).values("sheet")
    due = PriceChange.objects.filter(notified=False, notify_on__lte=on, version__withdrawn_on=None)
    due = due.exclude(version__sheet__in=correcting)
    for change in due.order_by("version__valid_from"):
        supplied = effects.affected(change.version).exclude(last_day__lt=on)
        written += sum(write(change, batch, on) for batch in in_batches(supplied.values_list("pk", flat=True)))
        PriceChange.objects.filter(pk=change.pk, version=change.version_id).update(notified=True)
    return written


@dataclass(frozen=True)
class _Draft:
    dossier: Dossier
    letter: PriceLetter
    plan: InstalmentPlan | None


@transaction.atomic
def write(change: PriceChange, ids: list[int], on: date) -> int:
    """Writes the notices that these contracts still lack, due or not, and returns their number."""
    ledger.lock(ids)
    if not SheetVersion.objects.filter(pk=change.version_id).exists():  # It was withdrawn since the last batch.
        return 0
    done = set(change.notices.filter(contract__in=ids, live=True).values_list("contract", flat=True))
    utility, catalog = Utility.get(), Catalog()
    sheet = effects.through(change.version, catalog)
    dossiers = load_dossiers(set(ids) - done, on) if len(sheet.versions) > 1 else []
    anchors = instalments.anchors(ids) if change.adjust_instalments else {}
    to_move = {pk for pk, anchor in anchors.items() if not instalments.knows(anchor, change)}
    drafts = [
        draft
        for dossier in dossiers
        if (draft := _draft(change, dossier, sheet, on, utility, catalog, move=dossier.contract.pk in to_move))
    ]
    title = f"Ihre Preise ab {german.day(change.version.valid_from)}"
    documents = write_letters(PRICE_CHANGE, on, [(d.dossier.contract, title, d.letter) for d in drafts])
    for draft, document in zip(drafts, documents, strict=True):
        if draft.plan:
            draft.plan.document = document
    ledger.save(draft.dossier.account for draft in drafts if draft.plan)
    InstalmentPlan.objects.bulk_create(draft.plan for draft in drafts if draft.plan)
    Notice.objects.bulk_create(Notice(change=change, contract=d.contract, document=d) for d in documents)
    return len(documents)


def _draft(
    change: PriceChange, dossier: Dossier, sheet: Sheet, on: date, utility: Utility, catalog: Catalog, *, move: bool
) -> _Draft | None:
    """Drafts the letter and, with `move`, a new plan. None where no price of this contract changes."""
    time = effects.time_on(dossier.contract, change.version.sheet, change.version.valid_from)
    if not time:
        return None
    compared = effects.compare(dossier, sheet, time, catalog)
    effect, day = compared.effect, compared.supply.period.start
    before, version = (own_version(compared.sheet, v, compared.supply, day) for v in compared.sheet.versions[-2:])
    moves = [one for one in comparing.moves(before, version) if (one.old_price, one.new_price) != (None, None)]
    if not any(one.changed for one in moves) and not effect.net_difference and not version.provisional:
        return None
    plan = _moved_plan(change, dossier, effect, on, utility) if move else None
    if plan:
        ledger.add_plan(dossier.account, plan)
    letter = PriceLetter(
        head=Head.of(utility, dossier.contract, on),
        valid_from=version.valid_from,
        reason=version.reason,
        reason_text=version.reason_text,
        may_object=may_object(version),
        invented=version.invented,
        rows=tuple(price_row(one, catalog.vat.rate_on(one.place.component.vat, day)) for one in moves),
        clauses=tuple(explain(before, version)),
        kwh=effect.kwh,
        assumed=effect.assumed,
        old_gross=effect.old_gross,
        new_gross=effect.new_gross,
        percent=effect.percent,
        plan=plans.announce(dossier.account, plan, on) if plan else None,
        provisional=version.provisional,
    )
    return _Draft(dossier, letter, plan)


def price_row(move: comparing.Move, rate: Decimal) -> PriceRow:
    new, place = move.new_price, move.place
    gross = new
    if new is not None and place.unit != "%":
        gross = with_vat(new, rate)
    return PriceRow(
        name=place.component.name, scope=place.scope, unit=place.unit, old=move.old_price, new=new, new_gross=gross
    )


def _moved_plan(
    change: PriceChange, dossier: Dossier, effect: Effect, on: date, utility: Utility
) -> InstalmentPlan | None:
    if not dossier.plans:
        return None
    current = dossier.plans[-1]
    amount = instalments.moved(current.amount, effect)
    if amount == current.amount:
        return None
    start = max(change.version.valid_from, current.first_due)
    return plans.plan_by_letter(dossier.account, utility, amount=amount, on=on, not_before=start)
