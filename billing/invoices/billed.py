"""Billed time is frozen: which days are billed, and what can therefore no longer change.

A day is billed once a live bill holds it, or if the old system billed it. Prices, VAT rates, season profiles and
objections are frozen by live bills only, since a utility that moves in has to enter them for the old system's days.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Max, Model, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing import ledger
from billing.customers.models import AgreedPrice, Contract, ContractOption, ContractTerms
from billing.invoices.models import Bill
from billing.metering.models import Meter, Peak, Reading
from core import german
from core.errors import Refusal
from core.periods import DAY
from tariffs.models import SeasonProfile, VatRate

MEASURED = ("meter", "day", "value", "opening", "rolled_over", "source")
"""What a reading states, as opposed to its note."""

_CONTRACT_ROWS = (ContractTerms, ContractOption, AgreedPrice, Peak)
_DATED_ROWS = (*_CONTRACT_ROWS, VatRate)

Fault = tuple[str, str]
"""The name of a field, and why it cannot take its new value."""


@dataclass(frozen=True)
class BilledTime:
    last_day: date
    bill: str = ""
    """The number of the bill that ends on that day; empty where the old system billed it."""

    def __str__(self) -> str:
        where = "" if self.bill else "im Altsystem "
        return f"Bis {german.day(self.last_day)} ist schon {where}abgerechnet."

    @property
    def remedy(self) -> str:
        """What staff must do first, to follow „sonst“."""
        if self.bill:
            return f"stornieren Sie zuerst die Rechnung {self.bill}"
        return "berichtigen Sie zuerst die Anfangsbestände"

    @property
    def stays(self) -> str:
        way_out = "einem Storno der Rechnung" if self.bill else "einer Berichtigung der Anfangsbestände"
        return f"{self} Diese Angabe lässt sich erst nach {way_out} ändern."

    @property
    def too_early(self) -> str:
        return f"{self} Möglich ist frühestens der {german.day(self.last_day + DAY)}; sonst {self.remedy}."


# Which days are billed


def bills_from(day: date, **filters: Any) -> QuerySet[Bill]:
    """Return the live bills that hold `day` or a later one, oldest first."""
    return Bill.objects.filter(live=True, last_day__gte=day, **filters).order_by("last_day")


def last_billed_day() -> Coalesce:
    """Return an expression for a query of contracts. It reads one index entry for each, however many bills it has."""
    bills = Bill.objects.filter(contract=OuterRef("pk"), live=True).order_by("-last_day")
    return Coalesce(Subquery(bills.values("last_day")[:1]), "old_billed_until")


def _by_bills(bills: QuerySet[Bill]) -> BilledTime | None:
    last = bills.order_by("-last_day").values_list("last_day", "number").first()
    return BilledTime(*last) if last else None


def _by_old_system(contracts: QuerySet[Contract]) -> BilledTime | None:
    last_day = contracts.aggregate(last=Max("old_billed_until"))["last"]
    return BilledTime(last_day) if last_day else None


def _billed(contracts: QuerySet[Contract], first_day: date = date.min, last_day: date = date.max) -> BilledTime | None:
    """Return how far the billing of these contracts reaches, as far as it touches the given days."""
    here = _by_bills(bills_from(first_day, contract__in=contracts, first_day__lte=last_day))
    before = _by_old_system(contracts.filter(first_day__lte=last_day, old_billed_until__gte=first_day))
    return max(filter(None, (here, before)), key=lambda time: time.last_day, default=None)


def of_contract(contract_id: int | None) -> BilledTime | None:
    return _billed(Contract.objects.filter(pk=contract_id)) if contract_id else None


def of_supply_point(point_id: int, first_day: date = date.min, last_day: date = date.max) -> BilledTime | None:
    return _billed(Contract.objects.filter(supply_point=point_id), first_day, last_day)


def first_open_day(contract: Contract) -> date:
    time = of_contract(contract.pk)
    return time.last_day + DAY if time else contract.first_day


def time_of(row: Model) -> BilledTime | None:
    """Return the billed time that a row has to respect. Kinds of row that no bill rests on have none."""
    if isinstance(row, _CONTRACT_ROWS):
        return of_contract(row.contract_id)
    if isinstance(row, VatRate):
        return _by_bills(bills_from(date.min))
    if not row.pk:
        return None
    if isinstance(row, Contract):
        return of_contract(row.pk)
    if isinstance(row, Meter):
        # A meter that came in by an exchange on the last billed day has no part in that bill.
        return of_supply_point(row.supply_point_id, row.installed_on + DAY, row.removed_on or date.max)
    if isinstance(row, Reading) and row.status == Reading.Status.VALID:
        return of_supply_point(row.meter.supply_point_id, row.day, row.day)
    if isinstance(row, SeasonProfile):
        users = Q(contract__profile=row)
        if row.is_default:
            users |= Q(contract__profile=None)
        return _by_bills(bills_from(date.min).filter(users))
    return None


# What can no longer change


def frozen_fields(stored: Model, time: BilledTime | None) -> list[str]:
    """Return the fields of a stored row that keep their values. `time` is what `time_of` gives for it."""
    if not time or not stored.pk:
        return []
    if isinstance(stored, Contract):
        return ["customer", "supply_point", "sheet", "first_day", "year_starts"]
    if isinstance(stored, Meter):
        # Digits that were never entered can be added: a rollover cannot be billed without them.
        digits = ["digits"] if stored.digits else []
        return ["supply_point", "unit", "factor", "installed_on", *digits]
    if isinstance(stored, Reading):
        return list(MEASURED)
    if isinstance(stored, SeasonProfile):
        return ["weights"]
    if getattr(stored, _start_field(stored)) > time.last_day:
        return []
    return [field.name for field in stored._meta.fields if field.name not in ("id", "valid_until")]


def faults(row: Model) -> dict[str, str]:
    """Say, by field, what billed time forbids of a new or changed row. No run bills it until the transaction ends."""
    if not isinstance(row, (Contract, Meter, Reading, SeasonProfile, *_DATED_ROWS)):
        return {}
    _wait_for_runs(row)
    stored: Any = type(row)._default_manager.filter(pk=row.pk).first()
    found: dict[str, str] = {}
    if stored:
        _wait_for_runs(stored)
        found.update(_frozen_faults(row, stored))
    if isinstance(row, Contract) and stored:
        found.update(_contract_end_faults(row, stored))
    elif isinstance(row, Meter):
        found = dict(_meter_faults(row, stored)) | found
    elif isinstance(row, _DATED_ROWS):
        found = dict(_dated_faults(row, stored)) | found
    return found


def removal_fault(stored: Model) -> str:
    """Say why a dated row cannot be deleted, or a reading not be rejected; empty if it can."""
    time = time_of(stored)
    if not frozen_fields(stored, time):
        return ""
    if isinstance(stored, Reading):
        return f"{time} Der Stand {stored} des Zählers {stored.meter} bleibt deshalb gültig."
    return f"{time} Was dabei galt, lässt sich nicht löschen."


def refuse_billed(point_id: int, day: date) -> None:
    """Refuse a day on or after which anything at the supply point is billed."""
    if _by_old_system(Contract.objects.filter(supply_point=point_id, old_billed_until__gte=day)):
        raise Refusal(f"Der {german.day(day)} ist schon im Altsystem abgerechnet. Wählen Sie einen späteren Tag.")
    if first := bills_from(day, contract__supply_point=point_id).first():
        raise Refusal(
            f"Der {german.day(day)} ist schon abgerechnet. Wählen Sie einen Tag nach der letzten Rechnung, oder "
            f"stornieren Sie zuerst die Rechnung {first}."
        )


def refuse_start(contract: Contract, day: date) -> None:
    """Refuse a billed day as the one from which something new holds for the contract."""
    time = of_contract(contract.pk)
    if time and day <= time.last_day:
        raise Refusal(time.too_early)


def bills_against_end(contract: Contract, last_day: date) -> list[Bill]:
    """Return the bills that must be cancelled for supply to end on that day. The old system's cannot be, and refuse.

    A bill that ends on the very day is among them: only a final bill settles the year and all instalments.
    """
    if contract.old_billed_until and last_day < contract.old_billed_until:
        raise Refusal(
            f"Bis zum {german.day(contract.old_billed_until)} ist schon im Altsystem abgerechnet. Für ein früheres "
            "Ende berichtigen Sie zuerst die dortige Rechnung und die Anfangsbestände."
        )
    return list(bills_from(last_day, contract=contract))


def lock_supply_points(point_ids: Collection[int]) -> None:
    """Keep runs away from the contracts of these supply points until the transaction ends."""
    ledger.lock(list(Contract.objects.filter(supply_point__in=point_ids).values_list("pk", flat=True)))


def _wait_for_runs(row: Model) -> None:
    if isinstance(row, Contract) and row.pk:
        ledger.lock([row.pk])
    elif isinstance(row, _CONTRACT_ROWS) and row.contract_id:
        ledger.lock([row.contract_id])
    elif isinstance(row, Meter):
        lock_supply_points([row.supply_point_id])
    elif isinstance(row, Reading):
        lock_supply_points([row.meter.supply_point_id])


def _start_field(row: Model) -> str:
    return "day" if isinstance(row, Peak) else "valid_from"


def _differs(row: Model, stored: Model | None, name: str) -> bool:
    return not stored or row.serializable_value(name) != stored.serializable_value(name)


def _frozen_faults(row: Model, stored: Model) -> Iterator[Fault]:
    if time := time_of(stored):
        for name in frozen_fields(stored, time):
            if _differs(row, stored, name):
                yield name, time.stays


def _end_faults(name: str, row: Model, stored: Model | None, time: BilledTime) -> Iterator[Fault]:
    """Let an end move, but neither into billed time nor out of it."""
    end = getattr(row, name)
    end_before = getattr(stored, name, None)
    if end == end_before:
        return
    if end_before and end_before < time.last_day:
        yield name, time.stays
    elif end and end < time.last_day:
        yield name, f"{time} Das Ende kann nicht davor liegen."


def _contract_end_faults(contract: Contract, stored: Contract) -> Iterator[Fault]:
    time = of_contract(stored.pk)
    if not time or contract.last_day == stored.last_day:
        return
    if contract.last_day and contract.last_day < time.last_day:
        yield "last_day", f"{time} Das Ende kann nicht davor liegen."
    elif time.bill and time.last_day in (stored.last_day, contract.last_day):
        # The last bill settles the year and all instalments, so a bill cannot become the last, or cease to be it.
        yield "last_day", time.stays


def _meter_faults(meter: Meter, stored: Meter | None) -> Iterator[Fault]:
    if not (time := of_supply_point(meter.supply_point_id)):
        return
    yield from _end_faults("removed_on", meter, stored, time)
    placed = _differs(meter, stored, "installed_on") or _differs(meter, stored, "supply_point")
    if placed and meter.installed_on < time.last_day:
        yield "installed_on", f"{time} Der Einbau kann nicht davor liegen."


def _dated_faults(row: Model, stored: Model | None) -> Iterator[Fault]:
    if not (time := time_of(row)):
        return
    start = _start_field(row)
    handed_on = isinstance(row, _CONTRACT_ROWS) and _differs(row, stored, "contract")
    if (handed_on or _differs(row, stored, start)) and getattr(row, start) <= time.last_day:
        yield start, time.too_early
    if isinstance(row, (ContractOption, AgreedPrice)):
        yield from _end_faults("valid_until", row, stored, time)
