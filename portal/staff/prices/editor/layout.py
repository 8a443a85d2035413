"""A version arranged as its printed sheet is, with the check's findings at their places."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.urls import reverse

from core import german
from core.money import places_of, rounded
from core.periods import DAY
from portal.staff.prices.editor import fields, wording
from tariffs import catalog, drafts
from tariffs.drafts import Part
from tariffs.engine.check import Finding, check, place_of
from tariffs.engine.clauses import Clause
from tariffs.engine.errors import CannotPrice
from tariffs.engine.rates import Component, Fee, Priced, Rate
from tariffs.engine.sheet import Version
from tariffs.engine.tiers import tier_label
from tariffs.engine.vat import VatTable
from tariffs.models import IndexSeries, SheetVersion
from tariffs.wording import conditions, effect_of


def part_url(stored: SheetVersion, part: Part, view: str = "edit") -> str:
    index = [] if part.index is None else [part.index]
    return reverse(f"admin:editor_{view}", args=[stored.pk, part.section, *index])


@dataclass
class Spot:
    """A place on the page: its value, the findings shown there, and the links that edit it."""

    anchor: str
    value: Any
    findings: list[Finding]
    tools: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


def _small_print(entry: Priced, version: Version) -> list[str]:
    """What customers read under the price's name, and what else a clerk needs to see."""
    found: list[Any] = [*conditions(entry, version), isinstance(entry, Fee) and entry.final_price and "Endpreis"]
    if isinstance(entry, Component):
        shared = german.listing(t.name for t in version.tariffs if t.code in entry.tariffs) or "alle Tarife"
        clause = version.clause(entry.clause)
        found += [
            entry.optional and "Nur wenn gebucht",
            len(entry.tariffs or version.tariffs) > 1 and f"Für {shared}",
            clause and f"Ändert sich nach „{clause.name}“",
        ]
    return list(dict.fromkeys(filter(None, found)))


def net_and_gross(entry: Priced, rate: Rate, vat_rate: Decimal | None) -> tuple[Decimal | None, Decimal | None]:
    """The derived one has the decimals that the sheet prints."""
    if rate.price is None or entry.counted_in.relative:
        return rate.price, None
    final = isinstance(entry, Fee) and entry.final_price
    if vat_rate is None:
        return (None, rate.price) if final else (rate.price, None)
    factor = 1 + Fraction(vat_rate) / 100
    places = max(2, places_of(rate.price if rate.gross is None else rate.gross))
    if final:
        return rounded(Fraction(rate.price) / factor, places), rate.price
    return rate.price, rounded(Fraction(rate.price) * factor, places)


def findings_of(version: Version, before: Version | None, vat: VatTable) -> list[Finding]:
    """The engine's check, and what it cannot know: whether the index series are stored."""
    known = set(IndexSeries.objects.values_list("code", flat=True))
    missing = [
        Finding(clause.name, f"Die Indexreihe „{code}“ gibt es noch nicht.", blocking=True)
        for clause in version.clauses
        for code in dict.fromkeys(term.series for term in clause.terms)
        if code not in known
    ]
    return [*missing, *check(version, before, vat)]


