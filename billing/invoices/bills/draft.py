"""Drafts a bill in memory, postings and next plan included. A dry run stops here."""

from dataclasses import dataclass, replace
from datetime import date

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.documents.letters import Head
from billing.invoices.bills import checks
from billing.invoices.bills.abatements import with_abatements
from billing.invoices.bills.consumption import measure
from billing.invoices.bills.inputs import Dossier
from billing.invoices.bills.posting import post_bill
from billing.invoices.bills.snapshot import Outlook, Snapshot, bill_title
from billing.invoices.disclosures.facts import Facts
from billing.invoices.disclosures.stating import disclose
from billing.invoices.models import Bill
from billing.invoices.plans import announce, instalment_for
from billing.ledger.models import Entry, InstalmentPlan
from core import workdays
from core.money import ZERO
from core.periods import DAY, Period
from tariffs.catalog import Catalog
from tariffs.engine.contracts import without_changes
from tariffs.engine.forecast import coming_year, price_ahead, tells_of_a_year
from tariffs.engine.pricing import price_supply
from tariffs.engine.supply import Supply
from tariffs.engine.version import ENGINE_VERSION


@dataclass(frozen=True, slots=True)
class Draft:
    bill: Bill
    snapshot: Snapshot
    entries: list[Entry]
    plan: InstalmentPlan | None


def draft_bill(
    dossier: Dossier, period: Period, *, on: date, utility: Utility, catalog: Catalog, facts: Facts | None = None
) -> Draft:
    """Drafts the period's bill. Afterwards the dossier is as if it were issued, or unchanged if this raises."""
    with dossier.account.all_or_nothing():
        made = _draft(dossier, period, on, utility, catalog, facts or Facts())
    dossier.bills.append(made.bill)
    dossier.previous = made.snapshot
    dossier.charged += made.snapshot.calculation.lines
    return made


def _draft(dossier: Dossier, period: Period, on: date, utility: Utility, catalog: Catalog, facts: Facts) -> Draft:
    contract, account, vat = dossier.contract, dossier.account, catalog.vat
    catalog.refuse_while_corrected(contract.sheet, period.last_day)
    objected = contract.objected
    sheet = without_changes(catalog.sheet(contract.sheet), objected)
    measured = measure(dossier, period, catalog.profile(contract.profile_id))
    supply, final = measured.supply, period.end == contract.period.end
    calculation = with_abatements(dossier, period, price_supply(sheet, supply, vat))
    checks.refuse_implausible(dossier, measured, utility)

    due_on = workdays.due_on(on, utility.state, electronic=contract.customer.electronic)
    plan = None
    basis = _plan_basis(contract, dossier.plans, supply)
    if basis and due_on in contract.period:
        ahead = coming_year(basis)
        forecast = price_ahead(sheet, ahead, vat)
        amount = instalment_for(forecast.gross, contract.instalments_per_year)
        plan = ledger.next_plan(account, amount=amount, on=on, earliest=due_on, usual_day=utility.instalment_day)
    if plan:
        ledger.add_plan(account, plan)
    ledger.void_instalments(account, paid_after=on)
    ledger.post_instalments(account, due_on - DAY)
    text = f"{bill_title(supply, final, contract.billing_months)} {period}"
    posted = post_bill(
        account,
        calculation,
        dossier.instalment_days(period),
        text=text,
        on=on,
        due_on=due_on,
        small_amount=utility.small_amount,
    )

    outlook = None
    if plan:
        outlook = Outlook(
            **dict(announce(account, plan, on)),
            per_year=plan.per_year,
            kwh=ahead.consumed(ahead.period),
            yearly_gross=forecast.gross,
            carried=forecast.carried,
        )
    days = [period.start, *(version.valid_from for version in sheet.versions if version.valid_from in period)]
    versions = [version for day in days if (version := sheet.version_on(day))]
    terms = supply.terms_on(period.last_day)
    tariff = versions[-1].tariff(terms.tariff) if terms else None
    snapshot = Snapshot(
        engine=ENGINE_VERSION,
        head=Head.of(utility, contract, on),
        due_on=due_on,
        final=final,
        refund_iban=named.iban if (named := getattr(contract.customer, "refund_account", None)) else "",
        sheet=sheet.name,
        tariff=tariff.name if tariff else "",
        notices=tuple(dict.fromkeys(version.bill_notice for version in versions if version.bill_notice)),
        invented_prices=any(version.invented for version in versions),
        objected=objected,
        supply=supply,
        meters=measured.meters,
        kwh=measured.kwh,
        earlier=measured.earlier,
        calculation=calculation,
        settlement=posted.settlement,
        outlook=outlook,
        billing_months=contract.billing_months,
        kept_instalment=None if basis else dossier.plans[-1].amount if dossier.plans else ZERO,
        disclosures=disclose(contract, measured, calculation, sheet=sheet, vat=vat, facts=facts, on=on),
    )
    bill = Bill(
        contract=contract,
        first_day=period.start,
        last_day=period.last_day,
        issued_on=on,
        due_on=due_on,
        kwh=measured.kwh,
        net=calculation.net,
        gross=calculation.gross,
        paid=posted.settlement.received,
        next_instalment=plan.amount if plan else None,
        entry=posted.entry,
    )
    return Draft(bill, snapshot, posted.entries, plan)


def _plan_basis(contract: Contract, plans: list[InstalmentPlan], supply: Supply) -> Supply | None:
    """Returns the billed supply from which a bill sets the next plan; None if it leaves the instalments as they are."""
    yearly = contract.billing_months == Contract.Billing.YEARLY
    basis = supply if yearly else replace(supply, period=supply.so_far)
    running = bool(plans and plans[-1].amount)
    early = tells_of_a_year(supply, basis.period) and (yearly or not running)
    return basis if contract.pays_instalments and (supply.is_final or early) else None
