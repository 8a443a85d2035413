"""The customer sets the instalment: at once within the utility's limits, and beyond them as a request."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from django.db import transaction

from billing.contracts.events import locked
from billing.customers.models import Contract
from billing.invoices.plans import change_plan
from billing.ledger.models import InstalmentPlan
from billing.pricechanges.notices import PRICE_CHANGE
from billing.service import requests
from billing.service.models import Kind, OwnPlan, Request, ServiceSettings
from core import german
from core.errors import Refusal
from core.money import ZERO, rounded
from core.periods import add_months

MOST = Decimal(9_999_999)


class BeyondLimits(Refusal):
    """Staff have to decide, and need a reason for it."""


@dataclass(frozen=True, slots=True)
class Limits:
    plan: InstalmentPlan | None
    """The latest, which may not have started yet."""
    lowest: Decimal | None = None
    highest: Decimal | None = None
    """Both None where every change needs a request."""

    def allow(self, amount: Decimal) -> bool:
        return self.lowest is not None and self.highest is not None and self.lowest <= amount <= self.highest


def obstacle(contract: Contract, on: date) -> str:
    """Why there is no instalment to change; empty if there is."""
    if contract.period.end <= on:
        return "Der Vertrag ist beendet. Es fallen keine Abschläge mehr an."
    return "" if contract.pays_instalments else "Für diesen Vertrag zahlen Sie keine Abschläge."


def limits(contract: Contract, on: date) -> Limits:
    """They lie around what the utility last set, so that many small steps lead no further than one."""
    rules, plans = ServiceSettings.get(), contract.plans.order_by("id")
    own = set(OwnPlan.objects.filter(plan__contract=contract).values_list("plan", flat=True))
    repriced = set(plans.filter(document__kind=PRICE_CHANGE.key).values_list("pk", flat=True))
    yearly, before, changes, plan = Fraction(0), Fraction(0), 0, None
    for plan in plans:
        current = Fraction(plan.amount) * plan.per_year
        if plan.pk in own:
            changes += plan.announced_on > add_months(on, -12)
        elif plan.pk in repriced and before:  # A price change scales whatever the customer had chosen.
            yearly *= current / before
        else:
            yearly = current
        before = current
    if not yearly or changes >= rules.instalment_changes:
        return Limits(plan)
    usual = yearly / contract.instalments_per_year
    lowest = min(ZERO + ceil(usual * (100 - rules.instalment_down) / 100), rounded(usual))
    highest = max(ZERO + floor(usual * (100 + rules.instalment_up) / 100), rounded(usual))
    return Limits(plan, lowest, highest)


@transaction.atomic
def change_instalment(
    contract: Contract, *, amount: Decimal, on: date, reason: str = "", by: int | None = None
) -> InstalmentPlan | Request:
    """Beyond the limits it files a request, or without a `reason` raises `BeyondLimits`. Safe to send twice."""
    contract = locked(contract)
    if cause := obstacle(contract, on):
        raise Refusal(cause)
    if not 0 <= amount <= MOST or amount != rounded(amount):
        raise Refusal(f"Der Abschlag ist ein Betrag in Euro und Cent zwischen 0 und {german.euro(MOST)}.")
    allowed = limits(contract, on)
    if (plan := allowed.plan) and (plan.amount, plan.per_year) == (amount, contract.instalments_per_year):
        if plan.announced_on == on:
            return plan
        raise Refusal(f"Ihr Abschlag beträgt schon {german.euro(amount)}.")
    if allowed.allow(amount):
        plan = change_plan(contract, amount=amount, on=on, reason="Sie haben den Abschlag selbst geändert.")
        OwnPlan.objects.create(plan=plan)
        return plan
    if not reason.strip():
        span = "Diese Änderung prüfen wir zuerst."
        if allowed.lowest is not None and allowed.highest is not None:
            span = f"Sofort möglich sind {german.euro(allowed.lowest)} bis {german.euro(allowed.highest)}."
        raise BeyondLimits(f"{span} Für {german.euro(amount)} nennen Sie uns bitte kurz den Grund.")
    wish = Request(contract=contract, kind=Kind.INSTALMENT, amount=amount, message=reason)
    wish.previous = plan.amount if plan else None
    return requests.file(wish, on=on, by=by)
