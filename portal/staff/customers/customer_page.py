"""All that a clerk needs with a customer on the phone. Each part is there only for those who may see its rows."""

from datetime import date
from typing import Any

from django.db.models import OuterRef, Prefetch, Q, Subquery
from django.http import HttpRequest

from billing import ledger
from billing.accounting import events
from billing.customers import models as master
from billing.customers.models import Contract, Customer, Mandate
from billing.documents.models import Document
from billing.invoices.models import Bill, RunItem
from billing.ledger.models import Entry
from billing.metering.models import Meter, Reading
from billing.service.models import Request
from portal.staff.access import changelog
from portal.staff.access.changes import linked
from portal.staff.parts import finding
from portal.staff.parts.base import can
from portal.staff.parts.measures import measures_of

CONTRACTS = 12
ROWS = 8


def overview(request: HttpRequest, customer: Customer, today: date) -> dict[str, Any]:
    own = customer.contracts.all()
    ids = list(own.values_list("pk", flat=True))
    return {
        "contracts": _contracts(request, own, today) if can(request, Contract) else None,
        "more_contracts": len(ids) > CONTRACTS and finding.count(own),
        "events": _latest_events(ids, today) if can(request, Entry) else None,
        "documents": _latest(request, Document.objects.defer("content").prefetch_related("deliveries"), ids),
        "requests": _latest(request, Request.objects.select_related("bill", "version"), ids),
        "mandates": [(m, m.obstacle(today)) for m in customer.mandates.all()[:ROWS]] if can(request, Mandate) else None,
        "changes": linked(request, _changes(request, customer, ids)),
    }


def _latest(request: HttpRequest, rows: Any, contracts: list[int]) -> list[Any] | None:
    if not can(request, rows.model):
        return None
    # Without the order, the database goes by the contracts' index and not through everybody's newest rows.
    newest = sorted(rows.filter(contract__in=contracts).order_by().values_list("pk", flat=True))[-10 * ROWS :]
    return list(rows.filter(pk__in=newest).select_related("contract")[:ROWS])


def _latest_events(contracts: list[int], today: date) -> list[events.Event]:
    """Lists the newest first. The latest entries say which contracts and days to read, since an event needs its day."""
    booked = Entry.objects.filter(contract__in=contracts, booked_on__lte=today)
    latest = sorted(booked.order_by().values_list("booked_on", "pk", "contract"))[-10 * ROWS :]
    if not latest:
        return []
    first_day = latest[0][0]
    whole_days = booked.filter(contract__in={contract for _, _, contract in latest}, booked_on__gte=first_day)
    happened = events.events_of(list(whole_days.select_related("contract", "reverses")))
    return [event for event in reversed(happened) if not event.is_void][:ROWS]


def _contracts(request: HttpRequest, own: Any, today: date) -> list[dict[str, Any]]:
    """The running ones first."""
    last = Reading.objects.exclude(status=Reading.Status.REJECTED).order_by("-day", "opening")
    meters = Meter.objects.filter(removed_on=None).prefetch_related(Prefetch("readings", last[:1], "last"))
    chosen = own.select_related("supply_point", "sheet").prefetch_related("terms")
    chosen = chosen.prefetch_related(Prefetch("supply_point__meters", meters, "installed"))
    live_bills = Bill.objects.filter(contract=OuterRef("pk"), live=True).order_by("-last_day")
    chosen = chosen.annotate(last_bill=Subquery(live_bills.values("pk")[:1]))
    contracts = list(
        chosen.alias(ended=Q(last_day__isnull=False, last_day__lt=today)).order_by("ended", "number")[:CONTRACTS]
    )
    held = {item.contract_id: item for item in RunItem.objects.filter(current=True, contract__in=contracts).order_by()}
    accounts = ledger.read([contract.pk for contract in contracts], today).values()
    standings = ledger.standings(accounts, today)
    measures = measures_of(request, standings.values())
    bills = Bill.objects.in_bulk([contract.last_bill for contract in contracts if contract.last_bill])
    return [
        {
            "contract": contract,
            "terms": contract.terms_on(max(today, contract.first_day)),
            "ended": standing.ended,
            "standing": standing if can(request, Entry) else None,
            "meters": contract.supply_point.installed if can(request, Meter) and not standing.ended else (),
            "next_instalment": ledger.next_instalment(standing),
            "bill": bills.get(contract.last_bill),
            "measures": measures[contract.pk],
            "held": held.get(contract.pk),
        }
        for contract in contracts
        if (standing := standings[contract.pk])
    ]


def _changes(request: HttpRequest, customer: Customer, contracts: list[int]) -> list[changelog.Change]:
    points = list(customer.contracts.values_list("supply_point", flat=True))
    of_contract = (master.ContractTerms, master.ContractOption, master.AgreedPrice, master.Objection)
    among: dict[Any, Q] = {
        Customer: Q(id=customer.pk),
        **dict.fromkeys((Contract, Mandate, master.RefundAccount), Q(customer_id=customer.pk)),
        **dict.fromkeys(of_contract, Q(contract_id__in=contracts)),
        master.SupplyPoint: Q(id__in=points),
        Meter: Q(supply_point_id__in=points),
    }
    return changelog.latest({model: rows for model, rows in among.items() if can(request, model)}, ROWS)
