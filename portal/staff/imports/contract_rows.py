"""Turns one row of a contract table into unsaved records, and notes what is wrong with the row on its own."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Field, Model

from billing.customers.models import Contract, ContractTerms, Customer, Mandate, Network, SupplyPoint
from billing.invoices.models import InstalmentPlan
from billing.metering.importing import UNITS, register_value
from billing.metering.models import Meter, Reading
from core import german
from core.fields import parse_iban
from core.identifiers import parse_leitweg_id, parse_vat_id
from core.tables import Cell, Column, Row
from portal.staff.imports import contract_columns as col
from tariffs.models import PriceSheet, SeasonProfile

T = TypeVar("T")
M = TypeVar("M", bound=Model)

# Customers know their running plan, so no notice period may delay its first debit.
_ANNOUNCED_AHEAD = timedelta(days=30)

_KINDS = {
    word: {"is_consumer": consumer, "is_business": business}
    for words, consumer, business in (
        ("privat Privatkunde Verbraucher Haushalt", True, False),
        ("gewerblich Gewerbe Gewerbekunde Geschäftskunde Unternehmen Unternehmer Firma", False, True),
        ("Vermieter", True, True),
        ("öffentlich Kommune", False, False),
    )
    for word in words.split()
}
_RHYTHMS = {str(count): count for count in Contract.Rhythm.values} | {"monatlich": 12, "vierteljährlich": 4}
_COUNTRIES = {"D": "DE", "DEUTSCHLAND": "DE", "ÖSTERREICH": "AT", "SCHWEIZ": "CH"}


@dataclass
class Entry:
    """All that one row describes. The records are linked to each other only when they are stored."""

    row: Row
    customer: Customer
    point: SupplyPoint
    contract: Contract
    terms: ContractTerms
    meter: Meter
    opening: Reading
    mandate: Mandate | None
    plan: InstalmentPlan | None


class RowReader:
    """Knows the sheets, tariffs, networks and profiles that a row may name."""

    def __init__(self) -> None:
        sheets = list(PriceSheet.objects.prefetch_related("versions", "networks"))
        self._sheets = {sheet.code: sheet for sheet in sheets} | {sheet.name: sheet for sheet in sheets}
        self._tariffs = {sheet.pk: _tariff_codes(sheet) for sheet in sheets}
        self._own_networks = {sheet.pk: list(sheet.networks.all()) for sheet in sheets}
        self._networks = {network.name: network for network in Network.objects.all()}
        self._profiles = {profile.name: profile for profile in SeasonProfile.objects.all()}

    def entry(self, row: Row, first_day: date | None) -> Entry | None:
        """None if the row is faulty."""
        sheet, last_day = row.choice(col.SHEET, self._sheets), row.day(col.LAST_DAY)
        if first_day and last_day and last_day < first_day:
            row.fault(col.LAST_DAY, "das Ende liegt vor dem Lieferbeginn")
        address = _address(row, col.ADDRESS)
        customer, meter = _customer(row, address), _meter(row, first_day)
        point = _record(
            SupplyPoint,
            network=self._network(row, sheet),
            label=_text(row, col.LABEL, SupplyPoint, "label"),
            **(_address(row, col.SUPPLY_ADDRESS) if row.together(*_essentials(col.SUPPLY_ADDRESS)) else address),
        )
        contract = _record(
            Contract,
            number=_text(row, col.CONTRACT, Contract, "number"),
            sheet=sheet,
            first_day=first_day,
            last_day=last_day,
            year_starts=row.read(col.YEAR_STARTS, _day_of_year),
            instalments_per_year=row.choice(col.RHYTHM, _RHYTHMS),
            billing_months=row.choice(col.BILLING, {label: months for months, label in Contract.Billing.choices}),
            profile=row.choice(col.PROFILE, self._profiles),
        )
        terms = _record(
            ContractTerms,
            valid_from=first_day,
            tariff=row.choice(col.TARIFF, self._tariffs[sheet.pk]) if sheet else None,
            kw=row.number(col.KW, "kW"),
            flow=row.number(col.FLOW, "l/h", seldom_fractional=True),
            area=row.number(col.AREA, "m²", seldom_fractional=True),
            dwellings=row.number(col.DWELLINGS, places=0),
            return_temp=row.number(col.RETURN_TEMP, "°C"),
        )
        opening = _record(Reading, day=first_day, value=register_value(row, col.OPENING, meter.unit), opening=True)
        mandate, plan = _mandate(row, customer), _plan(row, contract)
        return None if row.faulty else Entry(row, customer, point, contract, terms, meter, opening, mandate, plan)

    def _network(self, row: Row, sheet: PriceSheet | None) -> Network | None:
        if row.has(col.NETWORK) or not sheet:
            return row.choice(col.NETWORK, self._networks)
        own = self._own_networks[sheet.pk]
        if len(own) == 1:
            return own[0]
        if own:
            cause = f"die Angabe fehlt; „{sheet.code}“ gilt in {german.listing(f'„{network}“' for network in own)}"
        else:
            cause = f"kein Wärmenetz hat das Preisblatt „{sheet.code}“; bitte legen Sie eines an oder nennen Sie eines"
        row.fault(col.NETWORK, cause)
        return None


def _tariff_codes(sheet: PriceSheet) -> dict[str, str]:
    tariffs = [tariff for version in sheet.versions.all() for tariff in version.value.tariffs]
    return {t.code: t.code for t in tariffs} | {t.name: t.code for t in tariffs}


def _record(model: type[M], **values: Any) -> M:
    """What the row leaves empty keeps the model's default."""
    return model(**{name: value for name, value in values.items() if value is not None})


