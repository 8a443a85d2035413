"""All that billing reads about contracts, loaded in the same few queries for one contract or a whole chunk."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

from billing.customers.models import Contract
from billing.documents.models import Document
from billing.invoices.bills.snapshot import Snapshot
from billing.invoices.models import Abatement, Bill, InstalmentPlan, Release, Takeover
from billing.invoices.takeover.past import Past
from billing.ledger.account import Account, load_accounts
from billing.metering import bases
from billing.metering.estimation import Metered
from billing.metering.models import Meter, Reading
from billing.metering.usage import Register, standing
from core.bulk import prefetch
from core.periods import Period
from tariffs.catalog import Catalog
from tariffs.engine.consumption import Profile
from tariffs.engine.lines import Line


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
    charged: list[Line] = field(default_factory=list)
    """The lines of earlier bills, at least of those that an abatement still to be credited goes back to."""
    past: Past | None = None
    """What an earlier system has billed."""
    catalog: Catalog = field(default_factory=Catalog)
    """For pricing that past."""

    @property
    def billed_until(self) -> date:
        return self.bills[-1].period.end if self.bills else self.contract.billing_starts

    @property
    def same_year(self) -> Snapshot | None:
        """The previous bill, if the next one continues its billing year."""
        start = self.billed_until
        return self.previous if self.bills and start != self.contract.billing_year(start).start else None

    def profile(self, current: Profile) -> Profile:
        """A billing year ends with the profile that it began with, or its earlier bills would be weighed anew."""
        return self.same_year.supply.profile if self.same_year else current

    def readings(self, meter: Meter) -> list[Reading]:
        supplied = self.contract.period
        return standing(meter, list(meter.readings.all()), (supplied.start, supplied.end))

    def history(self, meter: Meter, within: Period, profile: Profile, *, since: date) -> Metered | None:
        """The earlier system's consumption is the contract's, and so tells of a meter only if there is no second."""
        beside = (other.period.overlap(meter.period) for other in self.meters if other.measure == meter.measure)
        alone = sum(bool(shared and shared.days > 1) for shared in beside) <= 1
        earlier = self.past.used(meter.measure) if self.past and alone else ()
        return bases.history(meter, self.meters, within, profile, since=since, earlier=earlier)

    def closing(self, meter: Meter) -> Register | None:
        """Where the previous bill left the meter."""
        if self.past and not self.bills:
            return self.past.registers.get(meter.pk)
        uses = self.previous.meters if self.previous else ()
        return next((use.registers[-1] for use in uses if use.meter_id == meter.pk), None)

    def credit_day(self, abatement: Abatement) -> date | None:
        """The day whose bill credits an abatement that was entered late."""
        return abatement.credit_on and min(abatement.credit_on, self.contract.period.last_day)


def unbilled(contract: Contract, start: date, until: date, *, whole_years: bool = False) -> list[Period]:
    """The supply from `start` through `until`, cut at the ends of the contract's billing years, quarters or months.

    `whole_years` leaves out the one that has not ended yet.
    """
    periods: list[Period] = []
    while rest := Period.of(start, until).overlap(contract.period):
        end = min(contract.next_cut(start), contract.period.end)
        if whole_years and rest.end < end:
            break
        periods.append(Period(start, min(rest.end, end)))
        start = periods[-1].end
    return periods


def load_dossiers(ids: Collection[int], on: date) -> list[Dossier]:
    """By contract number. Readings dated after `on` are not known yet."""
    readings = Reading.objects.exclude(status=Reading.Status.REJECTED).filter(day__lte=on)
    contracts = list(
        Contract.objects.filter(pk__in=ids)
        .select_related("customer__refund_account", "supply_point", "mandate")
        .prefetch_related("sheet")
    )
    for name in ("terms", "options", "agreed_prices", "objections", "peaks", "plans", "releases"):
        prefetch(contracts, name)
    prefetch(contracts, "abatements", Abatement.objects.select_related("outage"))
    prefetch(prefetch([contract.supply_point for contract in contracts], "meters"), "readings", readings)
    accounts = load_accounts(contracts)
    at_point: defaultdict[int, list[Bill]] = defaultdict(list)
    bills = Bill.objects.filter(live=True, contract__supply_point__in={c.supply_point_id for c in contracts})
    for bill in bills.select_related("contract").order_by("first_day"):
        at_point[bill.contract.supply_point_id].append(bill)

    taken = Takeover.objects.filter(contract__in=[contract.pk for contract in contracts if contract.old_billed_until])
    pasts, catalog = {row.contract_id: row.past for row in taken.order_by()}, Catalog()

    dossiers, wanted, abated = [], [], []
    for contract in contracts:
        nearby = at_point[contract.supply_point_id]
        dossier = Dossier(
            contract,
            accounts[contract.pk],
            list(contract.supply_point.meters.all()),
            list(contract.plans.all()),
            list(contract.releases.all()),
            [bill for bill in nearby if bill.contract_id == contract.pk],
            past=pasts.get(contract.pk),
            catalog=catalog,
        )
        wanted += [(dossier, bill.document_id) for bill in nearby if bill.period.end == dossier.billed_until]
        late = [one.period for one in contract.abatements.all() if _waits(dossier, one)]
        years = [contract.billing_year(day) for period in late for day in (period.start, period.last_day)]
        abated += [(dossier, b.document_id) for b in dossier.bills if any(map(b.period.overlap, late + years))]
        dossiers.append(dossier)
    contents = dict(Document.objects.filter(pk__in={pk for _, pk in wanted + abated}).values_list("pk", "content"))
    for dossier, pk in abated:
        dossier.charged += Snapshot.model_validate(contents[pk]).calculation.lines
    for dossier, pk in wanted:
        dossier.previous = Snapshot.model_validate(contents[pk])
    return dossiers


def _waits(dossier: Dossier, abatement: Abatement) -> bool:
    return (dossier.credit_day(abatement) or date.min) >= dossier.billed_until
