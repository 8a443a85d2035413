"""The value of the heat that one contract had received by a day, and that no bill dated by then covers."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.accounting.models import AccrualRow
from billing.customers.models import Utility
from billing.invoices.bills import checks
from billing.invoices.bills.consumption import measure
from billing.invoices.bills.inputs import Dossier, unbilled
from billing.invoices.bills.snapshot import Prices, Snapshot
from billing.invoices.models import Bill, Release
from core.errors import Refusal
from core.money import total
from core.periods import DAY, Period
from tariffs.catalog import Catalog
from tariffs.engine.contracts import without_changes
from tariffs.engine.forecast import price_ahead
from tariffs.engine.pricing import price_supply

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Part:
    period: Period
    kwh: Decimal
    net: Decimal
    basis: str


class Estimator:
    """Make a new one for each chunk."""

    def __init__(self, day: date) -> None:
        self.day, self.utility, self.catalog = day, Utility.get(), Catalog()
        self._prices: dict[str, Prices] = {}

    def row(self, dossier: Dossier, cancelled: list[Bill]) -> AccrualRow | None:
        """`cancelled` are the bills that stood in the books on the day, and were cancelled later."""
        parts = [_Part(b.period, -b.kwh, -b.net, f"abzüglich der später stornierten Rechnung {b}") for b in cancelled]
        missing, problem = unbilled(dossier.contract, dossier.billed_until, self.day), ""
        try:
            parts += self._billed_later(dossier)
            while missing:
                parts.append(self._estimated(dossier, missing[0]))
                del missing[0]
        except Refusal as refusal:
            problem = str(refusal)
        except Exception as error:  # Whatever one contract's data provokes must not stop the others.
            logger.exception("Contract %s could not be accrued", dossier.contract.pk)
            problem = (
                f"Die Berechnung ist abgebrochen ({type(error).__name__}). Näheres steht im Protokoll des Servers."
            )
        if not parts and not problem:
            return None
        periods = [*(part.period for part in parts), *missing] or [Period.of(self.day, self.day)]
        return AccrualRow(
            contract=dossier.contract,
            first_day=min(period.start for period in periods),
            last_day=max(period.last_day for period in periods),
            kwh=total(part.kwh for part in parts),
            net=total(part.net for part in parts),
            basis="; ".join(dict.fromkeys(part.basis for part in parts)),
            problem=f"{Period(missing[0].start, missing[-1].end)}: {problem}" if missing else problem,
        )

    def _billed_later(self, dossier: Dossier) -> Iterator[_Part]:
        """A bill that is dated after the day is next year's revenue, and the best estimate there is."""
        for bill in dossier.bills:
            if bill.last_day <= self.day < bill.issued_on:
                yield _Part(bill.period, bill.kwh, bill.net, f"laut Rechnung {bill}")
            elif bill.first_day <= self.day < bill.last_day:
                if bill.basis_id not in self._prices:
                    self._prices[bill.basis_id] = Prices.model_validate(bill.basis.content)
                prices, period = self._prices[bill.basis_id], Period(bill.first_day, self.day + DAY)
                supply = replace(bill.snapshot.supply, period=period)
                net = price_supply(without_changes(prices.sheet, bill.snapshot.objected), supply, prices.vat).net
                yield _Part(period, supply.consumed(period), net, f"Anteil der Rechnung {bill}")

    def _estimated(self, dossier: Dossier, period: Period) -> _Part:
        """Afterwards the dossier is as if the period were billed, so that the next one opens where it closes."""
        contract, days = dossier.contract, {"first_day": period.start, "last_day": period.last_day}
        dossier.releases.append(Release(kwh=None, **days))
        measured = measure(dossier, period, self.catalog.profile(contract.profile_id))
        notes = [use.note or "abgelesen" for use in measured.meters]
        with suppress(checks.Swing):  # Unusual is not impossible, unlike more than the connection can deliver.
            checks.refuse_implausible(dossier, measured, self.utility)
        sheet = contract.prices(self.catalog)
        calculation = price_ahead(sheet, measured.supply, self.catalog.vat)
        notes += ["letzter bekannter Preis"] * calculation.carried
        dossier.bills.append(Bill(kwh=measured.kwh, **days))
        # Only what `measure` reads of a previous bill.
        dossier.previous = Snapshot.model_construct(  # type: ignore[call-arg]
            supply=measured.supply, meters=measured.meters, kwh=measured.kwh, calculation=calculation
        )
        return _Part(period, measured.kwh, calculation.net, ", ".join(dict.fromkeys(notes)))
