"""Each import with a small clean table, and the ways in which people save such a table."""

import csv
import io
import re
from collections import namedtuple
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.db import transaction

from billing.customers import models as customers
from billing.imports.contracts import import_contracts
from billing.ledger.models import InstalmentPlan
from billing.metering.gateways import import_readouts, mapping_named
from billing.metering.importing import import_readings
from billing.metering.models import Meter, Reading
from billing.networks.facts_import import import_network_years
from billing.networks.weather_import import import_degree_days
from tariffs.indices.importing import import_indices
from tariffs.models import IndexValue
from tests.factories import make_contract
from tests.imports.files import IBAN, excel, workbook

Sample = namedtuple("Sample", "run models rows synonyms units")
"""`synonyms` and `units` are by column."""
D, AT, TODAY = Decimal, datetime.fromisoformat, date(2026, 3, 1)

SAMPLES = {
    "contracts": Sample(
        partial(import_contracts, today=TODAY),
        (customers.Customer, customers.Contract, customers.ContractTerms, customers.Mandate, customers.AgreedPrice,
         Meter, Reading, InstalmentPlan),
        [
            ["Kundennummer", "Name", "Straße", "Hausnummer", "PLZ", "Ort", "Vertragsnummer", "Preisblatt", "Tarif",
             "Lieferbeginn", "Anschlussleistung kW", "Zählernummer", "Einheit", "Anfangsstand", "Abschlag",
             "Erster Abschlag", "IBAN", "Mandatsreferenz", "Mandatsdatum", "Laufzeit bis", "Vereinbarte Preise"],
            ["0815", "Jörg Müßig", "Lindenweg", "3", "01067", "Musterstadt", "V-11", "wuerzburg", "standard",
             date(2025, 2, 1), D("15.5"), "00100177", "kWh", D(48200), D("1160.50"), date(2025, 2, 15), IBAN, "M-11",
             date(2025, 1, 2), date(2035, 1, 31), ""],
            ["K-12", "Beispiel, Änne", "Am Bach", "7a", "86999", "Süddorf", "V-12", "schongau", "standard",
             date(2025, 3, 4), D(120), "Z-12", "MWh", D("1234.56"), D(80), date(2025, 4, 1), "", "", "", "",
             "verrechnungspreis 12,50"],
        ],
        {"Kundennummer": "Kd-Nr", "Straße": "Strasse", "Lieferbeginn": "Vertragsbeginn", "Zählernummer": "Zähler-Nr."},
        {"Abschlag": "€", "Anschlussleistung kW": "kW"},
    ),
    "readings": Sample(
        partial(import_readings, today=TODAY), (Reading,),
        [
            ["Zählernummer", "Datum", "Stand", "Herkunft"],
            ["0071", date(2025, 2, 3), D("2200.5"), "Schätzung"],
            ["0071", date(2025, 12, 31), D(66200), "Ablesung"],
        ],
        {"Zählernummer": "Gerätenummer", "Datum": "Ablesedatum", "Stand": "Zählerstand"}, {"Stand": "kWh"},
    ),
    "gateway": Sample(
        lambda data: import_readouts(data, mapping=mapping_named("Elvaco"), today=TODAY), (Reading,),
        [
            ["#serial-number", "device-identification", "created", "energy,Wh,inst-value,0,0,0", "flow-temp,°C"],
            ["0016000001", "0071", AT("2025-06-30 23:00"), D(20_100_000), D("71.5")],
            ["0016000001", "0071", AT("2025-07-01 00:00"), D(20_105_000), D("70.25")],
            ["0016000001", "0072", AT("2025-07-02 01:30"), D(12_500_000), D(68)],
        ],
        {"#serial-number": "serial-number"}, {"energy,Wh,inst-value,0,0,0": "Wh"},
    ),
    "indices": Sample(
        import_indices, (IndexValue,),
        [
            ["Reihe", "Zeitraum", "Wert", "Basisjahr"],
            ["erdgas", "2025-01", D("187.4"), "2021"],
            ["erdgas", date(2025, 2, 1), D(190), "2021"],
            ["loehne", "2025-Q1", D("3456.78"), ""],
        ],
        {"Reihe": "Kürzel", "Zeitraum": "Periode", "Wert": "Indexwert"}, {},
    ),
    "degree days": Sample(
        import_degree_days, (customers.DegreeDays, customers.WeatherStation),
        [
            ["Station", "Monat", "Gradtagzahl", "Mittel"],
            ["Süddorf", date(2025, 1, 1), D("512.4"), D(540)],
            ["Süddorf", date(2025, 2, 1), D(480), D("470.25")],
        ],
        {"Station": "Wetterstation", "Gradtagzahl": "GTZ"}, {},
    ),
    "network data": Sample(
        import_network_years, (customers.NetworkYear, customers.MixShare),
        [
            ["Wärmenetz", "Jahr", "Eingespeist", "Entnommen", "Primärenergiefaktor", "Erneuerbar", "Energieträger"],
            ["Süd", "2024", D("9400.5"), D("8250.25"), D("0.45"), D(40), "Erdgas 60 / Holz 40"],
            ["Süd", "2025", D(9100), D(8000), D("0.4"), D("42.5"), "Erdgas 57,5 / Holz 42,5"],
        ],
        {"Wärmenetz": "Netz", "Primärenergiefaktor": "PEF"}, {"Eingespeist": "MWh", "Erneuerbar": "%"},
    ),
}  # fmt: skip


