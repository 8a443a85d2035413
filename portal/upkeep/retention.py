"""What must be kept for how long, and what stands in the way of erasing. Nothing here writes."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from billing import ledger
from billing.accounting.models import ReportFile
from billing.banking.models import BankFile, Movement, Order, Statement
from billing.customers.models import Contract, Customer
from billing.documents.dispatch import models as dispatch
from billing.documents.models import Document
from billing.dunning.models import ContractHold
from billing.invoices.runs import bill_runs
from billing.ledger.models import Entry
from billing.service import models as service
from core import german
from core.batching import in_batches
from core.errors import Faults
from core.money import total
from portal.upkeep.models import Erasure, Stage

NOTICE = "geloescht.pdf"
"""The one file that stands in for every erased one."""
_RETAINED = (Stage.LETTERS, Stage.VOUCHERS, Stage.BOOKS)
# What counts as a dealing: model, path to the customer, date.
_DEALINGS: tuple[tuple[Any, str, str], ...] = (
    (Contract, "customer", "last_day"),
    (Entry, "contract__customer", "booked_on"),
    (Document, "contract__customer", "dated"),
    (service.Request, "contract__customer", "received_on"),
)


def _kept_from(stage: Stage, on: date) -> date:
    """A period runs from the end of the calendar year (§ 147 (4) AO)."""
    return date(on.year - stage, 1, 1)


@dataclass(frozen=True)
class Assessment:
    customer: Customer
    last_dealing: date | None
    obstacles: list[str]
    stage: Stage
    """How far erasing may go today, if there are no obstacles."""

    def refuse_if_needed(self) -> None:
        if self.obstacles:
            raise Faults(f"Die Daten zur Kundennummer {self.customer.number} werden noch gebraucht.", self.obstacles)

    @property
    def erasable(self) -> list[str]:
        return [stage.label for stage in Stage if stage <= self.stage]

    @property
    def kept(self) -> list[tuple[str, date]]:
        """Each with the last day of its period."""
        last = self.last_dealing
        return [(stage.label, date(last.year + stage, 12, 31)) for stage in _RETAINED if last and stage > self.stage]


def assess(customer: Customer, on: date) -> Assessment:
    found = (m.objects.filter(**{path: customer}).aggregate(last=Max(day))["last"] for m, path, day in _DEALINGS)
    last = max(filter(None, found), default=None)
    over = (stage for stage in _RETAINED if not last or last < _kept_from(stage, on))
    obstacles = _obstacles(customer, on)
    return Assessment(customer, last, obstacles, Stage.CONTACT if obstacles else max(over, default=Stage.CONTACT))


def _obstacles(customer: Customer, on: date) -> list[str]:
    found, contracts = [], customer.contracts.in_bulk()
    for batch in in_batches(contracts):
        unbilled = bill_runs.contracts_to_bill(on, among=batch)
        for pk, account in ledger.read(batch, on).items():
            contract = account.contract
            if contract.period.end > on:
                found.append(f"Der Vertrag {contract} läuft noch.")
            elif pk in unbilled or contract.awaits_takeover:
                found.append(f"Der Vertrag {contract} hat noch keine Schlussrechnung.")
            for items, name in ((account.open_claims(), "Forderungen"), (account.open_credits(), "Guthaben")):
                if amount := total(item.open for item in items):
                    found.append(f"Beim Vertrag {contract} sind {german.euro(amount)} an {name} offen.")
    own = {"contract__customer": customer}
    found += [f"Der Vertrag {hold.contract} hat eine Mahnsperre." for hold in ContractHold.objects.filter(**own)]
    found += [f"Die {one} ist noch offen." for one in service.Request.objects.filter(state__in=service.OPEN, **own)]
    mails = dispatch.Delivery.objects.filter(
        document__contract__customer=customer, channel=dispatch.Channel.EMAIL, state__in=dispatch.OPEN
    )
    return found + [f"Im Postausgang wartet noch {mail}." for mail in mails.select_related("document")]


def due(on: date) -> QuerySet[Customer]:
    """The former customers of whom a period has ended since their last erasure. Obstacles are not looked at."""
    contracts = Contract.objects.filter(customer=OuterRef("pk"))
    returned = Contract.objects.filter(customer=OuterRef("customer"), last_day__gt=OuterRef("last_dealing"))
    done = Erasure.objects.filter(~Exists(returned), customer=OuterRef("pk"), last_dealing__isnull=False)
    any_stage = Q()
    for stage in _RETAINED:
        over = Q(~Exists(done.filter(stage__gte=stage)))
        for model, path, day in _DEALINGS:
            over &= Q(~Exists(model.objects.filter(**{path: OuterRef("pk"), f"{day}__gte": _kept_from(stage, on)})))
        any_stage |= over
    return Customer.objects.filter(Exists(contracts), ~Exists(contracts.filter(last_day=None)), any_stage)


SHARED = {
    "statements": "Dateien von Kontoauszügen",
    "movements": "Namen, IBANs und Texte von Umsätzen",
    "orders": "SEPA-Dateien",
    "reports": "Dateien der Buchhaltung",
    "prints": "Druckdateien",
}


def shared(on: date) -> dict[str, QuerySet]:
    """What holds many people at once, and whose own period has ended. See `SHARED`."""
    books, letters = _kept_from(Stage.BOOKS, on), _kept_from(Stage.LETTERS, on)
    statements = Statement.objects.filter(file=OuterRef("pk"))
    return {
        "statements": BankFile.objects.filter(Exists(statements), ~Exists(statements.filter(last_day__gte=books))),
        "movements": Movement.objects.filter(booked_on__lt=books).exclude(name="", iban="", text=""),
        "orders": Order.objects.filter(created_on__lt=books).exclude(transfers__day__gte=books).exclude(content=b""),
        "reports": ReportFile.objects.filter(report__on__lt=books).exclude(file=NOTICE),
        "prints": dispatch.PrintFile.objects.filter(created_on__lt=letters).exclude(file__in=("", NOTICE)),
    }
