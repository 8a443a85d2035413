"""Prices a supply with one version alone, published or not, so that staff can try it before any bill does."""

from dataclasses import dataclass
from decimal import Decimal

from core.money import total
from tariffs.engine.consumption import Profile
from tariffs.engine.errors import NoPrice
from tariffs.engine.lines import Calculation, Line
from tariffs.engine.requests import SupplyRequest, quote_supply
from tariffs.engine.sheet import FORMAT, Sheet, Version
from tariffs.engine.vat import VatTable


@dataclass(frozen=True, slots=True)
class Subtotal:
    """The lines of one price, in the version that is tried and in the one before."""

    name: str
    lines: tuple[Line, ...]
    lines_before: tuple[Line, ...]

    @property
    def net(self) -> Decimal:
        return total(line.net for line in self.lines)

    @property
    def net_before(self) -> Decimal:
        return total(line.net for line in self.lines_before)

    @property
    def difference(self) -> Decimal:
        return self.net - self.net_before


def price_with(version: Version, request: SupplyRequest, vat: VatTable, profile: Profile) -> Calculation:
    """Prices the whole request as if `version` were in force throughout, and no clause's date came between.

    Options and agreed prices that the version lacks are left out. A price that has run out is carried forward.
    """
    if not version.tariff(request.tariff):
        raise NoPrice(f"Den Tarif „{request.tariff}“ gibt es in dieser Fassung nicht.")
    components = version.components_of(request.tariff)
    codes = {component.code for component in components}
    options = {component.code for component in components if component.optional}
    own = request.model_copy(
        update={
            "items": tuple(item for item in request.items if item.code in options),
            "agreed": {code: price for code, price in request.agreed.items() if code in codes},
        }
    )
    unending = {"valid_from": request.first_day, "draft": False, "clauses": (), "superseded_on": None}
    in_force = version.model_copy(update=unending)
    sheet = Sheet.model_construct(format=FORMAT, code=request.sheet, name=request.sheet, versions=(in_force,))
    return quote_supply(sheet, own, vat, profile, carry_forward=True)


def subtotals(now: Calculation, before: Calculation | None) -> list[Subtotal]:
    """Groups the lines of both calculations by their price, in the order of the bill."""
    earlier = before.lines if before else ()
    names: dict[str, str] = {}
    for line in (*now.lines, *earlier):
        names.setdefault(line.code, line.name)
    return [
        Subtotal(
            name=name,
            lines=tuple(line for line in now.lines if line.code == code),
            lines_before=tuple(line for line in earlier if line.code == code),
        )
        for code, name in names.items()
    ]
