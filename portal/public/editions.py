"""A sheet's published prices through time. An edition is a version for as long as its VAT rates stay the same."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from core import german
from core.errors import Refusal
from core.periods import DAY, Period
from portal.public.clauses import ClauseText, clause_texts
from tariffs import wording
from tariffs.catalog import Catalog
from tariffs.engine import yearly
from tariffs.engine.sheet import REASONS, Sheet, Version
from tariffs.engine.units import MEASURES
from tariffs.engine.vat import VatTable


@dataclass(frozen=True, slots=True)
class Case:
    """A standard customer. The water flow follows from a spread of 40 K, and the meter is a usual size for it."""

    name: str
    kw: int
    kwh: int
    flow: int
    qn: Decimal

    @property
    def figures(self) -> dict[str, Decimal]:
        given = {"kw": self.kw, yearly.PEAK: self.kw, "kwh": self.kwh, "flow": self.flow}
        return {name: Decimal(value) for name, value in given.items()} | {"qn": self.qn}


CASES = (
    Case("Einfamilienhaus", 15, 27_000, 322, Decimal("1.5")),
    Case("Mehrfamilienhaus", 160, 288_000, 3_439, Decimal("3.5")),
    Case("Gewerbe", 600, 1_080_000, 12_898, Decimal(15)),
)


@dataclass(frozen=True, slots=True)
class Mixed:
    case: Case
    cost: yearly.YearCost | None
    remark: str


@dataclass(frozen=True)
class Edition:
    sheet: Sheet
    version: Version
    period: Period
    prices: Catalog

    @property
    def start(self) -> date:
        return self.period.start

    @property
    def last_day(self) -> date | None:
        """The last day with these prices: before the next edition or the next clause date. None while open."""
        end = min(self.period.end, self.version.next_change or date.max)
        return end - DAY if end < date.max else None

    def stale_on(self, day: date) -> bool:
        return self.version.next_change is not None and self.version.next_change <= day

    @property
    def goes_on(self) -> bool:
        """Whether the next prices cannot be known when they begin, so that these bridge the time."""
        return self.version.next_is_fixed_afterwards and not self.version.next_is_withdrawn

    @property
    def title(self) -> str:
        prices = "Vorläufige Preise" if self.version.provisional else "Preise"
        if self.stale_on(self.start):
            return f"{prices} vom {german.day(self.version.valid_from)}, Umsatzsteuer ab {german.day(self.start)}"
        if self.last_day:
            return f"{prices} {Period.of(self.start, self.last_day)}"
        return f"{prices} ab {german.day(self.start)}"

    @property
    def reason(self) -> str:
        if self.start != self.version.valid_from:
            return "Änderung der Umsatzsteuer"
        return "" if self.version.reason == "other" else REASONS[self.version.reason]

    @property
    def vat_sentence(self) -> str:
        return wording.vat_sentence(self.version, self.prices.vat, self.start)

    @property
    def heat_prices(self) -> str:
        return wording.heat_prices(self.version, self.prices.vat, self.start)

    @property
    def supply(self) -> list[wording.Section]:
        return wording.supply_sections(self.version, self.prices.vat, self.start)

    @property
    def fees(self) -> list[wording.Section]:
        return wording.fee_sections(self.version, self.prices.vat, self.start)

    @cached_property
    def clauses(self) -> list[ClauseText]:
        return clause_texts(self.sheet, self.version)

    def mixed_prices(self, day: date) -> list[tuple[str, list[Mixed]]]:
        """By tariff name, at the prices of a day within the edition."""
        return [(t.name, [self._mixed(t.code, case, day) for case in CASES]) for t in self.version.tariffs]

    def _mixed(self, tariff: str, case: Case, day: date) -> Mixed:
        components = [c for c in yearly.components_on(self.version, tariff, day) if not c.optional]
        needed = {figure for component in components for figure in yearly.figures_for(component)}
        if unknown := sorted(MEASURES[figure][0] for figure in needed - set(case.figures)):
            return Mixed(case, None, f"Je nach {german.listing(unknown)}")
        try:
            cost = yearly.year_cost(
                self.sheet, self.prices.vat, self.prices.profile(), day=day, tariff=tariff, figures=case.figures
            )
        except Refusal as refusal:
            return Mixed(case, None, str(refusal))
        if cost.by_agreement:
            return Mixed(case, None, f"{german.listing(cost.by_agreement)} nach Vereinbarung")
        remarks = [
            "qn" in needed and f"mit Zähler Qn\u00a0{german.quantity(case.qn)}",
            "flow" in needed and f"bei {german.quantity(case.flow)}\u00a0l/h",
            yearly.PEAK in needed and f"bei Spitzen von {case.kw}\u00a0kW",
            cost.carried and f"{german.listing(cost.carried)} fortgeschrieben",
        ]
        return Mixed(case, cost, "; ".join(remark for remark in remarks if remark))


def editions(sheet: Sheet, prices: Catalog, today: date) -> list[Edition]:
    """In order of date. A VAT change after a version has gone stale makes an edition only while that is the latest."""
    ends = [*(version.valid_from for version in sheet.versions[1:]), date.max]
    found = [
        Edition(sheet, version, period, prices)
        for version, end in zip(sheet.versions, ends, strict=False)
        for period in Period(version.valid_from, end).split(_vat_changes(version, prices.vat))
    ]
    return [e for e in found if _taxed(e) and (today in e.period or not e.stale_on(e.start))]


def _taxed(edition: Edition) -> bool:
    """Before the first recorded VAT rates there are no gross prices to show."""
    known = {change.category for change in edition.prices.vat.changes if change.valid_from <= edition.start}
    return known >= {"heat", "standard"}


def _vat_changes(version: Version, vat: VatTable) -> list[date]:
    used = {entry.vat for entry in (*version.components, *version.fees)}
    return [change.valid_from for change in vat.changes if change.category in used]
