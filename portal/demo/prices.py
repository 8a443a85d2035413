"""Invented prices for the years after the printed sheets."""

from datetime import date

from billing.pricechanges.publishing import store_sheet
from core.periods import Period
from tariffs import catalog
from tariffs.models import PriceSheet


def continue_prices(span: Period) -> None:
    """Carry every sheet through `span`: a version on each clause date, and no price that has run out."""
    for stored in PriceSheet.objects.all():
        sheet = catalog.whole(stored)
        version, later = sheet.versions[-1], []
        ended = any(component.valid_until for component in version.components)
        day: date | None = span.start if ended or version.next_change else None
        while day and day in span:
            components = tuple(
                c.model_copy(update={"valid_from": None, "valid_until": None}) for c in version.components
            )
            version = version.model_copy(update={"valid_from": day, "invented": True, "components": components})
            later.append(version)
            day = version.next_change
        store_sheet(sheet.model_copy(update={"versions": tuple(later)}))
