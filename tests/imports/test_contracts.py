from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.customers.models import Contract, Customer, Mandate, Network, SupplyPoint
from billing.imports.contracts import COLUMNS, import_contracts
from billing.metering.importing import import_readings
from billing.metering.models import Meter, Reading
from core.tables import template
from tests.imports.files import IBAN, MANDATE, contract_row, faults, table, workbook

pytestmark = pytest.mark.usefixtures("utility")

PLAN = {"Abschlag": "1.160,50 €", "Erster Abschlag": "31.01.2025"}


def test_a_row_becomes_customer_contract_meter_plan_and_mandate():
    row = contract_row(PLZ="1067", Einheit="mwh", Anfangsstand="12,500", Qn="2,5", **PLAN, **MANDATE)
    assert import_contracts(table(row)).created == 1
    contract = Contract.objects.get()
    customer, meter, plan = contract.customer, contract.supply_point.meters.get(), contract.plans.get()
    assert (customer.postcode, customer.delivery, customer.is_consumer) == ("01067", "post", True)
    assert contract.supply_point.address_line == "Lindenweg 3, 01067 Musterstadt"
    assert (contract.sheet.code, contract.terms.get().tariff, contract.terms.get().kw) == ("wuerzburg", "standard", 15)
    assert (meter.number, meter.unit, meter.qn) == ("001", "MWh", Decimal("2.5"))
    assert list(meter.readings.values_list("day", "value", "opening")) == [(date(2025, 1, 1), Decimal("12.5"), True)]
    assert (plan.amount, plan.per_year, plan.day_of_month) == (Decimal("1160.50"), 12, 31)
    assert plan.announced_on <= date(2025, 1, 31) - timedelta(days=30)
    assert (contract.mandate.iban, contract.mandate.holder) == (IBAN, "Erika Beispiel")
    assert contract.history.get().customer_id == customer.pk


def test_optional_columns():
    north = Network.objects.create(name="Nord", sheet=Network.objects.get(sheet__code="wuerzburg").sheet)
    assert "Spalte „Netz“: die Angabe fehlt" in faults(import_contracts, table(contract_row()))[0]
    optional = {
        "Netz": "nord", "Stellen": "5", "Faktor": "10", "Abrechnungsjahr ab": "1.10.", "Abschläge im Jahr": "4",
        "Lieferstelle Straße": "Am Bach", "Lieferstelle PLZ": "86998", "Lieferstelle Ort": "Musterdorf",
        "Kontoinhaber": "Max Beispiel", "Bemerkung": "Hund",
    }  # fmt: skip
    outcome = import_contracts(table(contract_row(**optional, **PLAN, **MANDATE)))
    contract, meter = Contract.objects.get(), Meter.objects.get()
    assert (contract.year_starts, contract.plans.get().per_year, meter.digits, meter.factor) == ("01.10.", 4, 5, 10)
    assert (contract.supply_point.network, str(contract.supply_point)) == (north, "Am Bach, 86998 Musterdorf")
    assert (contract.customer.street, contract.mandate.holder) == ("Lindenweg", "Max Beispiel")
    assert outcome.warnings == ["Die Spalte „Bemerkung“ ist unbekannt und wurde nicht gelesen."]