def prepare():
    """What the samples refer to."""
    make_contract("V-1", meter={"number": "0071"})
    make_contract("V-2", meter={"number": "0072", "unit": "MWh"})
    customers.Network.objects.filter(sheet__code="neuhaus").update(name="Süd")


def result(sample, data):
    """All that the import leaves in the database, which is then put back."""
    with transaction.atomic():
        outcome = sample.run(data)
        stored = [sorted(model.objects.values_list(*_own_fields(model)), key=str) for model in sample.models]
        transaction.set_rollback(True)
    return outcome.created, len(outcome.warnings), stored


def _own_fields(model):
    return [field.name for field in model._meta.fields if not field.is_relation and not field.primary_key]


def _german_day(day):
    return f"{day:%d.%m.%Y %H:%M}" if isinstance(day, datetime) else f"{day:%d.%m.%Y}"


def _excel_day(day):
    return (AT(day.isoformat()) - AT("1899-12-30")).total_seconds() / 86400


def text(rows, delimiter=";", number=lambda n: str(n).replace(".", ","), day=_german_day, **options):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, **options).writerows(
        [number(c) if isinstance(c, Decimal) else day(c) if isinstance(c, date) else c for c in row] for row in rows
    )
    return out.getvalue()


def _each(rows, change):
    return [rows[0], *([change(name, cell) for name, cell in zip(rows[0], row, strict=True)] for row in rows[1:])]


def ways(sample):
    rows, plain = sample.rows, text(sample.rows)
    header, body = rows[0], rows[1:]

    def grouped(number):
        return f"{number:,}".translate(str.maketrans(",.", ".,"))

    def with_unit(name, cell):
        return f"{grouped(cell)} {sample.units[name]}" if name in sample.units else cell

    def zero_padded(_, cell):
        return (int(cell), "0" * len(cell)) if re.fullmatch(r"0\d+", str(cell)) else cell

    serial = _each(rows, lambda _, cell: _excel_day(cell) if isinstance(cell, date) else cell)
    titled = [["Export vom 02.03.2026"], [], *rows[:2], [], *rows[2:]]
    texts = {
        "commas": text(rows, ",", str, lambda day: day.isoformat()),
        "commas with German numbers": text(rows, ","),
        "tabs": text(rows, "\t"),
        "quoted": text(rows, quoting=csv.QUOTE_ALL),
        "title and empty rows": text(titled) + ";;;\r\n",
        "upper case": text([[name.upper() for name in header], *body]),
        "other order": text([row[::-1] for row in rows]),
        "synonyms": text([[sample.synonyms.get(name, name) for name in header], *body]),
        "ISO dates": text(rows, day=str),
        "short years": text(rows, day=lambda day: _german_day(day).replace(".20", ".")),
        "Excel dates": text(rows, day=lambda day: f"{_excel_day(day):.11g}".replace(".", ",")),
        "thousands points": text(rows, number=grouped),
        "units in cells": text(_each(rows, with_unit)),
        "protected zeros": text(_each(rows, lambda _, c: f'="{c}"' if re.fullmatch(r"0\d+", str(c)) else c)),
    }
    return {
        **{name: plain.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
        **{name: content.encode() for name, content in texts.items()},
        "xlsx": excel(titled),
        "xlsx with Excel dates": excel(serial),
        "xlsx with zeros by format": excel(_each(rows, zero_padded)),
        "ods": workbook(Hinweise=[["Bitte ausfüllen"]], Daten=titled),
        "ods with zeros by format": workbook(Daten=_each(rows, zero_padded)),
    }
