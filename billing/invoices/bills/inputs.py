"""All that billing reads about contracts, loaded in the same few queries for one contract or a whole chunk."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Prefetch, QuerySet, prefetch_related_objects

from billing import ledger
from billing.customers.models import AgreedPrice, Contract, ContractOption, Objection
from billing.documents.models import Document
from billing.invoices.bills import reading_window, replaced
from billing.invoices.bills.snapshot import Replaced, Snapshot, last_of_year
from billing.invoices.models import Abatement, Bill, Release, Takeover
from billing.invoices.takeover.past import Past
from billing.ledger import Account
from billing.ledger.models import InstalmentPlan
from billing.metering import bases
from billing.metering.estimation import Metered
from billing.metering.models import Meter, Peak, Reading
from billing.metering.usage import Register, counting_readings
from core.bulk import from_day, grouped
from core.periods import DAY, Period, add_months
from tariffs.catalog import Catalog
from tariffs.engine.consumption import Profile
from tariffs.engine.lines import Line


@dataclass
class Dossier:
    account: Account
    meters: list[Meter]
    """Each with its recent readings. See `reading_window`."""
    options: list[ContractOption]
    agreed_prices: list[AgreedPrice]
    peaks: list[Peak]
    abatements: list[Abatement]
    releases: list[Release]
    readings_from: date
    readings_through: date
    bills: list[Bill] = field(default_factory=list)
    """The live ones in order: the last, those of the year before it, and those that an abatement goes back to."""
    previous: Snapshot | None = None
    """The bill that ends where the next one starts. For a first bill it is the previous occupant's."""
    charged: list[Line] = field(default_factory=list)
    """The lines of earlier bills, at least of those that an abatement still to be credited goes back to."""
    past: Past | None = None
    """What an earlier system has billed."""
    cancelled: list[Replaced] = field(default_factory=list)
    """The cancelled bills for days that are unbilled again."""

    @property
    def contract(self) -> Contract:
        return self.account.contract

    @property
    def plans(self) -> list[InstalmentPlan]:
        return self.account.plans

    @property
    def catalog(self) -> Catalog:
        return self.account.catalog

    @property
    def billed_until(self) -> date:
        return self.bills[-1].period.end if self.bills else self.contract.billing_starts

    @property
    def same_year(self) -> Snapshot | None:
        """The previous bill, if the next one continues its billing year."""
        start = self.billed_until
        return self.previous if self.bills and start != self.contract.billing_year(start).start else None

    def before(self, bill: Bill) -> Dossier:
        """Returns the dossier as it would be without one of its bills and the later ones. It reads their documents."""
        earlier = [other for other in self.bills if other.first_day < bill.first_day]
        lines = [line for other in earlier for line in other.snapshot.calculation.lines]
        dossier = replace(self, bills=earlier, charged=lines, previous=None)
        if earlier:
            dossier.previous = last_of_year([other.snapshot for other in _of_last_year(dossier)])
        for _, document_id in _of_previous_occupants([] if earlier else [dossier]):
            dossier.previous = Snapshot.model_validate(Document.objects.get(pk=document_id).content)
        return dossier

    def instalment_days(self, period: Period) -> Period:
        """Returns the days whose instalments a bill takes. The first and the last reach beyond the supply."""
        start = period.start if self.bills else date.min
        end = date.max if period.end == self.contract.period.end else period.end
        return Period(start, end)

    def profile(self, current: Profile) -> Profile:
        """A billing year ends with the profile that it began with, or its earlier bills would be weighed anew."""
        return self.same_year.supply.profile if self.same_year else current

    def readings(self, meter: Meter) -> list[Reading]:
        supplied = self.contract.period
        return counting_readings(meter, list(meter.readings.all()), (supplied.start, supplied.end))

    def history(self, meter: Meter, within: Period, profile: Profile, *, since: date) -> Metered | None:
        """Finds the consumption that an estimate can go by. It loads older readings if the recent ones fall short."""
        if self.readings_from > date.min and any(other.installed_on < self.readings_from for other in self.meters):
            recent = bases.history(meter, self.meters, within, profile, since=since)
            if recent and bases.suffices(recent, profile, since):
                return recent
            reading_window.load_all(self.meters, self.readings_through)
            self.readings_from = date.min
        # The earlier system's consumption is the contract's, and so tells of a meter only if there is no second.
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


def load_dossiers(
    contracts: Collection[int] | QuerySet[Contract], on: date, *, since: date = date.max, catalog: Catalog | None = None
) -> list[Dossier]:
    """Loads what is needed for unbilled time, and for the days from `since` on, by contract number.

    Readings dated after `on` are not known yet.
    """
    if not isinstance(contracts, QuerySet):
        contracts = Contract.objects.filter(pk__in=contracts)
    flags = {f"has_{name}": Exists(rows.filter(contract=OuterRef("pk"))) for name, rows in _rare_rows().items()}
    flags["has_cancelled"] = Exists(Bill.objects.filter(contract=OuterRef("pk"), live=False))
    accounts = ledger.read(contracts.annotate(**flags), on, since=since, unbilled=True, catalog=catalog)
    found = [account.contract for account in accounts.values()]
    rare = {
        name: rows.filter(contract__in=[contract.pk for contract in found if getattr(contract, f"has_{name}")])
        for name, rows in _rare_rows().items()
    }
    prefetch_related_objects(found, "terms", Prefetch("objections", rare.pop("objections")))
    prefetch_related_objects([contract for contract in found if contract.sheet_since], "former_sheets__sheet")
    own = {name: grouped(rows, "contract_id") for name, rows in rare.items()}

    first_days = {pk: min(since, on, _unbilled_from(account)) for pk, account in accounts.items()}
    needed_from: dict[int, date] = {}
    for contract in found:
        point = contract.supply_point_id
        needed_from[point] = min(first_days[contract.pk], needed_from.get(point, date.max))
    meters = reading_window.load_meters(needed_from, on)
    dossiers = [
        Dossier(
            account=accounts[contract.pk],
            meters=meters[contract.supply_point_id],
            readings_from=reading_window.start(needed_from[contract.supply_point_id]),
            readings_through=on,
            **{name: rows[contract.pk] for name, rows in own.items()},  # type: ignore[arg-type]
        )
        for contract in found
    ]
    _add_pasts(dossiers)
    _add_bills(dossiers, first_days)
    _add_cancelled([dossier for dossier in dossiers if getattr(dossier.contract, "has_cancelled", False)])
    return dossiers


