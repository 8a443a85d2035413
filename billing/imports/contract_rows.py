"""Turns one row of a contract table into unsaved records, and notes what is wrong with the row on its own."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Field, Model

from billing.customers.models import (
    AgreedPrice,
    Contract,
    ContractOption,
    ContractTerms,
    Customer,
    Mandate,
    Network,
    SupplyPoint,
    UserCategory,
)
from billing.customers.models.mandates import bic_fault, in_eea, parse_bic
from billing.imports import contract_columns as col
from billing.imports.contract_extras import Offered, extras
from billing.ledger.models import InstalmentPlan
from billing.metering.importing import UNITS, register_value
from billing.metering.models import Meter, Reading
from core import german
from core.fields import parse_iban
from core.identifiers import parse_leitweg_id, parse_vat_id
from core.tables import Cell, Column, Row
from tariffs.models import PriceSheet, SeasonProfile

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
_BILLING = {label: months for months, label in Contract.Billing.choices}
_DELIVERIES = {
    **dict.fromkeys(("per Post", "Post", "Brief"), Customer.Delivery.POST),
    **dict.fromkeys(("elektronisch", "E-Mail", "per E-Mail"), Customer.Delivery.ELECTRONIC),
}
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
    extras: list[ContractOption | AgreedPrice]


class RowReader:
    """Knows the sheets, tariffs, networks and profiles that a row may name."""

    def __init__(self, today: date) -> None:
        self._today = today
        sheets = list(PriceSheet.objects.prefetch_related("versions", "networks"))
        self._sheets = {sheet.code: sheet for sheet in sheets} | {sheet.name: sheet for sheet in sheets}
        self._offered = {sheet.pk: Offered.of(sheet) for sheet in sheets}
        self._categories = {category.name: category for category in UserCategory.objects.all()}
        self._own_networks = {sheet.pk: list(sheet.networks.all()) for sheet in sheets}
        self._networks = {network.name: network for network in Network.objects.all()}
        self._profiles = {profile.name: profile for profile in SeasonProfile.objects.all()}

    def entry(self, row: Row, first_day: date | None) -> Entry | None:
        """None if the row is faulty."""
        sheet, last_day = row.choice(col.SHEET, self._sheets), row.day(col.LAST_DAY)
        if first_day and last_day and last_day < first_day:
            row.fault(col.LAST_DAY, "das Ende liegt vor dem Lieferbeginn")
        if first_day and first_day > self._today:
            cause = "liegt in der Zukunft; einen Anfangsstand gibt es erst ab diesem Tag"
            row.fault(col.FIRST_DAY, f"der {german.day(first_day)} {cause}")
        if (term_ends := row.day(col.TERM_ENDS)) and first_day and term_ends < first_day:
            row.fault(col.TERM_ENDS, "die Laufzeit endet vor dem Lieferbeginn")
        address = _address(row, col.ADDRESS)
        customer, meter = _customer(row, address, self._today), _meter(row, first_day)
        point = _record(
            SupplyPoint,
            network=self._network(row, sheet),
            label=_text(row, col.LABEL, SupplyPoint, "label"),
            category=row.choice(col.CATEGORY, self._categories),
            first_connected_on=row.day(col.FIRST_CONNECTED),
            **(_other_address(row, col.SUPPLY_ADDRESS) or address),
        )
        contract = _record(
            Contract,
            number=_text(row, col.CONTRACT, Contract, "number"),
            sheet=sheet,
            first_day=first_day,
            last_day=last_day,
            year_starts=row.read(col.YEAR_STARTS, _day_of_year),
            instalments_per_year=row.choice(col.RHYTHM, _RHYTHMS),
            billing_months=row.choice(col.BILLING, _BILLING),
            profile=row.choice(col.PROFILE, self._profiles),
            pays_instalments=row.yes(col.PAYS),
            term_ends=term_ends,
            renewal_months=_whole(row, col.RENEWAL, Contract, "renewal_months", "Monate"),
            notice_months=_whole(row, col.NOTICE, Contract, "notice_months", "Monate"),
            mail_care_of=_text(row, col.CARE_OF, Contract, "mail_care_of"),
            **{f"mail_{name}": value for name, value in _other_address(row, col.MAIL_ADDRESS, col.CARE_OF).items()},
        )
        terms = _record(
            ContractTerms,
            valid_from=first_day,
            tariff=row.choice(col.TARIFF, self._offered[sheet.pk].tariffs) if sheet else None,
            kw=row.number(col.KW, "kW"),
            flow=row.number(col.FLOW, "l/h", seldom_fractional=True),
            area=row.number(col.AREA, "m²", seldom_fractional=True),
            dwellings=row.number(col.DWELLINGS, places=0),
            return_temp=row.number(col.RETURN_TEMP, "°C"),
        )
        opening = _record(Reading, day=first_day, value=register_value(row, col.OPENING, meter.unit), opening=True)
        mandate, plan = _mandate(row, customer), _plan(row, contract)
        more = extras(row, contract, self._offered[sheet.pk]) if sheet else []
        return None if row.faulty else Entry(row, customer, point, contract, terms, meter, opening, mandate, plan, more)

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


def _record[M: Model](model: type[M], **values: Any) -> M:
    """What the row leaves empty keeps the model's default."""
    return model(**{name: value for name, value in values.items() if value is not None})


def _checked[T](row: Row, column: Column, model: type[Model], name: str, value: T) -> T:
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


