"""Moves many contracts to one sheet and tariff. Each is a change of its own, with its letter."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from django.db import transaction

from billing.contracts.changes import Change, change_terms
from billing.contracts.events import EventReport, locked
from billing.customers import alerts
from billing.customers.models import Contract, ContractTerms
from core import german
from core.errors import Refusal
from tariffs.models import PriceSheet

NAMED = 20
"""So many refused contracts are named in an alert."""


@dataclass(frozen=True)
class Switch:
    sheet: PriceSheet
    tariff: str
    day: date
    new_plan: bool


@dataclass
class Switched:
    reports: list[EventReport] = field(default_factory=list)
    already: int = 0
    refused: list[str] = field(default_factory=list)


def switch(ids: Iterable[int], target: Switch, *, on: date) -> Switched:
    """Leaves a refused contract as it is, and passes over one that has moved, so that it can be repeated."""
    outcome = Switched()
    for contract in Contract.objects.filter(pk__in=list(ids)):
        try:
            report = _switch_one(contract, target, on)
        except Refusal as refusal:
            outcome.refused.append(f"{contract}: {refusal}")
            continue
        if report:
            outcome.reports.append(report)
        else:
            outcome.already += 1
    return outcome


@transaction.atomic
def _switch_one(contract: Contract, target: Switch, on: date) -> EventReport | None:
    contract = locked(contract)
    day = max(target.day, contract.first_day)
    before = contract.terms_on(day)
    if before and (contract.sheet_on(day), before.tariff) == (target.sheet, target.tariff):
        return None
    terms = ContractTerms(valid_from=day, tariff=target.tariff, minimum_kwh=before.minimum_kwh if before else None)
    return change_terms(contract, Change(terms, on, new_plan=target.new_plan, sheet=target.sheet), on=on)


def tell_refused(target: Switch, refused: list[str]) -> None:
    """Names on the start page what a worker could not move. A later attempt that moves all withdraws it."""
    count = german.counted(len(refused), "Vertrag ließ", "Verträge ließen")
    heading = f"{count} sich nicht zum {german.day(target.day)} auf „{target.sheet}“ umstellen."
    text = "\n".join([heading, *refused[:NAMED]]) if refused else ""
    alerts.tell(f"switch:{target.sheet.pk}", text, "admin:customers_contract_changelist")
