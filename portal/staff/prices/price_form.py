"""A form with every price of a version, for correcting some of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms

from billing.pricechanges.corrections.steps import Position
from core.fields import NumberField
from tariffs import drafts
from tariffs.engine.check import place_of
from tariffs.engine.rates import Fee, Priced
from tariffs.engine.sheet import Version


@dataclass(frozen=True)
class Row:
    name: str
    unit: str
    is_gross: bool
    price: forms.BoundField
    base_price: forms.BoundField | None


class PriceForm(forms.Form):
    """Its cleaned data holds the `prices` that were changed, by their position."""

    seen = forms.CharField(widget=forms.HiddenInput)
    final = forms.BooleanField(label="Das sind die endgültigen Preise", required=False, initial=True)

    def __init__(self, version: Version, data: Any, *, provisional: bool) -> None:
        super().__init__(data, initial={"seen": drafts.fingerprint(version)})
        if not provisional:
            del self.fields["final"]
        self.positions: dict[str, Position] = {}
        self.places: list[tuple[str, str, bool, str, str]] = []
        for section in ("components", "fees"):
            for number, entry in enumerate(getattr(version, section)):
                self._add(version, section, number, entry)

    def _add(self, version: Version, section: str, number: int, entry: Priced) -> None:
        for tier, rate in enumerate(entry.rates):
            if rate.price is None:
                continue
            name = place_of(version, entry, tier).replace(entry.label, entry.name, 1)
            price = self._field((section, number, tier, "price"), rate.price, name)
            base = ""
            if rate.base_price is not None:
                base = self._field((section, number, tier, "base_price"), rate.base_price, f"{name}, Basispreis")
            self.places.append(
                (name, str(entry.unit_of(rate)), isinstance(entry, Fee) and entry.final_price, price, base)
            )

    def _field(self, position: Position, value: Decimal, label: str) -> str:
        name = "-".join(map(str, position))
        self.positions[name] = position
        self.fields[name] = NumberField(label=label, initial=value, max_digits=18, decimal_places=9)
        self.fields[name].widget.attrs["aria-label"] = label
        return name

    def rows(self) -> Iterator[Row]:
        for name, unit, is_gross, price, base in self.places:
            yield Row(name, unit, is_gross, self[price], self[base] if base else None)

    @property
    def has_base_prices(self) -> bool:
        return any(base for *_, base in self.places)

    def clean(self) -> dict[str, Any]:
        if self.errors:
            raise forms.ValidationError("Nichts wurde gespeichert. Bitte berichtigen Sie die markierten Preise.")
        data = self.cleaned_data
        prices = {
            where: data[name] for name, where in self.positions.items() if data[name] != self.fields[name].initial
        }
        return {"prices": prices, "seen": data["seen"], "final": data.get("final", False)}
