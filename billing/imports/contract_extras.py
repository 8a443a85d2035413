"""The options and agreed prices of a contract's row. Each kind is a list in one cell."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from billing.customers.models import AgreedPrice, Contract, ContractOption
from billing.imports import contract_columns as col
from core import numerals
from core.tables import Cell, Row
from core.tables.values import checked_number, chosen
from tariffs.models import PriceSheet

_NUMBER = r"\d[\d.,]*"
_OPTION = re.compile(rf"(?:(?P<quantity>{_NUMBER}) ?[x×] ?)?(?P<name>.+?)(?: Q[np] ?(?P<qn>{_NUMBER}))?", re.I)
_PRICE = re.compile(rf"(?P<name>.+?) ?[:= ] ?(?P<price>{_NUMBER})(?: Basis:? (?P<base>{_NUMBER}))?", re.I)


@dataclass(frozen=True)
class Offered:
    """What a sheet's versions offer: codes by code and by name."""

    tariffs: dict[str, str]
    components: dict[str, str]
    options: dict[str, str]

    @classmethod
    def of(cls, sheet: PriceSheet) -> Offered:
        versions = [version.value for version in sheet.versions.all()]
        tariffs, components = [t for v in versions for t in v.tariffs], [c for v in versions for c in v.components]
        kinds = (tariffs, components, [component for component in components if component.optional])
        return cls(*({one.code: one.code for one in kind} | {one.name: one.code for one in kind} for kind in kinds))


def extras(row: Row, contract: Contract, offered: Offered) -> list[ContractOption | AgreedPrice]:
    """They apply from the first day of supply."""

    def number(text: str | None) -> Decimal | None:
        mark = "," if text and "," in text and row.table.is_german else None
        return checked_number(numerals.parse_number(text, mark), text) if text else None

    def options(cell: Cell) -> list[ContractOption]:
        found = []
        for match in _items(cell, _OPTION, col.OPTIONS.hint):
            if (quantity := number(match["quantity"] or "1") or Decimal(0)) < Decimal("0.01"):
                raise ValueError(f"in „{match[0]}“ ist die Anzahl zu klein")
            code, qn = chosen(match["name"], offered.options), number(match["qn"])
            found.append(ContractOption(code=code, quantity=quantity, qn=qn, valid_from=contract.first_day))
        return found

    def prices(cell: Cell) -> list[AgreedPrice]:
        found: dict[str, AgreedPrice] = {}
        for match in _items(cell, _PRICE, col.AGREED.hint):
            if (code := chosen(match["name"], offered.components)) in found:
                raise ValueError(f"„{code}“ steht doppelt")
            price, base = number(match["price"]) or Decimal(0), number(match["base"])
            found[code] = AgreedPrice(code=code, price=price, base_price=base, valid_from=contract.first_day)
        return list(found.values())

    return [*(row.read(col.OPTIONS, options) or ()), *(row.read(col.AGREED, prices) or ())]


def _items(cell: Cell, form: re.Pattern[str], hint: str) -> Iterator[re.Match[str]]:
    for item in filter(None, re.split(r" / | ?[;|] ?|(?<=\d) ?/ ?", str(cell))):
        if not (match := form.fullmatch(item)):
            raise ValueError(f"„{item}“ ist nicht verständlich. {hint}")
        yield match
