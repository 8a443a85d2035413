"""Drafts a bill in memory, postings and next plan included. A dry run stops here."""

from dataclasses import dataclass, replace
from datetime import date

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.documents.letters import Head
from billing.invoices.bills import checks, replaced
from billing.invoices.bills.abatements import with_abatements
from billing.invoices.bills.consumption import Measured, measure
from billing.invoices.bills.inputs import Dossier
from billing.invoices.bills.posting import post_bill
from billing.invoices.bills.snapshot import Outlook, Snapshot, bill_title
from billing.invoices.disclosures.facts import Facts
from billing.invoices.disclosures.stating import disclose
from billing.invoices.models import Bill
from billing.invoices.plans import announce, instalment_for
from billing.ledger.models import Entry, InstalmentPlan
from core import german, workdays
from core.money import ZERO
from core.periods import DAY, Period
from tariffs.catalog import Catalog
from tariffs.engine.errors import NoPrice
from tariffs.engine.forecast import coming_year, price_ahead, tells_of_a_year
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply
from tariffs.engine.sheet import Sheet, Version
from tariffs.engine.supply import Supply
from tariffs.engine.version import ENGINE_VERSION


@dataclass(frozen=True, slots=True)
class Priced:
    """A period's consumption and what it costs by the contract's own sheet."""

    measured: Measured
    sheet: Sheet
    calculation: Calculation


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
    contract = dossier.contract
    priced = price(dossier, measure(dossier, period, catalog.profile(contract.profile_id)), catalog)
    _wait_for_final_prices(contract, priced)
    checks.refuse_implausible(dossier, priced.measured, utility)
    with dossier.account.all_or_nothing():
        made = draft_priced(dossier, priced, on=on, utility=utility, catalog=catalog, facts=facts or Facts())
    dossier.bills.append(made.bill)
    dossier.previous = made.snapshot
    dossier.charged += made.snapshot.calculation.lines
    return made


def price(dossier: Dossier, measured: Measured, catalog: Catalog) -> Priced:
    sheet = dossier.contract.prices(catalog)
    calculation = price_supply(sheet, measured.supply, catalog.vat)
    return Priced(measured, sheet, with_abatements(dossier, measured.supply.period, calculation))


def _versions(sheet: Sheet, period: Period) -> list[Version]:
    """Lists the versions that price some day of the period."""
    first = sheet.version_on(period.start)
    return [version for version in sheet.versions if version is first or version.valid_from in period]


def _wait_for_final_prices(contract: Contract, priced: Priced) -> None:
    """Holds the yearly bill of a running contract while its prices are provisional. Every other bill goes out."""
    supply = priced.measured.supply
    yearly = contract.billing_months == Contract.Billing.YEARLY and supply.is_final
    if not yearly or supply.period.end == contract.period.end:
        return
    for version in _versions(priced.sheet, supply.period):
        if version.provisional:
            raise NoPrice(
                f"Die Preise ab dem {german.day(version.valid_from)} sind vorläufig. Die Jahresabrechnung wartet, bis "
                "Sie unter „Preisänderungen“ die endgültigen festgesetzt haben."
            )


def draft_priced(
    dossier: Dossier,
    priced: Priced,
    *,
    on: date,
    utility: Utility,
    catalog: Catalog,
    facts: Facts,
    keep_plan: bool = False,
) -> Draft:
    """Posts a priced period to the dossier's account, and drafts its bill."""
    contract, account, vat = dossier.contract, dossier.account, catalog.vat
    measured, sheet, calculation = priced.measured, priced.sheet, priced.calculation
    supply = measured.supply
    period = supply.period
    final = period.end == contract.period.end
    replaces = replaced.within(period, dossier.cancelled)

    due_on = workdays.due_on(on, utility.state, electronic=contract.customer.electronic)
    plan = None
    basis = None if keep_plan else _plan_basis(contract, dossier.plans, supply)
    if basis and due_on in contract.period:
        ahead = coming_year(basis)
        forecast = price_ahead(sheet, ahead, vat)
        amount = instalment_for(forecast.gross, contract.instalments_per_year)
        plan = ledger.next_plan(account, amount=amount, on=on, earliest=due_on, usual_day=utility.instalment_day)
    if plan:
        ledger.add_plan(account, plan)
    ledger.void_instalments(account, paid_after=on)
    if not any(old.paid for old in replaces):  # That money is meant for this bill, not for the next instalments.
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
    versions = _versions(sheet, period)
    terms = supply.terms_on(period.last_day)
    tariff = versions[-1].tariff(terms.tariff) if terms else None
    moves = [
        f"ab {german.day(v.valid_from)} {v.origin.sheet}" for v in versions if v.origin and v.valid_from > period.start
    ]
    snapshot = Snapshot(
        engine=ENGINE_VERSION,
        head=Head.of(utility, contract, on),
        due_on=due_on,
        final=final,
        refund_iban=named.iban if (named := getattr(contract.customer, "refund_account", None)) else "",
        sheet=", ".join([sheet.name_on(period.start), *moves]),
        tariff=tariff.name if tariff else "",
        notices=tuple(dict.fromkeys(version.bill_notice for version in versions if version.bill_notice)),
        invented_prices=any(version.invented for version in versions),
        objected=contract.objected,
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
        provisional=any(version.provisional for version in versions),
        replaces=replaces,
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


def yearly_basis(supply: Supply, billing_months: int) -> Supply:
    """Returns the billed supply that a plan goes by: the bill's own or, with several bills a year, the year so far."""
    return supply if billing_months == Contract.Billing.YEARLY else replace(supply, period=supply.so_far)


def _plan_basis(contract: Contract, plans: list[InstalmentPlan], supply: Supply) -> Supply | None:
    """Returns the billed supply from which a bill sets the next plan; None if it leaves the instalments as they are."""
    yearly = contract.billing_months == Contract.Billing.YEARLY
    basis = yearly_basis(supply, contract.billing_months)
    running = bool(plans and plans[-1].amount)
    early = tells_of_a_year(supply, basis.period) and (yearly or not running)
    return basis if contract.pays_instalments and (supply.is_final or early) else None