def _rare_rows() -> dict[str, QuerySet[Any]]:
    """Most contracts have none of these, so a table is read only if one of the contracts has rows in it."""
    return {
        "options": ContractOption.objects.all(),
        "agreed_prices": AgreedPrice.objects.all(),
        "objections": Objection.objects.all(),
        "peaks": Peak.objects.all(),
        "abatements": Abatement.objects.select_related("outage"),
        "releases": Release.objects.all(),
    }


def _unbilled_from(account: Account) -> date:
    contract = account.contract
    if account.billed_through == date.max:
        return contract.period.end
    return max(contract.billing_starts, account.billed_through + DAY)


def _add_pasts(dossiers: list[Dossier]) -> None:
    taken_over = {dossier.contract.pk: dossier for dossier in dossiers if dossier.contract.old_billed_until}
    for takeover in Takeover.objects.filter(contract__in=taken_over).order_by():
        taken_over[takeover.contract_id].past = takeover.past


def _add_bills(dossiers: list[Dossier], first_days: dict[int, date]) -> None:
    """Adds the bills from a year before each first day on, and the snapshots that the next bill builds on."""
    ending_from = {}
    for dossier in dossiers:
        first_day = first_days[dossier.contract.pk]
        late = [one.period.start for one in dossier.abatements if (dossier.credit_day(one) or date.min) >= first_day]
        ending_from[dossier.contract.pk] = add_months(min([first_day, *late]).replace(day=1), -13)
    live = Bill.objects.filter(live=True).order_by("first_day")
    bills = grouped(live.filter(from_day("contract", "last_day", ending_from)), "contract_id")

    previous = _of_previous_occupants([dossier for dossier in dossiers if not bills[dossier.contract.pk]])
    abated = []
    for dossier in dossiers:
        contract = dossier.contract
        dossier.bills = bills[contract.pk]
        if dossier.bills:
            previous.append((dossier, dossier.bills[-1].document_id))
        periods = [one.period for one in dossier.abatements if _waits(dossier, one)]
        periods += [contract.billing_year(day) for period in periods for day in (period.start, period.last_day)]
        abated += [(dossier, bill.document_id) for bill in dossier.bills if any(map(bill.period.overlap, periods))]

    documents = Document.objects.filter(pk__in={pk for _, pk in previous + abated}).order_by()
    contents = dict(documents.values_list("pk", "content"))
    for dossier, pk in abated:
        dossier.charged += Snapshot.model_validate(contents[pk]).calculation.lines
    for dossier, pk in previous:
        dossier.previous = Snapshot.model_validate(contents[pk])

    out_of_turn = [dossier for dossier in dossiers if _has_replacement(dossier)]
    prefetch_related_objects([bill for dossier in out_of_turn for bill in _of_last_year(dossier)], "document")
    for dossier in out_of_turn:
        dossier.previous = last_of_year([bill.snapshot for bill in _of_last_year(dossier)])


def _of_last_year(dossier: Dossier) -> list[Bill]:
    """Returns the bills of the billing year in which the last one lies."""
    year = dossier.contract.billing_year(dossier.bills[-1].first_day)
    return [bill for bill in dossier.bills if bill.first_day in year]


def _has_replacement(dossier: Dossier) -> bool:
    """Says whether an earlier bill of that year was issued after the last one."""
    return len(dossier.bills) > 1 and any(bill.pk > dossier.bills[-1].pk for bill in _of_last_year(dossier))


def _add_cancelled(dossiers: list[Dossier]) -> None:
    if not dossiers:
        return
    unbilled_from = {dossier.contract.pk: dossier.billed_until for dossier in dossiers}
    found = replaced.describe(list(Bill.objects.filter(from_day("contract", "last_day", unbilled_from), live=False)))
    for dossier in dossiers:
        dossier.cancelled = found[dossier.contract.pk]


def _of_previous_occupants(dossiers: list[Dossier]) -> list[tuple[Dossier, int]]:
    """Finds the documents of the bills that end at the same supply point where a contract's billing starts."""
    starts = {
        (dossier.contract.supply_point_id, dossier.contract.billing_starts - DAY): dossier for dossier in dossiers
    }
    bills = Bill.objects.filter(live=True, contract__supply_point__in={point for point, _ in starts})
    bills = bills.filter(last_day__in={day for _, day in starts}).order_by()
    rows = bills.values_list("contract__supply_point", "last_day", "document")
    return [(starts[point, day], pk) for point, day, pk in rows if (point, day) in starts]


def _waits(dossier: Dossier, abatement: Abatement) -> bool:
    return (dossier.credit_day(abatement) or date.min) >= dossier.billed_until