class SheetPage:
    def __init__(self, stored: SheetVersion) -> None:
        self.stored, self.version, self.vat = stored, stored.value, catalog.vat_table()
        version = self.version
        self.before = stored.sheet.versions.filter(published=True, valid_from__lte=stored.valid_from - DAY).first()
        before = self.before.value if self.before else None
        self.series = {series.code: series for series in IndexSeries.objects.all()}
        self._findings = findings_of(version, before, self.vat)
        self._anchors: dict[str, str] = {}

        self.head = self._section("head", "Bekanntgabe", "Tarife")
        self.tariffs = self._spots("tariffs", list(range(len(version.tariffs))))
        self.loose = [] if version.tariffs else self._spots("components", list(range(len(version.components))))
        self.fees = self._spots("fees", list(range(len(version.fees))))
        self.clause_findings = self._found("clauses", "Preisänderungsklauseln")
        self.clauses = self._spots("clauses", list(range(len(version.clauses))))
        self.dunning = self._section("dunning", "Mahngebühren")
        self.notice = self._section("notice")
        self.add = {section: part_url(stored, Part(section)) for section in drafts.LISTS}
        self.reason = wording.CHOICES["reason"][version.reason]
        self.findings = [(finding, self._anchors.get(finding.place)) for finding in self._findings]
        self.blocking = sum(finding.blocking for finding in self._findings)
        self.warnings = len(self._findings) - self.blocking

    def _found(self, anchor: str, *places: str) -> list[Finding]:
        for place in places:
            self._anchors.setdefault(place, anchor)
        return [finding for finding in self._findings if finding.place in places]

    def _section(self, section: str, *places: str) -> Spot:
        part = Part(section)
        return Spot(
            section, part.of(self.version), self._found(section, *places), {"edit": part_url(self.stored, part)}
        )

    def _spots(self, section: str, indexes: list[int], within: str = "") -> list[Spot]:
        """The entries that stand in one table. Each moves past its neighbour there."""
        spots = []
        for up, index, down in zip([None, *indexes], indexes, [*indexes[1:], None], strict=False):
            part = Part(section, index)
            spot = Spot(f"{within}{section}-{index}", part.of(self.version), [])
            spot.tools = {view: part_url(self.stored, part, view) for view in ("edit", "remove", "move")}
            spot.tools |= {"up": up, "down": down, "seen": drafts.fingerprint(spot.value)}
            if section != "tariffs":
                spot.tools["duplicate"] = f"{part_url(self.stored, Part(section))}?vorlage={index}"
            {"tariffs": self._tariff, "clauses": self._clause}.get(section, self._price)(spot)
            spots.append(spot)
        return spots

    def _tariff(self, spot: Spot) -> None:
        tariff = spot.value
        spot.findings = self._found(spot.anchor, f"{tariff.name} ({tariff.code})")
        own = [index for index, component in enumerate(self.version.components) if component.in_tariff(tariff.code)]
        only = f"?tarif={tariff.code}" if len(self.version.tariffs) > 1 else ""
        spot.details = {
            "prices": self._spots("components", own, f"{spot.anchor}-"),
            "add": part_url(self.stored, Part("components")) + only,
        }

    def _price(self, spot: Spot) -> None:
        entry, version = spot.value, self.version
        spot.findings = self._found(spot.anchor, place_of(version, entry), entry.label)
        day = max(version.valid_from, entry.validity.start) if isinstance(entry, Component) else version.valid_from
        try:
            vat_rate = self.vat.rate_on(entry.vat, day)
        except CannotPrice:
            vat_rate = None
        lines = []
        for index, rate in enumerate(entry.rates):
            net, gross = net_and_gross(entry, rate, vat_rate)
            found = self._found(spot.anchor, place_of(version, entry, index))
            lines.append({
                "tier": (tier_label(entry, index) or "jede Menge") if entry.tiers else "",
                "rate": rate, "net": net, "gross": gross, "unit": entry.unit_of(rate),
                "effect": effect_of(entry, net) if entry.counted_in.relative and net is not None else "",
                "findings": [finding for finding in found if finding not in spot.findings],
            })  # fmt: skip
        spot.details = {"lines": lines, "conditions": _small_print(entry, version), "vat_rate": vat_rate}

    def _clause(self, spot: Spot) -> None:
        clause: Clause = spot.value
        spot.findings = self._found(spot.anchor, clause.name)
        moved = dict.fromkeys(c.name for c in self.version.components if c.clause == clause.code)
        spot.details = {
            "days": german.listing(map(fields.day_of_year, clause.change_dates)),
            "moves": german.listing(moved),
            "terms": [(t, self.series.get(t.series), wording.CHOICES["role"][t.role]) for t in clause.terms],
        }
