"""Finds the bills that a corrected price or reading changes, and replaces just those. Later bills stay as they are."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import prefetch_related_objects

from billing import ledger
from billing.customers.models import Utility
from billing.invoices.bills import corrections, replaced
from billing.invoices.bills.consumption import Measured, measure
from billing.invoices.bills.draft import Draft, Priced, draft_priced, price
from billing.invoices.bills.inputs import Dossier
from billing.invoices.bills.issue import issue_bills
from billing.invoices.bills.snapshot import last_of_year
from billing.invoices.disclosures.facts import Facts
from billing.invoices.models import Bill
from core.errors import Refusal
from core.money import ZERO
from tariffs.catalog import Catalog


@dataclass(frozen=True)
class Replacement:
    """A live bill, and what it comes to now."""

    old: Bill
    new: Priced

    @property
    def gross(self) -> Decimal:
        return self.new.calculation.gross


class CannotReplace(Refusal):
    def __init__(self, bill: Bill, cause: Refusal) -> None:
        super().__init__(f"Die Rechnung {bill} lässt sich damit nicht neu berechnen: {cause}")
        self.bill = bill


def read_documents(dossiers: Iterable[Dossier]) -> None:
    """Loads the documents of all their bills in one query. The functions below would read them one by one."""
    prefetch_related_objects([bill for dossier in dossiers for bill in dossier.bills], "document")


def at_other_prices(dossier: Dossier, since: date, catalog: Catalog) -> list[Replacement]:
    """Prices the bills from that day on again, with the consumption that they state, and returns those that differ."""
    return _changed(dossier, since, catalog, _as_billed)


def at_other_readings(dossier: Dossier, since: date, stating: Collection[Bill], catalog: Catalog) -> list[Replacement]:
    """Measures again the bills that state a corrected reading, and each that then no longer opens where it should."""

    def consumption(before: Dossier, bill: Bill) -> Measured:
        closings = {meter.pk: before.closing(meter) for meter in dossier.meters}
        opens_elsewhere = any(
            (closing := closings[use.meter_id]) and closing.shown != use.registers[0].shown
            for use in bill.snapshot.meters
        )
        if bill in stating or opens_elsewhere:
            return measure(before, bill.period, bill.snapshot.supply.profile)
        return _as_billed(before, bill)

    return _changed(dossier, since, catalog, consumption)


def _as_billed(before: Dossier, bill: Bill) -> Measured:
    snapshot = bill.snapshot
    if before.same_year:
        snapshot = last_of_year([before.same_year, snapshot])
    return Measured(snapshot.supply, snapshot.meters, snapshot.earlier, snapshot.kwh)


def _changed(
    dossier: Dossier, since: date, catalog: Catalog, consumption: Callable[[Dossier, Bill], Measured]
) -> list[Replacement]:
    """Goes through the bills in order. Each builds on the earlier ones as they will be once those are replaced."""
    found = []
    corrected = replace(dossier, bills=list(dossier.bills))
    for position, bill in enumerate(dossier.bills):
        if bill.last_day < since:
            continue
        before = corrected.before(bill)
        try:
            priced = price(before, consumption(before, bill), catalog)
        except Refusal as refusal:
            raise CannotReplace(bill, refusal) from None
        if _differs(bill, priced):
            found.append(Replacement(bill, priced))
            corrected.bills[position] = _stand_in(bill, priced)
    return found


def _differs(bill: Bill, priced: Priced) -> bool:
    stated = [use.registers for use in bill.snapshot.meters]
    registers = [use.registers for use in priced.measured.meters]
    return priced.calculation.vat != bill.snapshot.calculation.vat or registers != stated


def _stand_in(bill: Bill, priced: Priced) -> Bill:
    """Makes an unsaved bill with as much of the replacement as the next bill builds on."""
    measured = priced.measured
    made = Bill(first_day=bill.first_day, last_day=bill.last_day, kwh=measured.kwh)
    made.snapshot = bill.snapshot.model_copy(
        update={"supply": measured.supply, "meters": measured.meters, "calculation": priced.calculation}
    )
    return made


def obstacle(dossier: Dossier, replacements: Sequence[Replacement], on: date) -> str:
    """Says why these bills cannot be cancelled now; empty if they can. It reads the whole account."""
    account = ledger.read_one(dossier.contract, on, since=ledger.BEGINNING)
    try:
        corrections.refuse_unless_free(account, [one.old for one in replacements], on)
    except Refusal as refusal:
        return str(refusal)
    return ""


def replace_bills(
    dossier: Dossier,
    replacements: Sequence[Replacement],
    *,
    reason: str,
    on: date,
    by: int | None,
    facts: Facts,
    renew_plan: bool = False,
) -> list[Bill]:
    """Cancels each bill and issues its replacement, all or none. The caller has held the contract's lock since loading.

    The instalment stays. With `renew_plan`, a bill whose own plan still runs sets it anew.
    """
    utility, catalog = Utility.get(), dossier.catalog
    issued = []
    with ledger.edit([dossier.contract.pk], on, since=ledger.BEGINNING) as accounts:
        account = accounts[dossier.contract.pk]
        account.contract = dossier.contract  # It comes with the rows that a bill reads.
        corrections.refuse_unless_free(account, [one.old for one in replacements], on)
        billed_through = account.billed_through
        for position, one in enumerate(replacements):
            corrections.cancel_to_replace(account, one.old, reason=reason, on=on, by=by)
            before = replace(
                dossier,
                account=account,
                bills=[bill for bill in dossier.bills if bill.first_day < one.old.first_day],
                cancelled=replaced.describe([one.old])[dossier.contract.pk],
            )
            own_plan_runs = bool(account.plans) and account.plans[-1].document_id == one.old.document_id
            made = draft_priced(
                before,
                one.new,
                on=on,
                utility=utility,
                catalog=catalog,
                facts=facts,
                keep_plan=not (renew_plan and own_plan_runs),
            )
            account.mark_billed(billed_through)
            later_bills = [later.old for later in replacements[position + 1 :]]
            made = _not_demanding(made, corrections.payable(account, later_bills))
            issue_bills([made], [account], on=on, catalog=catalog, run=None)
            issued.append(made.bill)
    return issued


def _not_demanding(draft: Draft, amount: Decimal) -> Draft:
    """Leaves out of the other open claims what stands on bills that are replaced next."""
    settlement = draft.snapshot.settlement
    without = settlement.model_copy(update={"still_open": max(ZERO, settlement.still_open - amount)})
    return replace(draft, snapshot=draft.snapshot.model_copy(update={"settlement": without}))