def _checked(row: Row, column: Column, model: type[Model], name: str, value: T) -> T:
    """Bulk writes skip validation, so the field's own rules are applied here."""
    field = model._meta.get_field(name)
    try:
        if isinstance(field, Field):
            field.run_validators(value)
    except ValidationError as error:
        row.fault(column, f"„{row.cell(column)}“ ist nicht möglich. {error.messages[0]}")
    return value


def _text(row: Row, column: Column, model: type[Model], name: str) -> str:
    return _checked(row, column, model, name, row.text(column))


def _essentials(columns: col.AddressColumns) -> tuple[Column, ...]:
    return columns.street, columns.postcode, columns.town


def _address(row: Row, columns: col.AddressColumns) -> dict[str, str]:
    country = row.text(columns.country).upper() or "DE"
    country = _checked(row, columns.country, Customer, "country", _COUNTRIES.get(country, country))
    postcode = _text(row, columns.postcode, Customer, "postcode")
    if country == "DE" and postcode:
        if not (match := re.fullmatch(r"(?:DE?-)?([0-9]{4,5})", postcode)):
            row.fault(columns.postcode, f"„{postcode}“ ist keine Postleitzahl mit fünf Ziffern")
        postcode = match[1].zfill(5) if match else ""  # Spreadsheets drop the leading zero.
    plain = {name: _text(row, getattr(columns, name), Customer, name) for name in ("street", "house_number", "town")}
    return {**plain, "postcode": postcode, "country": country}


def _customer(row: Row, address: dict[str, str]) -> Customer:
    name = f"{row.text(col.FIRST_NAME)} {row.text(col.NAME)}".strip()
    return Customer(
        number=_text(row, col.CUSTOMER, Customer, "number"),
        name=_checked(row, col.NAME, Customer, "name", name),
        email=_text(row, col.EMAIL, Customer, "email"),
        phone=_text(row, col.PHONE, Customer, "phone"),
        vat_id=row.read(col.VAT_ID, lambda cell: parse_vat_id(str(cell))) or "",
        leitweg_id=row.read(col.LEITWEG_ID, lambda cell: parse_leitweg_id(str(cell))) or "",
        buyer_reference=_text(row, col.BUYER_REFERENCE, Customer, "buyer_reference"),
        **(row.choice(col.KIND, _KINDS) or {}),
        **address,
    )


def _day_of_year(cell: Cell) -> str:
    """A spreadsheet adds the current year to 01.10., so a year is ignored."""
    text = german.day(cell) if isinstance(cell, date) else str(cell)
    month, day = german.parse_day_of_year(re.sub(r"(\.\d+\.)\d+$|^\d{4}-", r"\1", text))
    return f"{day:02}.{month:02}."


def _meter(row: Row, first_day: date | None) -> Meter:
    digits, year = row.number(col.DIGITS, places=0), row.number(col.CALIBRATED, places=0)
    return _record(
        Meter,
        number=_text(row, col.METER, Meter, "number"),
        unit=row.choice(col.UNIT, UNITS),
        factor=_checked(row, col.FACTOR, Meter, "factor", row.number(col.FACTOR)),
        digits=_checked(row, col.DIGITS, Meter, "digits", None if digits is None else int(digits)),
        qn=row.number(col.QN, "m³/h"),
        calibrated_in=_checked(row, col.CALIBRATED, Meter, "calibrated_in", None if year is None else int(year)),
        remote=row.choice(col.REMOTE, {"ja": True, "nein": False}),
        installed_on=first_day,
    )


def _mandate(row: Row, customer: Customer) -> Mandate | None:
    if not row.together(col.IBAN, col.REFERENCE, col.SIGNED):
        return None
    return _record(
        Mandate,
        reference=_text(row, col.REFERENCE, Mandate, "reference"),
        holder=_text(row, col.HOLDER, Mandate, "holder") or customer.name,
        iban=row.read(col.IBAN, lambda cell: parse_iban(str(cell))),
        signed_on=row.day(col.SIGNED),
        last_used_on=row.day(col.LAST_DEBIT),
    )


def _plan(row: Row, contract: Contract) -> InstalmentPlan | None:
    amount, first_due = row.number(col.INSTALMENT, "€", places=2), row.day(col.FIRST_DUE)
    if amount != Decimal(0):
        row.together(col.INSTALMENT, col.FIRST_DUE)
    if amount is None or not first_due or not contract.first_day:
        return None
    if first_due < contract.first_day:
        row.fault(col.FIRST_DUE, f"der {german.day(first_due)} liegt vor dem Lieferbeginn")
    elif contract.last_day and first_due > contract.last_day:
        row.fault(col.FIRST_DUE, f"der {german.day(first_due)} liegt nach dem Lieferende")
    return InstalmentPlan(
        first_due=first_due,
        amount=amount,
        per_year=contract.instalments_per_year,
        day_of_month=first_due.day,
        announced_on=contract.first_day - _ANNOUNCED_AHEAD,
    )
