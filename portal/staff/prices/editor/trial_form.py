"""The form of a trial calculation. It asks only for what the chosen tariff of a version needs."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from core import german
from core.fields import DayField, NumberField
from core.money import rounded
from core.periods import DAY, add_months, billing_year
from portal.staff.prices.editor.fields import NumbersField
from tariffs.engine import yearly
from tariffs.engine.rates import Component
from tariffs.engine.requests import CONTRACT_MEASURES, BookedItem, SupplyRequest
from tariffs.engine.sheet import Tariff, Version
from tariffs.engine.units import MEASURES

_LABELS = {
    "kwh": "Verbrauch im Zeitraum in kWh",
    **{measure: " in ".join(MEASURES[measure]) for measure in (*CONTRACT_MEASURES, "qn")},
    "dwellings": "Zahl der Wohneinheiten",
    "m3": "Wassermenge im Zeitraum in m³",
}
_ABOVE_ZERO = Decimal("0.01")


def _number(label: str, *, places: int = 2, least: Decimal = Decimal(0), **options: Any) -> NumberField:
    return NumberField(label=label, min_value=least, max_digits=places + 9, decimal_places=places, **options)


class TrialForm(forms.Form):
    """It is bound once the query holds a consumption. Its cleaned data holds the `request` for the engine."""

    von = DayField(label="Erster Tag")
    bis = DayField(label="Letzter Tag")

    def __init__(self, sheet: str, version: Version, before: Version | None, tariff: Tariff, query: QueryDict) -> None:
        start = version.valid_from
        initial = {"von": german.day(start), "bis": german.day(add_months(start, 12) - DAY)}
        data = query.copy()
        for name, day in initial.items():
            data.setdefault(name, day)
        super().__init__(data if "kwh" in query else None, initial=initial)
        self.sheet = sheet
        self.tariff = tariff
        components = version.components_of(tariff.code)
        self.options = {component.code: component for component in components if component.optional}
        self.agreeable = {c.code: c for c in components if any(rate.agreed for rate in c.rates)}
        earlier = before.components_of(tariff.code) if before else []
        self._add_figures(components, [component for component in earlier if not component.optional])
        self._add_options()
        self._add_agreed_prices()
        self.fields["jahresbeginn"] = forms.CharField(
            label="Das Abrechnungsjahr beginnt am",
            required=False,
            help_text="Etwa 01.07. Leer: am 01.01., oder am ersten Tag, wenn der Zeitraum über Neujahr reicht.",
        )

    def _due(self, component: Component) -> bool:
        """Tells whether the supply that was entered has to pay the component."""
        return not component.optional or bool(self.data.get(f"anzahl_{component.code}", "").strip(" 0,"))

    def _add_figures(self, components: list[Component], earlier: list[Component]) -> None:
        """A figure is required if a price that is due needs it. One for the version before alone may stay empty."""
        users: dict[str, list[str]] = {"kwh": []}
        required = {"kwh"}
        for component in components:
            for figure in yearly.figures_for(component) - ({"qn"} if component.optional else set()):
                users.setdefault(figure, []).append(component.name)
                if self._due(component):
                    required.add(figure)
        for figure in {figure for component in earlier for figure in yearly.figures_for(component)}:
            users.setdefault(figure, ["die Fassung davor"])
        for figure in (*_LABELS, yearly.PEAK):
            if figure in users:
                field = self.fields[figure] = self._figure_field(figure)
                field.required = figure in required
                if not field.required:
                    field.help_text = f"Nur nötig für {german.listing(dict.fromkeys(users[figure]))}."

    def _figure_field(self, figure: str) -> forms.Field:
        if figure == yearly.PEAK:
            return NumbersField(label="Leistungsspitzen in kW", help_text="Mit Semikolon: 48,5; 46; 45,2.")
        if figure == "qn":
            return _number(_LABELS[figure], least=_ABOVE_ZERO)
        return _number(_LABELS[figure], places=0 if figure in ("kwh", "dwellings") else 2)

    def _add_options(self) -> None:
        for code, option in self.options.items():
            self.fields[f"anzahl_{code}"] = _number(
                f"{option.name}: Anzahl", required=False, help_text="Leer, wenn nicht gebucht."
            )
            if option.tier_measure == "qn":
                label = f"{option.name}: Qn in m³/h"
                self.fields[f"qn_{code}"] = _number(label, least=_ABOVE_ZERO, required=self._due(option))

    def _add_agreed_prices(self) -> None:
        for code, component in self.agreeable.items():
            self.fields[f"preis_{code}"] = _number(
                f"{component.name}: vereinbarter Preis in {component.unit}",
                places=6,
                required=component.agreed and self._due(component),
                help_text="Netto. Nur für die Stufe „nach Vereinbarung“." if component.tiers else "Netto.",
            )

    def clean_peak(self) -> list[Decimal]:
        peaks = self.cleaned_data[yearly.PEAK]
        if any(not 0 <= peak < 10**9 for peak in peaks):
            raise forms.ValidationError("Eine Leistungsspitze ist negativ oder zu groß.")
        return [rounded(peak, 6) for peak in peaks]

    def clean_jahresbeginn(self) -> str:
        text = self.cleaned_data["jahresbeginn"]
        try:
            if text:
                german.parse_day_of_year(text)
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from None
        return text

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        if data["bis"] < data["von"]:
            raise forms.ValidationError({"bis": "Der letzte Tag liegt vor dem ersten."})
        year_starts = data["jahresbeginn"] or _start_of_year(data["von"], data["bis"])
        year = billing_year(data["von"], german.parse_day_of_year(year_starts))
        if data["bis"] > year.last_day:
            message = f"Das Abrechnungsjahr endet am {german.day(year.last_day)}. Weiter reicht keine Rechnung."
            raise forms.ValidationError({"bis": message})
        return data | {"request": self._request(data, year_starts)}

    def _request(self, data: dict[str, Any], year_starts: str) -> SupplyRequest:
        items = [
            BookedItem(code=code, quantity=data[f"anzahl_{code}"], qn=data.get(f"qn_{code}"))
            for code in self.options
            if data[f"anzahl_{code}"]
        ]
        agreed = {code: data[f"preis_{code}"] for code in self.agreeable if data[f"preis_{code}"] is not None}
        return SupplyRequest.model_validate(
            {
                "sheet": self.sheet,
                "tariff": self.tariff.code,
                "from": data["von"],
                "to": data["bis"],
                "year_starts": year_starts,
                "peaks_kw": data.get(yearly.PEAK, ()),
                "items": items,
                "agreed": agreed,
                **{figure: data.get(figure) for figure in _LABELS},
            }
        )


def _start_of_year(first_day: date, last_day: date) -> str:
    """Chooses a billing year that holds the period: the calendar year, or else one from its first day."""
    if first_day.year == last_day.year:
        return "01.01."
    return "28.02." if (first_day.month, first_day.day) == (2, 29) else f"{first_day:%d.%m.}"
