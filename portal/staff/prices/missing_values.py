"""One form for all the index values that a price change lacks."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse

from billing.pricechanges import drafting, watching
from core import german
from core.errors import Refusal
from core.fields import NumberField
from portal.staff.parts.pages import form_page, posted
from tariffs import catalog
from tariffs.engine.indices import Gap
from tariffs.indices import missing
from tariffs.indices.missing import Lacking
from tariffs.models import PriceSheet

_PREFIX = "wert."


def _name(gap: Gap) -> str:
    return f"{_PREFIX}{gap.series}.{gap.base_year or 0}.{gap.start:%Y-%m}"


def _period_in_words(start: date, frequency: str) -> str:
    if frequency == "monthly":
        return f"{german.MONTHS[start.month - 1]} {start.year}"
    return f"{(start.month + 2) // 3}. Quartal {start.year}" if frequency == "quarterly" else f"Jahr {start.year}"


class MissingValuesForm(forms.Form):
    """Its cleaned data holds the `values` that were typed, by their gaps."""

    def __init__(self, lacking: list[Lacking], data: QueryDict | None) -> None:
        super().__init__(data)
        self.lacking = lacking
        for one in lacking:
            for gap in one.gaps:
                label = _period_in_words(gap.start, one.series.frequency)
                self.fields[_name(gap)] = NumberField(label=label, required=False, max_digits=15, decimal_places=6)

    def groups(self) -> Iterator[tuple[Lacking, list[forms.BoundField]]]:
        for one in self.lacking:
            yield one, [self[_name(gap)] for gap in one.gaps]

    @property
    def overtaken(self) -> bool:
        """Whether a value was typed for a period that has got one since the page was opened."""
        return any(name.startswith(_PREFIX) and name not in self.fields and self.data[name] for name in self.data)

    def clean(self) -> dict[str, Any]:
        if self.errors:
            raise forms.ValidationError("Nichts wurde gespeichert. Bitte berichtigen Sie die markierten Werte.")
        typed = {gap: self.cleaned_data[_name(gap)] for one in self.lacking for gap in one.gaps}
        values = {gap: value for gap, value in typed.items() if value is not None}
        if not values and not self.overtaken:
            raise forms.ValidationError("Bitte tragen Sie mindestens einen Wert ein.")
        return {"values": values}


def missing_values_page(model_admin: Any, request: HttpRequest, sheet: PriceSheet) -> HttpResponseBase:
    overview = reverse(watching.VIEW)
    try:
        day = _day(sheet, request.GET.get("day", ""))
        lacking = _lacking(sheet, day)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(overview)
    query = f"?day={german.day(day)}"
    compute = reverse("admin:pricechanges_compute", args=[sheet.pk]) + query
    form = MissingValuesForm(lacking, posted(request))

    def onward() -> HttpResponseBase:
        if form.overtaken:
            messages.warning(
                request, "Einige Werte wurden inzwischen schon erfasst. Ihre Eingabe hat sie nicht ersetzt."
            )
        if left := sum(len(one.gaps) for one in _lacking(sheet, day)):
            messages.info(request, f"Es {'fehlt' if left == 1 else 'fehlen'} noch {_counted(left)}.")
            return redirect(request.path + query)
        messages.success(request, f"Für die Preisänderung zum {german.day(day)} liegen alle Indexwerte vor.")
        return redirect(compute)

    def perform(data: dict[str, Any]) -> HttpResponseBase:
        outcome = missing.fill(data["values"])
        if outcome.written:
            messages.success(request, f"{_counted(outcome.written)} gespeichert.")
        for warning in outcome.warnings:
            messages.warning(request, warning)
        return onward()

    if not lacking:
        return onward()
    return form_page(
        model_admin,
        request,
        title=f"Fehlende Indexwerte zum {german.day(day)}",
        intro=f"Diese Werte braucht die Preisänderung von {sheet}. Was noch nicht veröffentlicht ist, lassen Sie leer.",
        form=form,
        submit="Werte speichern",
        perform=perform,
        back=overview,
        template="staff/indices/missing.html",
    )


def _counted(values: int) -> str:
    return german.counted(values, "Indexwert", "Indexwerte")


def _day(sheet: PriceSheet, text: str) -> date:
    """Reads the day of the change. Without one it is the sheet's next."""
    if text:
        try:
            return german.parse_day(text)
        except ValueError as error:
            raise Refusal(f"Stichtag: {error}.") from None
    versions = catalog.published(sheet).versions
    if not versions or not versions[-1].next_change:
        raise Refusal(f"{sheet} hat keine veröffentlichte Preisänderungsklausel.")
    return versions[-1].next_change


def _lacking(sheet: PriceSheet, day: date) -> list[Lacking]:
    """Asks the draft for that day if there is one, since it may bring other clauses."""
    return missing.lacking(drafting.before(sheet, day), drafting.draft_for(sheet, day).value)
