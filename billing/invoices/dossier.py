"""All that billing reads about contracts, loaded in the same few queries for one contract or a whole chunk."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Prefetch

from billing.customers.models import Contract
from billing.documents.models import Document
from billing.invoices.models import Bill, InstalmentPlan, Release
from billing.invoices.snapshot import Snapshot
from billing.ledger.account import Account, load_accounts
from billing.metering.models import Meter, Reading
from core.periods import Period


@dataclass
class Dossier:
    contract: Contract
    account: Account
    meters: list[Meter]
    plans: list[InstalmentPlan]
    releases: list[Release]
    bills: list[Bill] = field(default_factory=list)
    """The live ones, in order."""
    previous: Snapshot | None = None
    """The bill that ends where the next one starts. For a first bill it is the previous occupant's."""

    @property
    def billed_until(self) -> date:
        return self.bills[-1].period.end if self.bills else self.contract.first_day


def unbilled(contract: Contract, start: date, until: date, *, whole_years: bool = False) -> list[Period]:
    """The supply from `start` through `until`, one period for each billing year."""
    periods: list[Period] = []
    while rest := Period.of(start, until).overlap(contract.period):
        year = contract.billing_year(start)
        if whole_years and rest.end < min(year.end, contract.period.end):
            break
        periods.append(Period(start, min(rest.end, year.end)))
        start = periods[-1].end
    return periods


def load_dossiers(ids: Collection[int], on: date) -> list[Dossier]:
    """By contract number. Readings dated after `on` are not known yet."""
    readings = Reading.objects.exclude(status=Reading.Status.REJECTED).filter(day__lte=on)
    contracts = list(
        Contract.objects.filter(pk__in=ids)
        .select_related("customer", "supply_point", "sheet", "mandate")
        .prefetch_related("terms", "options", "agreed_prices", "objections", "peaks", "plans", "releases")
        .prefetch_related("supply_point__meters", Prefetch("supply_point__meters__readings", readings))
    )
    accounts = load_accounts(contracts)
    at_point: defaultdict[int, list[Bill]] = defaultdict(list)
    bills = Bill.objects.filter(live=True, contract__supply_point__in={c.supply_point_id for c in contracts})
    for bill in bills.select_related("contract").order_by("first_day"):
        at_point[bill.contract.supply_point_id].append(bill)

    dossiers, wanted = [], []
    for contract in contracts:
        nearby = at_point[contract.supply_point_id]
        dossier = Dossier(
            contract,
            accounts[contract.pk],
            list(contract.supply_point.meters.all()),
            list(contract.plans.all()),
            list(contract.releases.all()),
            [bill for bill in nearby if bill.contract_id == contract.pk],
        )
        wanted += [(dossier, bill.document_id) for bill in nearby if bill.period.end == dossier.billed_until]
        dossiers.append(dossier)
    contents = dict(Document.objects.filter(pk__in=[pk for _, pk in wanted]).values_list("pk", "content"))
    for dossier, pk in wanted:
        dossier.previous = Snapshot.model_validate(contents[pk])
    return dossiers
