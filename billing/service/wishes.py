"""What only staff can grant: a move, other kW, and objections. Each becomes a request."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from billing.contracts.changes import earliest_change
from billing.contracts.events import validate
from billing.contracts.moves import ADDRESS
from billing.customers.models import Contract, Customer
from billing.invoices.models import Bill
from billing.service import requests
from billing.service.models import Kind, Request
from core import german
from core.errors import Refusal
from core.periods import add_months
from tariffs.models import SheetVersion

MONTHS_AHEAD = 24
MONTHS_BACK = 36
"""Price changes are listed for as long as claims from them are not time-barred."""


def move_obstacle(contract: Contract) -> str:
    return (
        f"Der letzte Tag der Lieferung steht schon fest: {german.day(contract.last_day)}." if contract.last_day else ""
    )


def report_move(
    contract: Contract,
    *,
    last_day: date,
    address: Mapping[str, str],
    successor: str = "",
    message: str = "",
    on: date,
    by: int | None = None,
) -> Request:
    """It ends nothing: notice needs written form (§ 32 Abs. 6 AVBFernwärmeV). `address` may be empty."""
    if cause := move_obstacle(contract):
        raise Refusal(cause)
    if last_day < contract.first_day:
        raise Refusal(f"Der Auszug kann nicht vor dem Lieferbeginn am {german.day(contract.first_day)} liegen.")
    if last_day > add_months(on, MONTHS_AHEAD):
        raise Refusal("Einen Auszug können Sie frühestens zwei Jahre vorher melden.")
    if address:
        others = tuple(field.name for field in Customer._meta.fields if field.name not in ADDRESS)
        validate(Customer(**address), but=others)
    wish = Request(
        contract=contract, kind=Kind.MOVE, day=last_day, address=dict(address), successor=successor, message=message
    )
    return requests.file(wish, on=on, by=by)


def capacity_days(contract: Contract, on: date) -> list[date]:
    """The coming year's days from which other kW can be asked for (§ 3 Abs. 1 AVBFernwärmeV)."""
    days = (add_months(earliest_change(on), months) for months in range(12))
    return [day for day in days if day in contract.period and contract.terms_on(day)]


def ask_for_capacity(
    contract: Contract, *, kw: Decimal, day: date, message: str = "", on: date, by: int | None = None
) -> Request:
    terms, latest = contract.terms_on(day), contract.terms_on(date.max)
    if not terms or not latest or day not in capacity_days(contract, on):
        raise Refusal(
            "Die Leistung ändert sich zu einem Monatsersten, mit vier Wochen Frist und während der Lieferung."
        )
    if kw <= 0:
        raise Refusal("Die Anschlussleistung muss größer als 0 kW sein.")
    if kw == terms.kw:
        raise Refusal(f"Am {german.day(day)} gelten schon {german.quantity(kw)} kW.")
    if kw * 2 < terms.kw and not message.strip():
        raise Refusal(
            "Um mehr als die Hälfte sinkt die Leistung nur, wenn Sie sie durch erneuerbare Energien ersetzen. "
            "Bitte schreiben Sie uns in der Nachricht, wodurch."
        )
    wish = Request(contract=contract, kind=Kind.CAPACITY, kw=kw, previous=latest.kw, day=day, message=message)
    return requests.file(wish, on=on, by=by)


def object_to_bill(contract: Contract, *, bill: Bill, message: str, on: date, by: int | None = None) -> Request:
    """The bill stays due unless staff put it on hold (§ 30 AVBFernwärmeV)."""
    if bill.contract_id != contract.pk:
        raise Refusal("Diese Rechnung gehört nicht zu Ihrem Vertrag.")
    if not bill.live:
        raise Refusal(f"Die Rechnung {bill} ist storniert und gilt nicht mehr.")
    if not message.strip():
        raise Refusal("Bitte schreiben Sie uns, was an der Rechnung nicht stimmt.")
    return requests.file(Request(contract=contract, kind=Kind.BILL, bill=bill, message=message), on=on, by=by)


def price_changes(contract: Contract, on: date) -> list[SheetVersion]:
    """Those that the customer can object to, newest first."""
    since, objected = max(contract.first_day, add_months(on, -MONTHS_BACK)), contract.objected
    later = [
        version
        for period, sheet in contract.sheets
        for version in sheet.versions.filter(published=True).order_by("valid_from")[1:]
        if period.start < version.valid_from < period.end
    ]
    during = (one for one in reversed(later) if since < one.valid_from < contract.period.end)
    return [one for one in during if one.valid_from not in objected and one.value.reason != "waived"]


def object_to_prices(
    contract: Contract, *, version: SheetVersion, message: str = "", on: date, by: int | None = None
) -> Request:
    """Where the sheet sets a deadline, the day of this request meets it."""
    if version not in price_changes(contract, on):
        raise Refusal("Diese Preisänderung betrifft Ihren Vertrag nicht.")
    return requests.file(Request(contract=contract, kind=Kind.PRICE, version=version, message=message), on=on, by=by)