def test_address_term_delivery_options_and_prices():
    more = {
        "Preisblatt": "weinstadt", "Tarif": "tg2", "Briefe": "elektronisch", "E-Mail": "erika@example.org",
        "Rechnung c/o": "Hausverwaltung Muster", "Rechnung Straße": "Postfach 1", "Rechnung PLZ": "1067",
        "Rechnung Ort": "Musterdorf", "Laufzeit bis": "31.12.2034", "Verlängerung": "0", "Kündigungsfrist": "3 Monate",
        "Zahlt Abschläge": "nein", "Optionen": "warmwasser / 2 x zusatzzaehler Qn 2,5",
        "Vereinbarte Preise": "Grundpreis: 1.250,50 Basis 1000 / arbeitspreis 9,125",
    }  # fmt: skip
    import_contracts(table(contract_row(**more)))
    contract = Contract.objects.get()
    assert contract.customer.electronic and not contract.pays_instalments
    assert " ".join(contract.mail_address.values()) == "Hausverwaltung Muster Postfach 1  01067 Musterdorf DE"
    assert (contract.term_ends, contract.renewal_months, contract.notice_months) == (date(2034, 12, 31), 0, 3)
    assert list(contract.options.values_list("code", "quantity", "qn")) == [
        ("warmwasser", 1, None), ("zusatzzaehler", 2, Decimal("2.5")),
    ]  # fmt: skip
    assert list(contract.agreed_prices.values_list("code", "price", "base_price")) == [
        ("arbeitspreis", Decimal("9.125"), None), ("grundpreis", Decimal("1250.5"), 1000),
    ]  # fmt: skip
    for same in (more, {"Preisblatt": "weinstadt", "Tarif": "tg2"}):
        assert import_contracts(table(contract_row(**same))).warnings == []
    (warning,) = import_contracts(table(contract_row(**more | {"Vereinbarte Preise": "grundpreis 9"}))).warnings
    assert "Vereinbarter Preis (Preis netto)" in warning


def test_an_opening_reading_cannot_lie_in_the_future():
    (fault,) = faults(lambda data: import_contracts(data, date(2024, 12, 31)), table(contract_row()))
    assert "Spalte „Lieferbeginn“: der 01.01.2025 liegt in der Zukunft" in fault
    assert import_contracts(table(contract_row()), date(2025, 1, 1)).created == 1


@pytest.mark.parametrize(
    ("kind", "consumer", "business"),
    [("Privat", True, False), ("Gewerbe", False, True), ("Vermieter", True, True), ("öffentlich", False, False)],
)
def test_kinds_of_customer(kind, consumer, business):
    import_contracts(table(contract_row(Kundenart=kind)))
    assert Customer.objects.values_list("is_consumer", "is_business").get() == (consumer, business)


def test_every_bad_row_is_listed_and_nothing_is_stored():
    bad = [
        ("Preisblatt", {"Preisblatt": "atlantis"}),
        ("Tarif", {"Tarif": "tg1"}),
        ("PLZ", {"PLZ": "123"}),
        ("E-Mail", {"E-Mail": "erika"}),
        ("Ort", {"Ort": "x" * 71}),
        ("Lieferbeginn", {"Lieferbeginn": "30.02.2025"}),
        ("Lieferende", {"Lieferende": "31.12.2024"}),
        ("E-Mail", {"Briefe": "elektronisch"}),
        ("Erste Laufzeit bis", {"Erste Laufzeit bis": "31.12.2024"}),
        ("Kündigungsfrist Monate", {"Kündigungsfrist Monate": "61"}),
        ("Rechnung Ort", {"Rechnung Straße": "Postfach 1", "Rechnung PLZ": "86999"}),
        ("Optionen", {"Optionen": "grundpreis"}),
        ("Vereinbarte Preise", {"Vereinbarte Preise": "arbeitspreis 12.500"}),
        ("Vereinbarte Preise", {"Vereinbarte Preise": "arbeitspreis"}),
        ("Faktor", {"Faktor": "0"}),
        ("Anfangsstand", {"Stellen": "2"}),
        ("Erster Abschlag", {"Abschlag": "50"}),
        ("Erster Abschlag", {"Abschlag": "50", "Erster Abschlag": "15.12.2024"}),
        ("IBAN", {**MANDATE, "Mandatsreferenz": "M-2", "IBAN": IBAN[:-1] + "2"}),
        ("Mandatsdatum", {"IBAN": IBAN, "Mandatsreferenz": "M-3"}),
        ("Mandatsreferenz", MANDATE),
        ("Kundennummer", {"Kundennummer": "K-1", "Name": "Jemand Anderes"}),
        ("Zählernummer", {"Zählernummer": "001", "Lieferbeginn": "01.06.2025"}),
    ]
    rows = [contract_row(n, **changes) for n, (_, changes) in enumerate(bad, 2)]
    found = faults(import_contracts, table(contract_row(**MANDATE), *rows))
    assert [fault.split(":")[0] for fault in found] == [f"Zeile {n}, Spalte „{c}“" for n, (c, _) in enumerate(bad, 3)]
    assert not Customer.objects.exists() and not Contract.history.exists()


