"""The page that tries a version on a supply of the clerk's choice, with the version before beside it."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.http import HttpRequest, QueryDict
from django.template.response import TemplateResponse

from core import german
from core.errors import Refusal
from core.money import rounded
from core.periods import DAY
from portal.staff.parts.pages import dress, page
from portal.staff.prices.editor.layout import findings_of
from portal.staff.prices.editor.trial_form import TrialForm
from tariffs.catalog import Catalog
from tariffs.engine import trial
from tariffs.engine.lines import Calculation
from tariffs.engine.requests import SupplyRequest
from tariffs.engine.sheet import Version
from tariffs.models import SheetVersion


@dataclass(frozen=True)
class Total:
    """A row below the subtotals. `before` is None where the version before gives no amount."""

    name: str
    now: Decimal
    before: Decimal | None

    @property
    def difference(self) -> Decimal | None:
        return None if self.before is None else self.now - self.before

    @property
    def percent(self) -> Decimal | None:
        return rounded(Fraction(self.now - self.before) * 100 / Fraction(self.before)) if self.before else None


@dataclass(frozen=True)
class Result:
    subtotals: list[trial.Subtotal]
    net: Total
    vat: Total
    gross: Total
    mixed_price: Total | None
    """Gross, in ct/kWh."""
    notes: list[str]

    @property
    def totals(self) -> tuple[Total, ...]:
        return self.net, self.vat, self.gross

    @property
    def compared(self) -> bool:
        return self.gross.before is not None


def trial_page(model_admin: Any, request: HttpRequest, stored: SheetVersion) -> TemplateResponse:
    catalog = Catalog()
    version = stored.value
    before = catalog.sheet(stored.sheet).version_on(stored.valid_from - DAY)
    tariff = version.tariff(request.GET.get("tarif", "")) or next(iter(version.tariffs), None)
    form = None
    result = None
    if tariff:
        form = TrialForm(stored.sheet.code, version, before, tariff, request.GET)
        dress(form)
    if form and form.is_valid():
        try:
            result = _result(version, before, form.cleaned_data["request"], catalog)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    findings = findings_of(version, before, catalog.vat)
    return page(
        model_admin,
        request,
        "staff/editor/trial.html",
        title=f"Proberechnung: {stored}",
        stored=stored,
        before=before,
        blocking=[finding for finding in findings if finding.blocking],
        tariff=tariff,
        tariffs=[(other, _with_tariff(request.GET, other.code)) for other in version.tariffs],
        form=form,
        result=result,
    )


def _with_tariff(query: QueryDict, code: str) -> str:
    other = query.copy()
    other["tarif"] = code
    return other.urlencode()


def _result(version: Version, before: Version | None, asked: SupplyRequest, catalog: Catalog) -> Result:
    """Prices the supply with both versions. What the one before cannot price is a note, not a refusal."""
    now = trial.price_with(version, asked, catalog.vat, catalog.profile())
    notes = _notes(version, asked, now)
    earlier = None
    if before:
        try:
            earlier = trial.price_with(before, asked, catalog.vat, catalog.profile())
        except Refusal as refusal:
            notes.append(f"Mit der Fassung ab {german.day(before.valid_from)} lässt sich nicht vergleichen. {refusal}")
    if earlier and earlier.carried:
        notes.append(f"In der Fassung davor ist ausgelaufen und hier fortgeschrieben: {_carried(earlier)}.")
    rates = german.listing(f"{german.quantity(part.rate)}\u00a0%" for part in now.vat)
    gross = Total("Summe brutto", now.gross, earlier.gross if earlier else None)
    return Result(
        subtotals=trial.subtotals(now, earlier),
        net=Total("Summe netto", now.net, earlier.net if earlier else None),
        vat=Total(f"Umsatzsteuer {rates}", now.vat_total, earlier.vat_total if earlier else None),
        gross=gross,
        mixed_price=_mixed_price(gross, asked.kwh) if asked.kwh else None,
        notes=notes,
    )


def _mixed_price(gross: Total, kwh: Decimal) -> Total:
    def per_kwh(amount: Decimal) -> Decimal:
        return rounded(Fraction(amount) * 100 / Fraction(kwh))

    return Total("Mischpreis", per_kwh(gross.now), None if gross.before is None else per_kwh(gross.before))


def _carried(calculation: Calculation) -> str:
    return german.listing(dict.fromkeys(line.name for line in calculation.lines if line.carried))


def _notes(version: Version, asked: SupplyRequest, calculation: Calculation) -> list[str]:
    """Says where a real bill for these days would differ."""
    notes = []
    if asked.first_day < version.valid_from:
        start = german.day(version.valid_from)
        notes.append(f"Die Fassung gilt erst ab {start}. Die Probe wendet ihre Preise auch auf die Tage davor an.")
    if version.next_change and asked.last_day >= version.next_change:
        day = german.day(version.next_change)
        notes.append(f"Zum {day} ändert eine Klausel die Preise. Die Probe rechnet unverändert weiter.")
    if calculation.carried:
        notes.append(
            f"Ausgelaufen und hier fortgeschrieben: {_carried(calculation)}. Eine echte Rechnung würde zurückgehalten."
        )
    return notes