def _whole(row: Row, column: Column, model: type[Model], name: str, unit: str = "") -> int | None:
    value = row.number(column, unit, places=0)
    return None if value is None else _checked(row, column, model, name, int(value))


def _other_address(row: Row, columns: col.AddressColumns, *more: Column) -> dict[str, str]:
    """Empty if the row gives no part of it."""
    given = next(filter(row.has, (*columns[:-1], *more)), None)
    if given:
        row.together(*dict.fromkeys((given, columns.street, columns.postcode, columns.town)))
    return _address(row, columns) if given else {}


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


def _customer(row: Row, address: dict[str, str], today: date) -> Customer:
    name = f"{row.text(col.FIRST_NAME)} {row.text(col.NAME)}".strip()
    delivery = row.choice(col.DELIVERY, _DELIVERIES) or Customer.Delivery.POST
    if delivery == Customer.Delivery.ELECTRONIC:
        row.together(col.DELIVERY, col.EMAIL)
    return Customer(
        delivery=delivery,
        number=_text(row, col.CUSTOMER, Customer, "number"),
        name=_checked(row, col.NAME, Customer, "name", name),
        email=_text(row, col.EMAIL, Customer, "email"),
        phone=_text(row, col.PHONE, Customer, "phone"),
        vat_id=row.read(col.VAT_ID, lambda cell: parse_vat_id(str(cell))) or "",
        leitweg_id=row.read(col.LEITWEG_ID, lambda cell: parse_leitweg_id(str(cell))) or "",
        buyer_reference=_text(row, col.BUYER_REFERENCE, Customer, "buyer_reference"),
        **(row.choice(col.KIND, _KINDS) or {}),
        **_membership(row, today),
        **address,
    )


def _membership(row: Row, today: date) -> dict[str, Any]:
    since = row.day(col.MEMBER_SINCE)
    until = row.day(col.MEMBER_UNTIL)
    if since or until:
        row.together(col.MEMBER_SINCE if since else col.MEMBER_UNTIL, col.MEMBER)
    # A two-digit year before 70 is read as 20xx, which would take a founding member out of every run.
    if since and since.year > today.year + 1:
        cause = "liegt weit in der Zukunft; bitte schreiben Sie das Jahr mit vier Ziffern"
        row.fault(col.MEMBER_SINCE, f"der {german.day(since)} {cause}")
    elif since and until and until < since:
        row.fault(col.MEMBER_UNTIL, "die Mitgliedschaft endet vor ihrem Beginn")
    number = _text(row, col.MEMBER, Customer, "member_number")
    return {"member_number": number, "member_since": since, "member_until": until}


def _day_of_year(cell: Cell) -> str:
    """A spreadsheet adds the current year to 01.10., so a year is ignored."""
    text = german.day(cell) if isinstance(cell, date) else str(cell)
    month, day = german.parse_day_of_year(re.sub(r"(\.\d+\.)\d+$|^\d{4}-", r"\1", text))
    return f"{day:02}.{month:02}."


def _meter(row: Row, first_day: date | None) -> Meter:
    year = _whole(row, col.CALIBRATED, Meter, "calibrated_in")
    through = _whole(row, col.CALIBRATED_THROUGH, Meter, "calibrated_through")
    if year and through and through < year:
        row.fault(col.CALIBRATED_THROUGH, "die Eichfrist endet vor dem Eichjahr")
    return _record(
        Meter,
        number=_text(row, col.METER, Meter, "number"),
        unit=row.choice(col.UNIT, UNITS),
        factor=_checked(row, col.FACTOR, Meter, "factor", row.number(col.FACTOR)),
        digits=_whole(row, col.DIGITS, Meter, "digits"),
        qn=row.number(col.QN, "m³/h"),
        calibrated_in=year,
        calibrated_through=through,
        remote=row.yes(col.REMOTE),
        installed_on=first_day,
    )


def _mandate(row: Row, customer: Customer) -> Mandate | None:
    if not row.together(col.IBAN, col.REFERENCE, col.SIGNED):
        return None
    iban = row.read(col.IBAN, lambda cell: parse_iban(str(cell)))
    return _record(
        Mandate,
        reference=_text(row, col.REFERENCE, Mandate, "reference"),
        holder=_text(row, col.HOLDER, Mandate, "holder") or customer.name,
        iban=iban,
        bic=_bic(row, iban) if iban else "",
        signed_on=row.day(col.SIGNED),
        last_used_on=row.day(col.LAST_DEBIT),
    )


def _bic(row: Row, iban: str) -> str:
    """Reads the BIC only where it is needed. Other systems hold outdated ones for accounts within the EEA."""
    if in_eea(iban):
        return ""
    bic = row.read(col.BIC, lambda cell: parse_bic(str(cell))) or ""
    if bic and (fault := bic_fault(iban, bic)):
        row.fault(col.BIC, fault.removesuffix("."))
    return bic


def _plan(row: Row, contract: Contract) -> InstalmentPlan | None:
    amount, first_due = row.number(col.INSTALMENT, "€", places=2), row.day(col.FIRST_DUE)
    if amount != Decimal(0):
        row.together(col.INSTALMENT, col.FIRST_DUE)
    if amount is None or not first_due or not contract.first_day:
        return None
    if amount and not contract.pays_instalments:
        row.fault(col.INSTALMENT, f"ein Betrag widerspricht dem „nein“ unter „{col.PAYS.name}“")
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