def test_a_repeat_adds_nothing_even_from_a_workbook_without_leading_zeros():
    row = contract_row(PLZ="01067", **PLAN, **MANDATE)
    first = import_contracts(table(row, row))
    assert (first.created, first.unchanged, first.warnings) == (1, 1, [])
    typed = row | {"PLZ": 1067, "Zählernummer": 1, "Lieferbeginn": date(2025, 1, 1), "Abschlag": 1160.5}
    again = import_contracts(workbook(Daten=[typed, typed.values()]))
    assert (again.created, again.unchanged, again.warnings) == (0, 1, [])


@pytest.mark.parametrize(
    "change",
    [{"Kundennummer": "K-9"}, {"Preisblatt": "schongau"}, {"Lieferbeginn": "02.01.2025"}, {"Zählernummer": "9"}],
)
def test_a_row_cannot_change_what_a_contract_is(change):
    import_contracts(table(contract_row()))
    (fault,) = faults(import_contracts, table(contract_row(**change)))
    assert fault.startswith(f"Zeile 2, Spalte „{next(iter(change))}“: den Vertrag V-1 gibt es schon")


def test_other_differences_are_reported_and_not_stored():
    import_contracts(table(contract_row()))
    warnings = import_contracts(table(contract_row(Anschlussleistung="20", **PLAN))).warnings
    assert len(warnings) == 2 and "Anschlussleistung" in warnings[0] and "Abschlagsplan" in warnings[1]
    assert (Contract.objects.get().terms.get().kw, Contract.objects.get().plans.count()) == (15, 0)


def test_contracts_share_a_customer_and_a_mandate():
    import_contracts(table(*(contract_row(n, Kundennummer="K-1", **MANDATE) for n in (1, 2))))
    import_contracts(table(contract_row(3, Kundennummer="K-1", **MANDATE)))
    assert (Customer.objects.get().contracts.count(), Mandate.objects.get().contracts.count()) == (3, 3)


@pytest.mark.parametrize("one_file", [True, False])
def test_a_later_contract_on_the_same_meter_is_a_change_of_occupant(one_file):
    leaving = contract_row(1, Lieferende="30.06.2025")
    coming = contract_row(2, Zählernummer="001", Lieferbeginn="01.07.2025", Anfangsstand="9000")
    for data in [table(coming, leaving)] if one_file else [table(leaving), table(coming)]:
        import_contracts(data)
    assert SupplyPoint.objects.get().contracts.count() == 2
    assert Meter.objects.get().installed_on == date(2025, 1, 1)
    assert list(Reading.objects.values_list("value", "status")) == [(100, "valid"), (9000, "valid")]


def test_the_template_imports_once_it_names_a_sheet():
    outcome = import_contracts(template(COLUMNS).replace(b"musterstadt", b"schongau"))
    assert (outcome.created, outcome.warnings) == (1, [])


def test_large_files_are_written_in_bulk():
    numbers = range(1, 1101)
    contracts = table(*(contract_row(n, Kundennummer="K-1", **MANDATE) for n in numbers))
    readings = table(*({"Zähler": f"00{n}", "Datum": "31.12.2025", "Stand": "900"} for n in numbers))
    with CaptureQueriesContext(connection) as queries:
        assert (import_contracts(contracts).created, import_readings(readings).created) == (1100, 1100)
    assert len(queries) < 400
    assert Mandate.objects.get().contracts.count() == 1100
