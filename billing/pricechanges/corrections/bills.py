"""The bills of a correction: which ones it changes and by how much, and their replacement."""

import hashlib
from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.db.models import Count, Max, QuerySet

from billing import ledger
from billing.customers import alerts
from billing.customers.models import Contract, ever_on
from billing.invoices import billed
from billing.invoices.bills import replacing
from billing.invoices.bills.inputs import Dossier, load_dossiers
from billing.invoices.disclosures.facts import Facts
from billing.invoices.models import Bill, OneOffInvoice
from billing.invoices.oneoffs.charges import ONE_OFF
from billing.pricechanges.corrections import reach
from billing.pricechanges.corrections.reach import Reach
from billing.pricechanges.models import CorrectedBill, Correction
from billing.pricechanges.watching import VIEW
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.periods import DAY
from tariffs.catalog import Catalog


def candidates(found: Reach) -> QuerySet[Bill]:
    """Returns the live bills that may rest on the corrected versions."""
    contracts = Contract.objects.filter(ever_on(found.draft.sheet, found.since))
    return billed.bills_from(found.since, contract__in=contracts).order_by()


def one_offs(found: Reach) -> list[OneOffInvoice]:
    """Lists the live one-off invoices that charged a corrected fee. A correction leaves them to staff."""
    draft = found.draft
    if not draft.replaces:
        return []
    right = {fee.code: fee for fee in draft.value.fees}
    codes = {fee.code for fee in draft.replaces.value.fees if fee != right.get(fee.code)}
    if not codes:
        return []
    corrected_until = found.heirs[-1].stored.valid_from if found.heirs else draft.valid_from
    end = min((v.valid_from for v in found.sheet.versions if v.valid_from > corrected_until), default=date.max)
    contracts = Contract.objects.filter(ever_on(draft.sheet))
    invoices = OneOffInvoice.objects.filter(
        live=True, contract__in=contracts, performed_on__range=(found.since, end - DAY)
    )
    return [
        invoice
        for invoice in invoices.select_related("document")
        if any(line.code in codes for line in ONE_OFF.read(invoice.document.content).calculation.lines)
    ]


def fingerprint(found: Reach) -> str:
    """Stands for all that a preview rests on: the corrected prices, and which bills are live."""
    live = candidates(found).aggregate(count=Count("pk"), newest=Max("pk"))
    return hashlib.sha256(f"{found.sheet.model_dump_json()} {live}".encode()).hexdigest()


@transaction.atomic
def preview(correction_id: int, on: date) -> None:
    """Stores the bills whose amount would change. Does nothing if they are stored, or the draft cannot be used."""
    correction = Correction.objects.select_for_update().filter(pk=correction_id, confirmed_on=None).first()
    if not correction:
        return
    try:
        found = reach.of(correction)
    except Refusal:  # The correction's page names the cause.
        return
    current = fingerprint(found)
    if correction.previewed == current:
        return
    correction.bills.all().delete()
    catalog = Catalog.assuming(correction.sheet, found.sheet)
    for batch in in_batches(candidates(found).values_list("contract", flat=True).distinct()):
        dossiers = load_dossiers(batch, on, since=found.since, catalog=catalog)
        replacing.read_documents(dossiers)
        rows = [row for dossier in dossiers for row in _rows(correction, dossier, found.since, on)]
        CorrectedBill.objects.bulk_create(rows)
    correction.previewed = current
    correction.save(update_fields=["previewed"])


def _rows(correction: Correction, dossier: Dossier, since: date, on: date) -> Iterator[CorrectedBill]:
    def row(bill: Bill) -> CorrectedBill:
        return CorrectedBill(correction=correction, contract=dossier.contract, bill=bill, old_gross=bill.gross)

    try:
        changed = replacing.at_other_prices(dossier, since, dossier.catalog)
    except replacing.CannotReplace as refusal:
        unpriced = row(refusal.bill)
        unpriced.problem = str(refusal)
        yield unpriced
        return
    problem = replacing.obstacle(dossier, changed, on) if changed else ""
    for one in changed:
        priced = row(one.old)
        priced.new_gross = one.gross
        priced.problem = problem
        yield priced


def replace_waiting(correction: Correction, on: date) -> None:
    """Replaces the bills contract by contract. One that cannot be cancelled yet waits for the next call."""
    facts = Facts()
    waiting = correction.bills.filter(done=False).order_by("contract")
    for contract_id in list(waiting.values_list("contract", flat=True).distinct()):
        try:
            replace_for(correction, contract_id, on, facts)
        except Refusal as refusal:
            waiting.filter(contract=contract_id).update(problem=str(refusal))
    count = waiting.count()
    text = (
        f"{correction}: {german.counted(count, 'Rechnung wartet', 'Rechnungen warten')} noch darauf, ersetzt zu "
        "werden. Die Gründe stehen bei der Berichtigung."
    )
    alerts.tell(f"correction:{correction.pk}", text if count else "", VIEW)


@transaction.atomic
def replace_for(correction: Correction, contract_id: int, on: date, facts: Facts) -> None:
    """Goes by the prices in force, so a bill that was cancelled or replaced in the meantime is left alone."""
    ledger.lock([contract_id])
    rows = list(correction.bills.filter(contract=contract_id, done=False).select_related("bill"))
    if not rows:
        return
    since = min(row.bill.first_day for row in rows)
    (dossier,) = load_dossiers([contract_id], on, since=since)
    replacing.read_documents([dossier])
    changed = replacing.at_other_prices(dossier, since, dossier.catalog)
    issued = replacing.replace_bills(
        dossier, changed, reason=correction.reason, on=on, by=correction.confirmed_by_id, facts=facts
    )
    new_bills = {one.old.pk: bill for one, bill in zip(changed, issued, strict=True)}
    for row in rows:
        row.done = True
        row.problem = ""
        row.replaced_by = new_bills.get(row.bill_id)
        row.save()
