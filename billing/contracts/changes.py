"""Another sheet or tariff, other kW or another minimum take from some day on. The next bill splits there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from django.db import transaction

from billing.contracts import sheet_moves
from billing.contracts.confirming import confirm
from billing.contracts.events import EventReport, locked, store
from billing.customers.models import AgreedPrice, Contract, ContractTerms
from billing.invoices import billed
from billing.invoices.oneoffs import charges
from core import german
from core.errors import Refusal
from core.periods import DAY, add_months
from tariffs.engine.errors import CannotPrice
from tariffs.engine.fees import FeeItem
from tariffs.engine.requests import CONTRACT_MEASURES
from tariffs.models import PriceSheet

NOTICE = timedelta(weeks=4)


@dataclass(frozen=True)
class Change:
    terms: ContractTerms
    """Unsaved. Figures that it leaves empty stay as they are, but an empty minimum take ends the contract's own."""
    requested_on: date
    agreed: Sequence[AgreedPrice] = ()
    new_plan: bool = False
    instalment: Decimal | None = None
    """With `new_plan` and without one, the suggested amount."""
    yearly_kwh: Decimal | None = None
    sheet: PriceSheet | None = None
    """Without one, the contract stays on its sheet."""


def earliest_change(requested_on: date) -> date:
    """Four weeks' notice to the end of a month (§ 3 Abs. 1 AVBFernwärmeV)."""
    return add_months((requested_on + NOTICE).replace(day=1), 1)


@transaction.atomic
def change_terms(contract: Contract, change: Change, *, on: date) -> EventReport:
    """What § 3 AVBFernwärmeV lets the utility decline is a warning, since it may agree."""
    contract, terms, day = locked(contract), change.terms, change.terms.valid_from
    if day not in contract.period or not (before := contract.terms_on(day)):
        raise Refusal(f"Am {german.day(day)} läuft der Vertrag {contract} nicht.")
    billed.refuse_start(contract, day)
    if change.requested_on > on:
        raise Refusal("Der Wunsch des Kunden kann nicht in der Zukunft eingegangen sein.")
    for name in ("tariff", *CONTRACT_MEASURES):
        if getattr(terms, name) in (None, ""):
            setattr(terms, name, getattr(before, name))
    moves = change.sheet not in (None, contract.sheet_on(day))
    if not moves and replace(terms.value, valid_from=before.valid_from) == before.value:
        raise Refusal(f"Am {german.day(day)} gelten schon dieser Tarif und diese Leistung.")
    outcome = EventReport(contract)
    if change.sheet and moves:
        outcome.warnings += sheet_moves.move(contract, change.sheet, terms.tariff, day)
    if (moves or terms.tariff != before.tariff) and contract.agreed_prices.exclude(valid_until__lt=day).exists():
        outcome.warnings.append("Vereinbarte Preise gelten im neuen Tarif weiter, bis Sie sie im Vertrag beenden.")
    outcome.warnings += _warnings(contract, before, change)
    contract.terms.filter(valid_from=day).delete()
    terms.contract = contract
    store(terms)
    for price in change.agreed:
        contract.agreed_prices.filter(code=price.code, valid_from=day).delete()
        price.contract, price.valid_from = contract, day
        store(price)
    outcome.warnings += _contribution_hints(contract, terms)
    new_plan = change.new_plan or change.instalment is not None
    confirm(
        outcome, terms, before=before, new_plan=new_plan, instalment=change.instalment, yearly_kwh=change.yearly_kwh,
        on=on,
    )  # fmt: skip
    return outcome


def _warnings(contract: Contract, before: ContractTerms, change: Change) -> Iterator[str]:
    terms, day, rows = change.terms, change.terms.valid_from, list(contract.terms.all())
    if later := next((row for row in rows if row.valid_from > day), None):
        yield f"Die Änderung gilt nur bis zur nächsten, die schon eingetragen ist: {later}."
    if terms.kw == before.kw:
        return
    earliest = earliest_change(change.requested_on)
    if day.day != 1 or day < earliest:
        yield (
            "Verlangen kann der Kunde die Anpassung nur mit vier Wochen Frist zum Monatsende, hier also frühestens ab "
            f"dem {german.day(earliest)} und jeweils ab einem Monatsersten (§ 3 Abs. 1 AVBFernwärmeV)."
        )
    changes = [new.valid_from for old, new in pairwise(rows) if new.kw != old.kw]
    if recent := [other for other in changes if add_months(day, -12) < other < day]:
        yield (
            f"Die Leistung wurde schon zum {german.day(recent[-1])} angepasst. Verlangen kann der Kunde das einmal im "
            "Jahr (§ 3 Abs. 1 AVBFernwärmeV)."
        )
    if terms.kw * 2 < before.kw:
        yield (
            "Die Leistung sinkt um mehr als die Hälfte. Dafür muss der Kunde belegen, dass er sie durch erneuerbare "
            "Energien ersetzt (§ 3 Abs. 2 AVBFernwärmeV)."
        )


def further_contribution(contract: Contract, terms: ContractTerms) -> list[FeeItem]:
    """The sheet's property-related fees by kW, for what exceeds the highest kW that the supply point has had."""
    earlier = ContractTerms.objects.filter(
        contract__supply_point=contract.supply_point_id, valid_from__lte=terms.valid_from - DAY
    )
    highest = max((row.kw for row in earlier), default=None)
    if highest is None or terms.kw <= highest:
        return []
    fees = charges.choices(contract, terms.valid_from)
    by_kw = (choice.fee for choice in fees if choice.fee.vat == "heat" and choice.fee.counted_in.measure == "kw")
    return [FeeItem(code=fee.code, kw=terms.kw, previous_kw=highest) for fee in by_kw]


def _contribution_hints(contract: Contract, terms: ContractTerms) -> Iterator[str]:
    for item in further_contribution(contract, terms):
        try:
            amount = f" von {german.euro(charges.price(contract, [item], terms.valid_from).gross)} brutto"
        except CannotPrice:
            amount = ""
        yield (
            f"Das Preisblatt sieht für die Erhöhung einen weiteren Baukostenzuschuss{amount} vor. Zulässig ist er nur "
            "bei einer wesentlichen Erhöhung (§ 9 Abs. 3 AVBFernwärmeV); berechnet wird er über „Einmalige Entgelte“."
        )
