"""A contract's consumption, account statement and prices."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from billing import ledger
from billing.accounting import statements
from billing.customers.models import Contract
from billing.metering.history import History, consumption_history
from core import german
from core.tables import writing
from portal.customer import charts
from portal.customer.access import own_contract
from portal.customer.prices import own_prices


def _page(request: HttpRequest, name: str, contract: Contract, **context: Any) -> HttpResponse:
    return render(request, f"customer/{name}.html", {"contract": contract, "tab": name, **context})


def _year(request: HttpRequest, years: Sequence[int]) -> int:
    """The one asked for, if it is among `years`, or else the latest."""
    latest = max(years, default=timezone.localdate().year)
    return next((year for year in years if str(year) == request.GET.get("jahr")), latest)


def _csv(name: str, content: bytes) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=f"{slugify(name)}.csv")
    return HttpResponse(content, "text/csv; charset=utf-8", headers={"Content-Disposition": disposition})


@own_contract
def consumption(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    histories = [one for one in consumption_history(contract, on=today) if one.months]
    years = sorted({used.whole.start.year for history in histories for used in history.years}, reverse=True)
    year = _year(request, years)
    series = [_series(history, year) for history in histories]
    ended = contract.period.end <= today
    return _page(request, "consumption", contract, series=series, years=years, year=year, ended=ended)


def _series(history: History, year: int) -> dict[str, Any]:
    months, before = ([one for one in history.months if one.whole.start.year == y] for y in (year, year - 1))
    name, highest = "Wärme" if history.unit == "kWh" else "Wasser", max(one.amount for one in history.years)
    earlier = {one.whole.start.month: one for one in before}
    return {
        "name": name,
        "unit": history.unit,
        "total": next((one for one in history.years if one.whole.start.year == year), None),
        "chart": months and charts.month_columns(months, before, title=f"{name} je Monat {year}", unit=history.unit),
        "qualities": sorted({one.quality for one in months}, reverse=True),
        "has_before": bool(before),
        "months": [(german.MONTHS[m.whole.start.month - 1], m, earlier.get(m.whole.start.month)) for m in months],
        "years": [(one, charts.strip([(one.quality.value, one.amount)], highest)) for one in reversed(history.years)],
        "readings": [one for one in reversed(history.readings) if one.day.year == year],
    }


@own_contract
def consumption_csv(request: HttpRequest, contract: Contract) -> HttpResponse:
    rows = (
        (
            contract.number, span, one.period.start, one.period.last_day, one.amount, history.unit,
            str(one.quality.label), "ja" if one.complete else "nein",
        )
        for history in consumption_history(contract, on=timezone.localdate())
        for span, used in (("Monat", history.months), ("Jahr", history.years))
        for one in used
    )  # fmt: skip
    header = ("Vertrag", "Zeitraum", "Von", "Bis", "Verbrauch", "Einheit", "Ermittlung", "Vollständig")
    return _csv(f"verbrauch {contract.number}", writing.as_csv(header, rows))


def _statement(request: HttpRequest, contract: Contract) -> tuple[list[int], statements.Statement]:
    today = timezone.localdate()
    booked = ledger.read_one(contract, today, since=ledger.BEGINNING).statement(today)
    years = sorted({item.entry.booked_on.year for item, _ in booked}, reverse=True)
    year = _year(request, years)
    last_day = min(date(year, 12, 31), today)
    return years, statements.statement(contract, first_day=date(year, 1, 1), last_day=last_day, on=today)


@own_contract
def statement(request: HttpRequest, contract: Contract) -> HttpResponse:
    years, found = _statement(request, contract)
    return _page(request, "statement", contract, statement=found, years=years, year=found.period.start.year)


@own_contract
def statement_csv(request: HttpRequest, contract: Contract) -> HttpResponse:
    _, found = _statement(request, contract)
    return _csv(f"kontoauszug {contract.number} {found.period.start.year}", statements.as_csv(found))


@own_contract
def prices(request: HttpRequest, contract: Contract) -> HttpResponse:
    today = timezone.localdate()
    found = own_prices(contract, on=today)
    current = next((one for one in found if today < one.period.end), found[-1] if found else None)
    return _page(
        request, "prices", contract, current=current, history=found[::-1], today=today,
        announced=[one for one in found if one.period.start > today and one is not current],
        objections=contract.objections.order_by("-change_on"),
    )  # fmt: skip
