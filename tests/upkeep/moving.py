"""The standard case: Würzburg, 15 kW, supplied since 2012, billed elsewhere through June 2025 at 58,200 kWh.

The old system collected July's and August's 160 € but not September's, and 84.50 € of its last bill are open.
"""

from billing.customers.models import Contract
from billing.imports import openings
from tests.factories import day
from tests.imports.files import contract_row, table

BILLED = {"Art": "Abrechnung", "Stichtag": "30.09.2025", "Bis": "30.06.2025", "Zählerstand": "58200"}
INVOICE = {"Art": "Rechnung", "Beleg": "RE-88123", "Datum": "10.07.2025", "Fällig am": "30.07.2025", "Betrag": "84,50"}


def use(first, last, kwh):
    return {"Art": "Verbrauch", "Von": first, "Bis": last, "Verbrauch": str(kwh)}


def instalment(month, paid="160,00"):
    return {"Art": "Abschlag", "Fällig am": f"15.{month:02}.2025", "Betrag": "160,00", "Bezahlt": paid}


USES = (use("01.01.2024", "31.12.2024", 18000), use("01.01.2025", "30.06.2025", 10000))
INSTALMENTS = (instalment(7), instalment(8), instalment(9, "0"))
STANDARD = (BILLED, *USES, *INSTALMENTS, INVOICE)


def contracts_file(**changes):
    plan = {"Abschlag": "160", "Erster Abschlag": "15.01.2025", "Zählergröße Qn": "2,5"}
    return table(contract_row(**{"Lieferbeginn": "01.04.2012", "Anfangsstand": "0", **plan, **changes}))


def file_of(*rows):
    return table(*({"Vertragsnummer": "V-1", **row} for row in rows))


def move_in(moving_in=True, **changes):
    openings.import_contracts(contracts_file(**changes), day("2025-10-01"), moving_in=moving_in)
    return Contract.objects.get(number="V-1")


def take(*rows, on="2025-10-01", **options):
    return openings.import_openings(file_of(*rows), day(on), **options)
