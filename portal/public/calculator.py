"""The cost calculator's form. It asks for what the chosen tariff needs on the chosen day."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from core import german
from core.errors import Refusal
from core.fields import DayField, NumberField
from tariffs.catalog import Catalog
from tariffs.engine import yearly
from tariffs.engine.rates import Component
from tariffs.engine.sheet import Sheet
from tariffs.engine.supply import Option
from tariffs.engine.units import MEASURES

_LABELS = {
    **{measure: " in ".join(MEASURES[measure]) for measure in ("kw", *MEASURES)},
    "m3": "Wassermenge im Jahr in m³",
    "dwellings": "Zahl der Wohneinheiten",
    yearly.PEAK: "Gemessene Leistung in kW",
}
_HINTS = {
    "kw": "Steht in Ihrem Vertrag. Ein Einfamilienhaus hat etwa 15 kW.",
    "kwh": "Steht auf Ihrer Rechnung. 1 MWh sind 1.000 kWh.",
    "qn": "Steht als Qn oder qp auf dem Zähler, zum Beispiel 1,5.",
    yearly.PEAK: "Das Mittel Ihrer höchsten Leistungsspitzen im Kalenderjahr.",
}
_MISSING = "Bitte tragen Sie hier eine Zahl ein."


def _number(measure: str, label: str, *, required: bool) -> NumberField:
    whole, least = measure in ("kwh", "dwellings"), Decimal("0.01" if measure == "qn" else 0)
    too_long = "Diese Zahl hat zu viele Stellen."
    return NumberField(
        label=label,
        help_text=_HINTS.get(measure, ""),
        required=required,
        min_value=least,
        max_digits=10,
        decimal_places=0 if whole else 2,
        error_messages={
            "required": _MISSING,
            "min_value": "Die Zahl muss größer als 0 sein." if least else "Die Zahl darf nicht negativ sein.",
            "max_digits": too_long,
            "max_whole_digits": too_long,
            "max_decimal_places": f"Bitte geben Sie {'keine' if whole else 'höchstens zwei'} Nachkommastellen an.",
        },
    )


class CalculatorForm(forms.Form):
    """For a sheet with a published version. It is bound once the query holds a consumption, even an empty one."""

    stand = DayField(
        label="Preise vom",
        required=False,
        help_text="Ein Tag als TT.MM.JJJJ. So rechnen Sie auch mit früheren oder angekündigten Preisen.",
    )

    def __init__(self, sheet: Sheet, query: QueryDict, today: date) -> None:
        self.sheet, self.first_day = sheet, sheet.versions[0].valid_from
        try:
            day = german.parse_day(query.get("stand", ""))
        except ValueError:
            day = today
        self.day = max(day, self.first_day)
        super().__init__(query if "kwh" in query else None, initial={"stand": german.day(self.day)})
        self.version = sheet.version_on(self.day) or sheet.versions[0]
        self.asked_tariff = query.get("tarif", "")
        self.tariff = self.version.tariff(self.asked_tariff) or next(iter(self.version.tariffs), None)
        components = yearly.components_on(self.version, self.tariff.code, self.day) if self.tariff else []
        self.options = {component.code: component for component in components if component.optional}
        self._add_figures(components)
        for code, option in self.options.items():
            self.fields[f"mit_{code}"] = forms.BooleanField(label=option.name, required=False)
            if option.tier_measure == "qn":
                label = f"{option.name}: Qn in m³/h"
                self.fields[f"qn_{code}"] = _number("qn", label, required=self._booked(option))
        self.fields["stand"] = self.fields.pop("stand")

    def _booked(self, option: Component) -> bool:
        return bool(forms.CheckboxInput().value_from_datadict(self.data, self.files, f"mit_{option.code}"))

    def _add_figures(self, components: list[Component]) -> None:
        needed, users = {"kwh"}, dict[str, list[str]]()
        for component in components:
            for figure in yearly.figures_for(component) - ({"qn"} if component.optional else set()):
                users.setdefault(figure, []).append(component.name)
                if not component.optional or self._booked(component):
                    needed.add(figure)
        for figure, label in _LABELS.items():
            if figure in ("kw", "kwh", *users):
                field = self.fields[figure] = _number(figure, label, required=figure in needed)
                if figure not in needed:
                    names = german.listing(dict.fromkeys(users.get(figure, ())))
                    field.help_text = f"Nur nötig für {names}." if names else "In diesem Tarif nicht nötig."

    def clean_stand(self) -> date | None:
        day = self.cleaned_data["stand"]
        if day and day < self.first_day:
            raise forms.ValidationError(f"Preise gibt es erst ab dem {german.day(self.first_day)}.")
        return day

    def clean(self) -> dict[str, Any]:
        if not self.tariff or self.asked_tariff not in ("", self.tariff.code):
            raise forms.ValidationError(
                f"Den gewählten Tarif gibt es am {german.day(self.day)} nicht. Bitte prüfen Sie Tarif und Tag."
            )
        return self.cleaned_data

    def cost(self, prices: Catalog) -> yearly.YearCost | None:
        """The result, or None with the reasons among the form's errors."""
        if not self.is_valid() or not self.tariff:
            return None
        data = self.cleaned_data
        try:
            return yearly.year_cost(
                self.sheet,
                prices.vat,
                prices.profile(),
                day=self.day,
                tariff=self.tariff.code,
                figures={figure: data[figure] for figure in _LABELS if data.get(figure) is not None},
                options=tuple(Option(code, qn=data.get(f"qn_{code}")) for code in self.options if data[f"mit_{code}"]),
            )
        except Refusal as refusal:
            self.add_error(None, str(refusal))
            return None
