"""Imports customers with contract, meter, instalment plan and mandate, all or nothing."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Model
from django.db.models.functions import Upper
from django.utils import timezone
from simple_history.utils import bulk_create_with_history

from billing.customers.models import (
    AgreedPrice,
    Contract,
    ContractOption,
    ContractTerms,
    Customer,
    Mandate,
    SupplyPoint,
    Utility,
)
from billing.customers.models.mandates import MISPLACED_SLASH, SLASH_RULE, bic_fault
from billing.imports import contract_columns as col
from billing.imports.contract_columns import COLUMNS
from billing.imports.contract_rows import Entry, RowReader
from billing.ledger.models import InstalmentPlan
from billing.metering import readings
from billing.metering.importing import MeterNumbers
from billing.metering.models import Meter, Reading
from core import german, progress
from core.batching import in_batches
from core.tables import ImportResult, Row, read_table

__all__ = ["COLUMNS", "import_contracts"]

_BATCH = 900
_ADDRESS = col.AddressColumns._fields
_E_INVOICE = ("vat_id", "leitweg_id", "buyer_reference")
_MEMBERSHIP = ("member_number", "member_since", "member_until")
_TERM = ("term_ends", "renewal_months", "notice_months")
_MAIL = tuple(f"mail_{name}" for name in ("care_of", *_ADDRESS))
_COMPARED: dict[type[Model], tuple[str, ...]] = {
    Customer: (
        "name",
        *_ADDRESS,
        "email",
        "phone",
        "is_consumer",
        "is_business",
        "delivery",
        *_E_INVOICE,
        *_MEMBERSHIP,
    ),
    SupplyPoint: (*_ADDRESS, "network_id", "label", "category_id", "first_connected_on"),
    Contract: (
        "last_day",
        "year_starts",
        "instalments_per_year",
        "profile_id",
        "billing_months",
        "pays_instalments",
        *_TERM,
        *_MAIL,
    ),
    ContractTerms: ("tariff", "kw", "flow", "area", "dwellings", "return_temp"),
    Meter: ("unit", "factor", "digits", "qn", "calibrated_in", "calibrated_through", "remote"),
    Reading: ("value",),
    Mandate: ("reference", "holder", "iban", "bic", "signed_on"),
    InstalmentPlan: ("amount", "first_due"),
    ContractOption: ("quantity", "qn"),
    AgreedPrice: ("price", "base_price"),
}
# Where the cell is empty, these hold a default that the row has not stated.
_OPTIONAL = {
    "delivery": col.DELIVERY, "is_consumer": col.KIND, "is_business": col.KIND, "year_starts": col.YEAR_STARTS,
    "instalments_per_year": col.RHYTHM, "billing_months": col.BILLING, "pays_instalments": col.PAYS,
    "renewal_months": col.RENEWAL, "notice_months": col.NOTICE, "mail_country": col.MAIL_ADDRESS.country,
    "factor": col.FACTOR, "remote": col.REMOTE,
}  # fmt: skip
_IN_ORDER = (
    Customer, Mandate, SupplyPoint, Meter, Contract, ContractTerms, ContractOption, AgreedPrice, Reading,
    InstalmentPlan,
)  # fmt: skip


@transaction.atomic
def import_contracts(data: bytes, today: date | None = None) -> ImportResult:
    table = read_table(data, COLUMNS)
    list(Utility.objects.select_for_update())  # A second import waits, and then finds what the first has stored.
    reader, outcome = RowReader(today or timezone.localdate()), ImportResult(warnings=table.warnings)
    numbers = MeterNumbers(Meter.objects.values_list("number", flat=True))
    # In order of time, so that a meter is installed with its first occupant.
    dated = sorted(((row, row.day(col.FIRST_DAY)) for row in table.rows), key=lambda pair: pair[1] or date.max)
    for rows in progress.counted(in_batches(dated, _BATCH), len(dated), "Zeilen"):
        entries = [entry for row, day in rows if (entry := reader.entry(row, day))]
        for entry in entries:
            if len(found := numbers.matches(entry.meter.number)) == 1:
                entry.meter.number = found[0]
        batch = _Batch(entries, outcome)
        for entry in entries:
            batch.take(entry)
        batch.store()
    table.refuse_if_faulty()
    return outcome


def _differing(row: Row, given: Model | None, known: Model | None) -> list[str]:
    """The labels of the fields in which a row differs from what is known. Empty cells differ from nothing."""
    if given is None:
        return []
    if known is None:
        return [str(given._meta.verbose_name)]
    fields = (field for field in given._meta.concrete_fields if field.attname in _COMPARED[type(given)])
    return [
        str(field.verbose_name)
        for field in fields
        if getattr(given, field.attname) not in (None, "", getattr(known, field.attname))
        and (field.attname not in _OPTIONAL or row.has(_OPTIONAL[field.attname]))
    ]


def _example(entry: Entry) -> dict[str, str]:
    return {
        "Vertrag": f"{entry.contract}, {entry.customer.name}",
        "Tarif": str(entry.terms),
        "Anfangsstand": f"{german.quantity(entry.opening.value)} {entry.meter.unit} (Zähler {entry.meter})",
        "Abschlag": german.euro(entry.plan.amount) if entry.plan else "–",
    }


class _Batch:
    """Some rows, and the records they refer to: stored ones, and those that an earlier row of the batch adds."""

    def __init__(self, entries: list[Entry], outcome: ImportResult) -> None:
        self.outcome = outcome
        self.new: dict[type[Model], list[Any]] = {model: [] for model in _IN_ORDER}
        references = [entry.mandate.reference.upper() for entry in entries if entry.mandate]
        self.customers = Customer.objects.in_bulk([entry.customer.number for entry in entries], field_name="number")
        mandates = Mandate.objects.select_related("customer").alias(capitals=Upper("reference"))
        self.mandates: dict[str, Mandate] = {one.reference: one for one in mandates.filter(capitals__in=references)}
        self.spellings = {reference.upper(): reference for reference in self.mandates}
        contracts = Contract.objects.select_related("customer", "supply_point", "mandate")
        self.contracts = contracts.prefetch_related("terms", "plans", "options", "agreed_prices").in_bulk(
            [entry.contract.number for entry in entries], field_name="number"
        )
        meters = Meter.objects.select_related("supply_point").prefetch_related("readings", "supply_point__contracts")
        self.meters = meters.in_bulk([entry.meter.number for entry in entries], field_name="number")
        self.readings = defaultdict(list, {number: list(m.readings.all()) for number, m in self.meters.items()})
        self.supplied = defaultdict(list, {n: list(m.supply_point.contracts.all()) for n, m in self.meters.items()})
        self.added: dict[str, Entry] = {}

    def take(self, entry: Entry) -> None:
        if known := self.contracts.get(entry.contract.number):
            self._repeat(entry, known)
            return
        self._check_parties(entry)
        self._check_meter(entry)
        if not entry.row.faulty:
            self._add(entry)

    def store(self) -> None:
        for model, records in self.new.items():
            if hasattr(model, "history"):
                bulk_create_with_history(records, model)
            else:
                model._default_manager.bulk_create(records)

    def _repeat(self, entry: Entry, known: Contract) -> None:
        """A known contract stays as it is: staff may have changed it since it was first imported."""
        meter = self.meters.get(entry.meter.number)
        identity = {
            col.CUSTOMER: known.customer.number == entry.customer.number,
            col.SHEET: known.sheet_id == entry.contract.sheet_id,
            col.FIRST_DAY: known.first_day == entry.contract.first_day,
            col.METER: known in self.supplied[entry.meter.number],
        }
        for column in (column for column, same in identity.items() if not same):
            entry.row.fault(column, f"den Vertrag {known} gibt es schon, mit einer anderen Angabe in dieser Spalte")
        if entry.row.faulty:
            return
        earlier = self.added.get(known.number)
        terms = earlier.terms if earlier else known.terms_on(known.first_day)
        plan = earlier.plan if earlier else next(iter(known.plans.all()), None)
        extras: list[Any] = earlier.extras if earlier else [*known.options.all(), *known.agreed_prices.all()]
        alike = ((one, [e for e in extras if (type(e), e.code) == (type(one), one.code)]) for one in entry.extras)
        self._warn(
            entry,
            *((one, min(same, key=lambda e: len(_differing(entry.row, one, e)), default=None)) for one, same in alike),
            (entry.customer, known.customer),
            (entry.contract, known),
            (entry.terms, terms),
            (entry.meter, meter),
            (entry.opening, self._known_opening(entry)),
            (entry.mandate, known.mandate),
            (entry.plan, plan),
        )
        self.outcome.unchanged += 1

    def _check_parties(self, entry: Entry) -> None:
        row, customer = entry.row, self.customers.get(entry.customer.number)
        if customer and customer.name.casefold() != entry.customer.name.casefold():
            row.fault(col.CUSTOMER, f"die Nummer {customer.number} gehört schon „{customer.name}“")
        if entry.mandate and (mandate := self._known_mandate(entry.mandate.reference)):
            if mandate.customer.number != entry.customer.number:
                row.fault(col.REFERENCE, f"das Mandat {mandate.reference} gehört schon {mandate.customer}")
            elif mandate.iban != entry.mandate.iban:
                row.fault(col.IBAN, f"das Mandat {mandate} gilt für ein anderes Konto")
        elif entry.mandate and re.search(MISPLACED_SLASH, entry.mandate.reference):
            row.fault(col.REFERENCE, SLASH_RULE.removesuffix("."))

    def _known_mandate(self, reference: str) -> Mandate | None:
        """Finds a mandate whatever the case of its reference. The exact spelling has the first pick."""
        return self.mandates.get(reference) or self.mandates.get(self.spellings.get(reference.upper(), ""))

    def _add_mandate(self, row: Row, given: Mandate) -> Mandate:
        if known := self._known_mandate(given.reference):
            return known
        self.mandates[given.reference] = given
        self.spellings[given.reference.upper()] = given.reference
        if fault := bic_fault(given.iban, given.bic):
            self.outcome.warn(row, f"{fault} Bis er im Mandat {given.reference} steht, wird nichts eingezogen.")
        return given

    def _check_meter(self, entry: Entry) -> None:
        row, meter = entry.row, self.meters.get(entry.meter.number, entry.meter)
        for other in self.supplied[meter.number]:
            if overlap := other.period.overlap(entry.contract.period):
                day = german.day(overlap.start)
                row.fault(col.METER, f"der Zähler {meter} gehört am {day} schon zum Vertrag {other}")
                return
        if meter.unit != entry.meter.unit:
            row.fault(col.UNIT, f"der Zähler {meter} zählt in {meter.unit}, nicht in {entry.meter.unit}")
        if row.has(col.FACTOR) and meter.factor != entry.meter.factor:
            row.fault(col.FACTOR, f"der Zähler {meter} hat den Faktor {german.quantity(meter.factor)}")
        try:
            readings.refuse_impossible(entry.opening, meter, self.readings[meter.number])
        except readings.ImpossibleReading as refusal:
            row.fault(col.OPENING, str(refusal))

    def _add(self, entry: Entry) -> None:
        contract, opening = entry.contract, entry.opening
        contract.customer = self.customers.setdefault(entry.customer.number, entry.customer)
        if entry.mandate:
            entry.mandate.customer = contract.customer
            contract.mandate = self._add_mandate(entry.row, entry.mandate)
        entry.meter.supply_point = entry.point
        meter = opening.meter = self.meters.setdefault(entry.meter.number, entry.meter)
        contract.supply_point = meter.supply_point
        shared = (
            (entry.customer, contract.customer),
            (entry.mandate, contract.mandate),
            (entry.point, contract.supply_point),
            (entry.meter, meter),
        )
        self._warn(entry, *(pair for pair in shared if pair[0] is not pair[1]))
        self._queue([contract, *(given for given, used in shared if given is used)])
        parts: list[Any] = [entry.terms, *entry.extras, *filter(None, [entry.plan])]
        for part in parts:
            part.contract = contract
        self._queue(parts)
        if not self._known_opening(entry):
            readings.assess(opening, meter, self.readings[meter.number], ())
            if opening.doubt:
                self.outcome.warn(entry.row, f"Der Anfangsstand ist zur Prüfung gespeichert. {opening.doubt}")
            self.readings[meter.number].append(opening)
            self._queue([opening])
        self.contracts[contract.number], self.added[contract.number] = contract, entry
        self.supplied[meter.number].append(contract)
        self.outcome.created += 1
        if self.outcome.wants_example:
            self.outcome.examples.append(_example(entry))

    def _known_opening(self, entry: Entry) -> Reading | None:
        known = (r for r in self.readings[entry.meter.number] if r.status != Reading.Status.REJECTED)
        return next((r for r in known if r.opening and r.day == entry.opening.day), None)

    def _queue(self, records: Iterable[Model | None]) -> None:
        for record in filter(None, records):
            self.new[type(record)].append(record)

    def _warn(self, entry: Entry, *pairs: tuple[Model | None, Model | None]) -> None:
        for given, known in pairs:
            if given and (labels := _differing(entry.row, given, known)):
                what = f"{given._meta.verbose_name} ({', '.join(labels)})" if known else labels[0]
                self.outcome.warn(entry.row, f"Weicht vom Bestand ab und wurde nicht übernommen: {what}.")
