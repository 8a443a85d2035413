"""What needs no token: networks, their published prices, and a quote."""

from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import PolymorphicProxySerializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.customers.models import Network, Utility
from core import german
from core.errors import Refusal
from portal.api.fields import Day, Money, Paging, Price, Quantity, Shape, flag, text, texts, whole
from portal.api.views.base import Public, operation, page_of, valid
from portal.public.editions import editions
from tariffs import quotes, wording
from tariffs.catalog import Catalog
from tariffs.engine.rates import Priced


class NetworkShape(Shape):
    id = whole("Kennung des Wärmenetzes")
    name = text("Name")
    sheet = text("Kürzel des Preisblatts", source="sheet.code")


class Networks(Public):
    @operation("list_networks", "Wärmenetze", None, {200: page_of(NetworkShape)}, query=Paging)
    def get(self, request: Request) -> Response:
        return self.listed(NetworkShape, Network.objects.select_related("sheet"))


class TariffShape(Shape):
    code = text("Kürzel")
    name = text("Name")


class RateShape(Shape):
    tier = text("Die Stufe, in Worten; ohne Staffel leer")
    net = Price(allow_null=True, help_text="Netto. Fehlt bei Prozentsätzen und nach Vereinbarung")
    gross = Price(allow_null=True, help_text="Brutto, oder der Prozentsatz. Fehlt nach Vereinbarung")
    unit = text("Einheit; Wärme immer in ct/kWh")


class FeeShape(Shape):
    code = text("Kürzel")
    name = text("Name")
    remarks = text("Die Bedingungen, in Worten")
    rates = RateShape(many=True, help_text="Ein Preis, oder einer je Stufe")


class ComponentShape(FeeShape):
    tariffs = texts("Die Tarife, in denen er gilt")
    optional = flag("Gilt nur, wenn gebucht")


class PricesShape(Shape):
    sheet = text("Kürzel des Preisblatts")
    from_ = Day(help_text="Erster Tag dieser Preise")
    to = Day(allow_null=True, help_text="Ihr letzter Tag, wenn er feststeht")
    stale = flag("Die Preise waren am gefragten Tag anzupassen; die neuen sind noch nicht veröffentlicht")
    provisional = flag("Die Preise sind vorläufig; die endgültigen stehen erst nachträglich fest")
    tariffs = TariffShape(many=True, help_text="Tarife")
    components = ComponentShape(many=True, help_text="Preisbestandteile")
    fees = FeeShape(many=True, help_text="Einmalige Entgelte")


class PricesQuery(Shape):
    on = Day(required=False, help_text="Der Tag, an dem die Preise gelten; ohne Angabe heute")


def _prices(network: Network, day: date) -> dict[str, Any]:
    catalog = Catalog()
    if not (
        edition := next((e for e in editions(catalog.sheet(network.sheet), catalog, day) if day in e.period), None)
    ):
        raise Refusal(f"Für den {german.day(day)} sind in diesem Wärmenetz keine Preise veröffentlicht.")
    version = edition.version

    def entry(priced: Priced) -> dict[str, Any]:
        (worded,) = wording.priced_entries([priced], version, catalog.vat, day)
        return {"code": priced.code, "name": priced.name, "remarks": worded.remarks, "rates": worded.rows}

    return {
        "sheet": network.sheet.code,
        "from": edition.start,
        "to": None if edition.stale_on(edition.start) else edition.last_day,
        "stale": edition.stale_on(day),
        "provisional": version.provisional,
        "tariffs": version.tariffs,
        "components": [
            entry(one) | {"tariffs": one.tariffs or [t.code for t in version.tariffs], "optional": one.optional}
            for one in version.components
        ],
        "fees": [entry(fee) for fee in version.fees],
    }


class Prices(Public):
    @operation("get_prices", "Preise eines Wärmenetzes", None, {200: PricesShape}, query=PricesQuery)
    def get(self, request: Request, id: int) -> Response:
        network = get_object_or_404(Network.objects.select_related("sheet"), pk=id)
        return self.shown(PricesShape, _prices(network, self.query.get("on", self.today)))


def _figure(help_text: str) -> Quantity:
    return Quantity(required=False, help_text=help_text)


class ItemShape(Shape):
    code = text("Kürzel des Preisbestandteils oder Entgelts", max_length=50)
    quantity = _figure("Anzahl; ohne Angabe 1")
    qn = _figure("Zählergröße Qn in m³/h")


class QuotedItemShape(ItemShape):
    above_zero = ("quantity", "qn")


