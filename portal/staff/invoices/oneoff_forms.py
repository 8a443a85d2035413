"""The items of an offer or a one-off invoice: each fee asks for just the figures that its price depends on."""

from collections.abc import Callable, Sequence
from typing import Any

import pydantic
from django import forms
from django.utils import timezone

from billing.invoices.oneoffs.charges import Choice
from core import validation
from core.fields import NumberField
from portal.staff.parts.guided import Parts, TickedForm
from tariffs.engine.fees import LONGEST_JOB, FeeItem

MAX_SLOTS = 50
VAT = (("standard", "Regelsatz"), ("heat", "Wie Wärme (Hausanschluss, Baukostenzuschuss)"), ("none", "Keine"))
_NUMBERS = {
    "kw": ("Anschlussleistung in kW", ""),
    "previous_kw": ("Bisherige Leistung in kW", "Nur bei einer Erhöhung."),
    "dn": ("Nennweite DN", ""),
    "qn": ("Zählergröße Qn", ""),
    "metres": ("Länge in m", ""),
    "hours": ("Stunden", ""),
    "m3": ("Menge in m³", ""),
    "quantity": ("Anzahl", "Leer: 1."),
    "price": ("Preis netto in €", "Wo das Preisblatt keinen nennt."),
}
_BOXES = {"customer_caused": "Vom Kunden verursacht", "new_customer": "Neukunde"}
_TIMES = {"start": "Beginn", "end": "Ende"}


def _field(name: str, required: bool) -> forms.Field:
    if name in _BOXES:
        return forms.BooleanField(label=_BOXES[name], required=False, initial=FeeItem.model_fields[name].default)
    if name in _TIMES:
        widget = forms.TextInput({"placeholder": "TT.MM.JJJJ hh:mm"})
        wrong = {"invalid": "Bitte Tag und Uhrzeit, etwa 06.05.2026 17:30."}
        return _MomentField(label=_TIMES[name], required=False, widget=widget, error_messages=wrong)
    label, hint = _NUMBERS[name]
    places = 2 if name == "price" else 3
    unit = "kW" if name in ("kw", "previous_kw") else ""
    return NumberField(
        label=label, unit=unit, help_text=hint, required=required, min_value=0, max_digits=10, decimal_places=places
    )


class _MomentField(forms.DateTimeField):
    def to_python(self, value: Any) -> Any:
        if value and ":" not in str(value):  # A bare day would count as midnight, and so as night work.
            raise forms.ValidationError(self.error_messages["invalid"])
        return super().to_python(value)


class ItemForm(TickedForm):
    """One fee; without a `choice`, one item at cost."""

    def __init__(self, *args: Any, choice: Choice | None, again: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.code = choice.fee.code if choice else ""
        name = choice.fee.name if choice else "Posten nach Aufwand"
        self.fields["charge"] = forms.BooleanField(
            label=f"Noch einmal: {name}" if again else name, required=False, help_text=choice.fee.note if choice else ""
        )
        if not choice:
            self.fields["name"] = forms.CharField(label="Bezeichnung", max_length=200)
            self.fields["price"], self.fields["quantity"] = _field("price", True), _field("quantity", False)
            self.fields["price"].help_text = "Je Stück."
            self.fields["vat"] = forms.ChoiceField(label="Umsatzsteuer", choices=VAT, initial="standard")
            return
        self.fields |= {figure: _field(figure, figure in choice.needed) for figure in choice.figures}
        self.hourly = choice.fee.counted_in.measure == "hours"
        if "hours" in self.fields:
            parts = [part.name for part in choice.parts if part.counted_in.measure == "hours"]
            self.fields["hours"].help_text = ", ".join(parts) or ("Leer: von Beginn bis Ende." * ("end" in self.fields))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not data["charge"] or self.errors:
            return data
        start, end = data.get("start"), data.get("end")
        for name in ("kw", "dn", "qn", "quantity"):
            if data.get(name) == 0:
                self.add_error(name, "Die Angabe muss größer als 0 sein.")
        if data.get("previous_kw") is not None and data["previous_kw"] >= (data.get("kw") or 0):
            self.add_error("previous_kw", "Die bisherige Leistung muss unter der neuen liegen.")
        if end and not (start and start < end <= start + LONGEST_JOB):
            self.add_error("end", "Das Ende muss nach dem Beginn liegen, um höchstens 31 Tage.")
        elif self.code and self.hourly and data.get("hours") is None and not end:
            self.add_error("hours", "Bitte nennen Sie die Stunden oder Beginn und Ende.")
        if not self.errors:
            given = {name: value for name, value in data.items() if value is not None and name != "charge"}
            try:
                self.item = FeeItem(code=self.code, **given)
            except pydantic.ValidationError as error:
                self.add_error(None, "; ".join(validation.faults(error, FeeItem)))
        return data


def _initial(item: FeeItem) -> dict[str, Any]:
    moments = {name: f"{timezone.localtime(at):%d.%m.%Y %H:%M}" for name in _TIMES if (at := getattr(item, name))}
    return {**dict(item), **moments, "charge": True}


def add_items(parts: Parts, choices: Sequence[Choice], preset: Sequence[FeeItem]) -> Callable[[], list[FeeItem]]:
    """Each fee gets a slot for each time it is chosen, and a spare one. Returns what reads them."""
    added: list[ItemForm] = []
    for choice in (*choices, None):
        code = choice.fee.code if choice else ""
        own, prefix = [item for item in preset if item.code == code], f"fee_{code}" if code else "cost"
        ticked = [slot for slot in range(MAX_SLOTS) if parts.data and f"{prefix}-{slot}-charge" in parts.data]
        used = max(ticked, default=-1) + 1 if parts.data else len(own)
        for slot in range(min(MAX_SLOTS, used + (1 if choice else 2))):
            initial = _initial(own[slot]) if slot < len(own) else {}
            form = parts.add(
                "", ItemForm, f"{prefix}-{slot}", ticked_by="charge", choice=choice, again=slot > 0, initial=initial
            )
            if parts.data and not any(key.startswith(f"{form.prefix}-") for key in parts.data):
                form.data = {form.add_prefix(name): field.initial for name, field in form.fields.items()}
            added.append(form)
    return lambda: [form.item for form in added if form.cleaned_data]
