"""Price requests that stand on their own, with no contract behind them."""

from decimal import Decimal
from typing import Self

from pydantic import Field, field_validator, model_validator

from core import german
from core.periods import Period, billing_year
from core.validation import Day, Frozen
from tariffs.engine.consumption import DEGREE_DAYS, Profile, lump
from tariffs.engine.errors import CannotPrice
from tariffs.engine.forecast import in_each_year
from tariffs.engine.lines import Calculation
from tariffs.engine.pricing import price_supply
from tariffs.engine.rates import NotNegative, Positive
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Agreed, Installed, Option, Supply, Terms
from tariffs.engine.vat import VatTable

CONTRACT_MEASURES = ("kw", "flow", "area", "dwellings", "return_temp")


class BookedItem(Frozen):
    code: str
    quantity: Positive = Decimal(1)
    qn: Positive | None = None


class SupplyRequest(Frozen):
    sheet: str
    tariff: str
    first_day: Day = Field(alias="from")
    last_day: Day = Field(alias="to")
    kwh: NotNegative
    kw: NotNegative | None = None
    qn: Positive | None = None
    m3: NotNegative | None = None
    flow: NotNegative | None = None
    area: NotNegative | None = None
    dwellings: NotNegative | None = None
    return_temp: NotNegative | None = None
    peaks_kw: tuple[NotNegative, ...] = ()
    items: tuple[BookedItem, ...] = ()
    year_starts: str = "01-01"
    agreed: dict[str, NotNegative] = {}

    @field_validator("year_starts")
    @classmethod
    def _day_of_year(cls, text: str) -> str:
        german.parse_day_of_year(text)
        return text

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("das Ende (to) liegt vor dem Beginn (from)")
        return self

    def supply(self, profile: Profile = DEGREE_DAYS) -> Supply:
        period = Period.of(self.first_day, self.last_day)
        measures = {name: value for name in CONTRACT_MEASURES if (value := getattr(self, name)) is not None}
        water = () if self.m3 is None else (lump(period, self.m3, "m3"),)
        return Supply(
            period=period,
            year=billing_year(period.start, german.parse_day_of_year(self.year_starts)),
            supplied=period,
            terms=(Terms(period.start, self.tariff, measures),),
            tracks=(lump(period, self.kwh), *water),
            meters=(Installed(self.qn),),
            options=tuple(Option(item.code, item.quantity, item.qn) for item in self.items),
            agreed=tuple(Agreed(code, price) for code, price in self.agreed.items()),
            peaks=in_each_year(self.peaks_kw, period),
            profile=profile,
        )


def quote_supply(
    sheet: Sheet, request: SupplyRequest, vat: VatTable, profile: Profile = DEGREE_DAYS, *, carry_forward: bool = False
) -> Calculation:
    known = {component.code for version in sheet.versions for component in version.components}
    if unknown := set(request.agreed) - known:
        raise CannotPrice(f"Das Preisblatt „{sheet.code}“ hat keinen Preisbestandteil „{min(unknown)}“ (agreed).")
    return price_supply(sheet, request.supply(profile), vat, carry_forward=carry_forward)
