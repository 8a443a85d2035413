"""A sheet that is easy to work out by hand: 600 € a year, and 10 ct that move with October's gas index over 100.

A house of 15 kW that draws 22,500 kWh pays 2,850.00 net and 3,391.50 gross. The tariff for trade has a fixed 8 ct.
"""

from datetime import date
from decimal import Decimal as D

from billing import ledger
from billing.customers.models import Network
from billing.documents.models import Document
from billing.invoices.models import Bill
from billing.pricechanges import changes, drafting
from billing.pricechanges.corrections import bills, carrying_out, steps
from billing.pricechanges.loading import store_sheet
from tariffs import sheetfile
from tariffs.models import IndexSeries, SheetVersion
from tests.factories import day, make_contract, read_meter

SHEET = """
format = 1
code = "{code}"
name = "Nahwärme {code}"
series = [{{ code = "gas-{code}", name = "Erdgas" }}]

[[versions]]
valid_from = 2025-01-01
tariffs = [{{ code = "haus", name = "Haus" }}, {{ code = "gewerbe", name = "Gewerbe" }}]
dunning = {{ fees = [{{ amount = 2.50 }}] }}

[[versions.components]]
code = "arbeitspreis"
name = "Arbeitspreis"
kind = "energy"
tariffs = ["haus"]
unit = "ct/kWh"
price = {cents}
clause = "arbeitspreis"
base_price = {cents}

[[versions.components]]
code = "arbeitspreis"
name = "Arbeitspreis"
kind = "energy"
tariffs = ["gewerbe"]
unit = "ct/kWh"
price = 8.00

[[versions.components]]
code = "grundpreis"
name = "Grundpreis"
kind = "fixed"
unit = "€/Jahr"
price = {fixed}

[[versions.clauses]]
code = "arbeitspreis"
name = "Klausel für den Arbeitspreis"
formula = "P0 * G/G0"
change_dates = ["01-01"]
decimals = 2
terms = [{{ symbol = "G", series = "gas-{code}", base_value = 100, base_year = 2015, months = 1, lag = 2 }}]
"""
HOUSE, TRADE, FIXED = (("components", entry, 0, "price") for entry in range(3))
HOUSE_BASE = ("components", 0, 0, "base_price")


def make_sheet(code="dorf", *, cents="10.00", fixed="600"):
    sheet = store_sheet(sheetfile.read(SHEET.format(code=code, cents=cents, fixed=fixed).encode())).sheet
    Network.objects.create(name=f"Netz {code}", sheet=sheet)
    return sheet


def house(number="V-1", *, kwh=None, **fields):
    """With `kwh`, its meter is read at the end of 2025, or when it moves out."""
    contract = make_contract(number, **{"sheet": "dorf", "tariff": "haus", **fields})
    if kwh:
        read_meter(contract, fields.get("end", "2025-12-31"), kwh)
    return contract


def set_index(sheet, year, value, base_year=2015):
    """Enters or revises the value that the change of 1 January of that year reads."""
    values = IndexSeries.objects.get(code=f"gas-{sheet.code}").values
    values.update_or_create(start=date(year - 1, 10, 1), base_year=base_year, defaults={"value": D(value)})


def drafted(sheet, year, index):
    set_index(sheet, year, index)
    return drafting.draft_of(sheet, date(year, 1, 1))


def announce(draft, on):
    stored = changes.publish(draft, on=day(on), notify=True, adjust_instalments=True)
    carrying_out.carry_out(day(on))
    return stored


def version(sheet, year=2025):
    return SheetVersion.objects.get(sheet=sheet, valid_from=date(year, 1, 1), published=True)


def prices(stored):
    return [component.price for component in SheetVersion.objects.get(pk=stored.pk).value.components]


def previewed(draft, on):
    correction = steps.correction_of(draft)
    bills.preview(correction.pk, day(on))
    correction.refresh_from_db()
    return correction


def confirm(draft, on):
    correction = previewed(draft, on)
    steps.confirm(correction, seen=correction.previewed, reason="Zahlendreher im Preisblatt.", on=day(on))
    carrying_out.carry_out(day(on))
    correction.refresh_from_db()
    return correction


def correct(stored, position, price, on):
    return confirm(steps.enter_prices(stored, {position: D(price)}), on)


def live_bills(contract):
    return list(Bill.objects.filter(contract=contract, live=True).order_by("first_day"))


def letters(kind="price_correction"):
    return list(Document.objects.filter(kind=kind).order_by("pk"))


def instalment(contract, due):
    """What the last plan that has started asks for on that day."""
    return contract.plans.filter(first_due__lte=day(due)).order_by("pk").last().amount


def balance(contract, on):
    return ledger.read_one(contract, day(on), since=ledger.BEGINNING).balance(day(on))