class FeeItemShape(ItemShape):
    above_zero = ("quantity", "kw", "dn", "qn")

    price = _figure("Nettopreis, wo das Preisblatt keinen nennt")
    kw = _figure("Anschlussleistung in kW")
    previous_kw = _figure("Bisherige Anschlussleistung in kW")
    dn = _figure("Nennweite")
    metres = _figure("Meter")
    hours = _figure("Stunden")
    m3 = _figure("Wassermenge in m³")
    start = text("Beginn der Arbeit, wie 2025-05-06T17:00", required=False, max_length=40)
    end = text("Ihr Ende", required=False, max_length=40)
    customer_caused = flag("Vom Kunden verursacht; ohne Angabe nicht", required=False)
    new_customer = flag("Neukunde; ohne Angabe ja", required=False)


class TermsShape(Shape):
    """What a quote and a new contract both state."""

    tariff = text("Kürzel des Tarifs", max_length=50)
    kw = _figure("Anschlussleistung in kW")
    flow = _figure("Durchfluss in l/h")
    area = _figure("Wohnfläche in m²")
    dwellings = _figure("Wohneinheiten")
    return_temp = _figure("Rücklauf in °C")
    items = ItemShape(many=True, required=False, max_length=20, help_text="Gebuchte Zusatzleistungen")
    agreed = serializers.DictField(
        child=Quantity(), required=False, help_text="Vereinbarte Nettopreise, nach Kürzel des Preisbestandteils"
    )


class _QuoteShape(Shape):
    sheet = text("Kürzel des Preisblatts", max_length=50)

    def validate_sheet(self, code: str) -> str:
        """Like the public pages: a sheet that only single contracts use is nobody else's business."""
        if not Network.objects.filter(sheet__code=code).exists():
            raise serializers.ValidationError(f"Kein Wärmenetz hat das Preisblatt „{code}“.")
        return code


class SupplyQuoteShape(_QuoteShape, TermsShape):
    above_zero = ("qn",)

    items = QuotedItemShape(many=True, required=False, max_length=20, help_text="Gebuchte Zusatzleistungen")
    from_ = Day(help_text="Erster Tag")
    to = Day(help_text="Letzter Tag, im selben Abrechnungsjahr")
    kwh = Quantity(help_text="Verbrauch in kWh")
    qn = _figure("Zählergröße Qn in m³/h")
    m3 = _figure("Wassermenge in m³")
    peaks_kw = serializers.ListField(child=Quantity(), required=False, max_length=24, help_text="Leistungsspitzen")
    year_starts = text("Beginn des Abrechnungsjahres als MM-TT; ohne Angabe 01-01", required=False, max_length=6)


class FeeQuoteShape(_QuoteShape):
    on = Day(help_text="Tag der Leistung")
    items = FeeItemShape(many=True, min_length=1, max_length=20, help_text="Einmalige Entgelte")


class LineShape(Shape):
    code = text("Kürzel des Preisbestandteils")
    name = text("Name")
    tier = text("Die Stufe, in Worten")
    from_ = Day(help_text="Erster Tag")
    to = Day(help_text="Letzter Tag")
    quantity = Quantity(help_text="Menge")
    price = Price(help_text="Nettopreis")
    unit = text("Einheit des Preises")
    working = text("Der Rechenweg, in Worten")
    origin = text("Woher die Menge stammt, in Worten")
    vat_rate = Quantity(help_text="Umsatzsteuer in %")
    net = Money(help_text="Nettobetrag")


class CalculationShape(Shape):
    net = Money(help_text="Netto")
    vat = serializers.DictField(child=Money(), help_text="Umsatzsteuer, nach Steuersatz")
    rounding = Money(help_text="Rundung auf die Endpreise")
    gross = Money(help_text="Brutto")
    lines = LineShape(many=True, help_text="Positionen")


class Quote(Public):
    throttle_scope = "quote"

    @operation(
        "quote", "Preis berechnen", None, {200: CalculationShape},
        body=PolymorphicProxySerializer("Quote", [SupplyQuoteShape, FeeQuoteShape], None),
        description="Mit „on“ für einmalige Entgelte, sonst für eine Lieferung. Gespeichert wird nichts.",
    )  # fmt: skip
    def post(self, request: Request) -> Response:
        asked = valid(FeeQuoteShape if "on" in request.data else SupplyQuoteShape, request.data)
        state = Utility.objects.values_list("state", flat=True).first() or ""
        return self.shown(CalculationShape, quotes.as_data(quotes.quote(asked, Catalog(), state)))
