"""What a confirmed correction has changed in one contract's own prices, day by day."""

from datetime import date
from decimal import Decimal

from billing.documents.letters import Stored
from billing.invoices.bills.inputs import Dossier
from billing.pricechanges import effects
from billing.pricechanges.models import Correction, PriceChange
from billing.pricechanges.notices import PriceRow, price_row
from core.periods import DAY, Period
from tariffs.catalog import Catalog
from tariffs.engine import comparing
from tariffs.engine.contracts import own_version
from tariffs.engine.explaining import ClauseWorking, explain
from tariffs.engine.sheet import Version
from tariffs.models import SheetVersion


class CorrectedRow(PriceRow):
    """`old` is the price before that day, and `new` the right one."""

    wrong: Decimal | None
    corrected: bool


class Section(Stored):
    valid_from: date
    rows: tuple[CorrectedRow, ...]
    clauses: tuple[ClauseWorking, ...]
    invented: bool
    kwh: Decimal
    assumed: bool
    wrong_gross: Decimal | None
    right_gross: Decimal | None
    """What a year costs at the wrong prices, and at the right ones."""
    gross_before: Decimal | None = None
    outdates_letter: bool
    """A notice of the wrong version would state something else today, if only another tier or the price before."""

    @property
    def touches(self) -> bool:
        """Whether the customer pays something else. Another tier's price does not touch them."""
        if self.wrong_gross is None or self.right_gross is None:
            return any(row.corrected for row in self.rows)
        return self.wrong_gross != self.right_gross

    def is_about(self, change: PriceChange) -> bool:
        return change.version.valid_from == self.valid_from

    @property
    def has_before(self) -> bool:
        return any(row.old is not None for row in self.rows)


class CorrectedPrices:
    """A sheet before and after a confirmed correction."""

    def __init__(self, correction: Correction) -> None:
        rows = SheetVersion._base_manager.in_bulk([*correction.withdrawn_ids, *correction.published_ids])
        withdrawn = [rows[pk] for pk in correction.withdrawn_ids]
        published = [rows[pk] for pk in correction.published_ids]
        self.stored = correction.sheet
        self.catalog = Catalog()
        self.right = self.catalog.sheet(self.stored)
        new_days = {row.valid_from for row in published}
        staying = [version for version in self.right.versions if version.valid_from not in new_days]
        versions = sorted([*staying, *(row.value for row in withdrawn)], key=lambda version: version.valid_from)
        self.wrong = self.right.model_copy(update={"versions": tuple(versions)})

        days = sorted({row.valid_from for row in rows.values()})
        self.since = days[0]
        # The next version's notice states the corrected price as the one before.
        next_day = min((version.valid_from for version in staying if version.valid_from > days[-1]), default=None)
        self.days = [*days, next_day] if next_day else days
        changes = PriceChange.objects.filter(version__sheet=self.stored, version__published=True)
        changes = changes.filter(version__valid_from__in=self.days).select_related("version")
        self.changes = [one for one in changes if not one.version.withdrawn_on or one.version_id in rows]
        was_provisional = bool(withdrawn) and withdrawn[0].value.provisional
        self.final = was_provisional and bool(published) and not published[0].value.provisional

    def sections(self, dossier: Dossier) -> list[Section]:
        """Lists the days from which the contract has one of the versions concerned."""
        found = []
        for day in self.days:
            later = (version.valid_from for version in self.right.versions if version.valid_from > day)
            time = effects.time_on(dossier.contract, self.stored, day)
            if time and time.start < min(later, default=date.max):
                found.append(self._section(dossier, day, time))
        return found

    def _section(self, dossier: Dossier, day: date, time: Period) -> Section:
        wrong, right = (
            effects.compare(dossier, effects.until(sheet, day), time, self.catalog)
            for sheet in (self.wrong, self.right)
        )
        before, version = _own_versions(right, day, time.start)
        stated_before, stated = _own_versions(wrong, day, time.start)
        rows = self._rows(before, stated, version, time.start)
        stated_rows = self._rows(stated_before, stated, stated, time.start)
        return Section(
            valid_from=day,
            rows=tuple(row for row in rows if row.corrected or (before and row.old != row.new)),
            clauses=tuple(explain(before, version)) if version.valid_from == day else (),
            invented=version.invented,
            kwh=right.effect.kwh,
            assumed=right.effect.assumed,
            wrong_gross=wrong.effect.new_gross,
            right_gross=right.effect.new_gross,
            gross_before=right.effect.old_gross,
            outdates_letter=rows != stated_rows or wrong.effect.new_gross != right.effect.new_gross,
        )

    def _rows(self, before: Version | None, stated: Version, version: Version, day: date) -> list[CorrectedRow]:
        old_prices = {move.new: move.old_price for move in comparing.moves(before, version) if move.new}
        rows = []
        for move in comparing.moves(stated, version):
            if (move.old_price, move.new_price) == (None, None):
                continue
            row = price_row(move, self.catalog.vat.rate_on(move.place.component.vat, day))
            figures = {"old": old_prices.get(move.place), "wrong": move.old_price, "corrected": move.changed}
            rows.append(CorrectedRow.model_validate(dict(row) | figures))
        return rows


def _own_versions(compared: effects.Compared, day: date, first_day: date) -> tuple[Version | None, Version]:
    """Returns the contract's own prices on the day before and on that day. Without any, that day's are empty."""
    sheet, supply = compared.sheet, compared.supply
    before = sheet.version_on(day - DAY)
    version = sheet.version_on(day) or Version(valid_from=day)
    return before and own_version(sheet, before, supply, first_day), own_version(sheet, version, supply, first_day)
