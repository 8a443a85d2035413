from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from billing.contracts import contacts, moves
from billing.customers.models import Contract, Customer, Network, SupplyPoint
from billing.metering.models import Meter
from core import german
from portal.api.errors import Conflict
from portal.api.fields import Day, ModelShape, Money, Paging, Quantity, Reference, Shape, choice, text, texts, whole
from portal.api.scopes import CONTRACTS_READ, CONTRACTS_WRITE
from portal.api.views.base import Endpoint, operation, page_of, valid
from portal.api.views.prices import TermsShape
from portal.staff.customers.move_forms import TermsForm
from tariffs.engine.requests import CONTRACT_MEASURES
from tariffs.models import PriceSheet


class SupplyPointShape(ModelShape):
    request_name = "NewSupplyPoint"

    id = whole("Kennung der Lieferstelle", read_only=True)
    network = serializers.PrimaryKeyRelatedField(
        queryset=Network.objects.all(), pk_field=serializers.IntegerField(), help_text="Kennung des Wärmenetzes",
        error_messages={"does_not_exist": "„{pk_value}“ gibt es nicht."},
    )  # fmt: skip

    class Meta:
        model = SupplyPoint
        fields = ("id", "network", *moves.ADDRESS, "label")


class MailAddressShape(Shape):
    request_name = "NewMailAddress"

    care_of = text("Bei (c/o)", max_length=70, required=False, allow_blank=True)
    street = text("Straße oder Postfach", max_length=70)
    house_number = text("Hausnummer", max_length=16, required=False, allow_blank=True)
    postcode = text("PLZ", max_length=16)
    town = text("Ort", max_length=70)
    country = text("Land; ohne Angabe DE", max_length=2, required=False)


class MeterShape(Shape):
    request_name = "NewMeter"
    above_zero = ("factor",)

    number = text("Zählernummer", max_length=30)
    unit = choice(Meter.Unit.choices, "Einheit")
    factor = Quantity(
        required=False, help_text="Anzeige × Faktor = Menge in der Einheit, 0.001 bis 10000; ohne Angabe 1"
    )
    digits = whole("Stellen vor dem Komma", required=False, allow_null=True, min_value=2, max_value=9)
    qn = Quantity(required=False, allow_null=True, help_text="Zählergröße Qn in m³/h")


class DatedTermsShape(Shape):
    from_ = Day(source="valid_from", help_text="Gilt ab diesem Tag, bis zum nächsten Eintrag")
    tariff = text("Kürzel des Tarifs")
    kw = Quantity(help_text="Anschlussleistung in kW")
    minimum_kwh = Quantity(allow_null=True, help_text="Eigene Mindestabnahme in kWh im Jahr")


class ContractShape(Shape):
    number = text("Vertragsnummer")
    customer = text("Kundennummer", source="customer.number")
    sheet = text("Kürzel des Preisblatts", source="sheet.code")
    sheet_since = Day(allow_null=True, help_text="Nach einem Wechsel: der erste Tag auf diesem Preisblatt")
    from_ = Day(source="first_day", help_text="Lieferbeginn")
    to = Day(source="last_day", allow_null=True, help_text="Letzter Tag der Lieferung")
    year_starts = serializers.SerializerMethodField(help_text="Beginn des Abrechnungsjahres als MM-TT")
    terms = DatedTermsShape(many=True, help_text="Tarif und Leistung")
    supply_point = SupplyPointShape(help_text="Lieferstelle")
    meters = serializers.SerializerMethodField(help_text="Die Zähler während der Lieferung, nach ihrem Einbau")
    mail_address = serializers.SerializerMethodField(help_text="Abweichende Rechnungsanschrift")

    def get_year_starts(self, contract: Contract) -> str:
        return "{:02}-{:02}".format(*german.parse_day_of_year(contract.year_starts))

    @extend_schema_field(MeterShape(many=True))
    def get_meters(self, contract: Contract) -> Any:
        meters = [meter for meter in contract.supply_point.meters.all() if meter.period.overlap(contract.period)]
        return MeterShape(sorted(meters, key=lambda meter: meter.installed_on), many=True).data

    @extend_schema_field(MailAddressShape(allow_null=True))
    def get_mail_address(self, contract: Contract) -> Any:
        return contract.mail_address or None


class SignedShape(Shape):
    contract = ContractShape(help_text="Der neue Vertrag")
    warnings = texts("Hinweise für die Sachbearbeitung")


class NewContractShape(TermsShape):
    one_of = ("supply_point", "new_supply_point")

    number = text("Vertragsnummer", max_length=30)
    customer = Reference("number", queryset=Customer.objects.all(), help_text="Kundennummer")
    from_ = Day(source="first_day", help_text="Lieferbeginn")
    year_starts = text("Beginn des Abrechnungsjahres als MM-TT; ohne Angabe 01-01", required=False, max_length=6)
    kw = Quantity(help_text="Anschlussleistung in kW")
    supply_point = Reference(
        "id", queryset=SupplyPoint.objects.all(), required=False, help_text="Kennung einer freien Lieferstelle"
    )
    new_supply_point = SupplyPointShape(required=False, help_text="Oder eine neue")
    new_meter = MeterShape(required=False, help_text="Ein Zähler, der am ersten Tag eingebaut wird")
    readings = serializers.DictField(child=Quantity(), required=False, help_text="Anfangsstände, nach Zählernummer")
    instalment = Money(required=False, help_text="Erster Abschlag; ohne Angabe der Vorschlag")
    yearly_kwh = Quantity(required=False, help_text="Erwarteter Jahresverbrauch, für den Vorschlag")

    def validate_year_starts(self, written: str) -> str:
        try:
            return "{1:02}.{0:02}.".format(*german.parse_day_of_year(written))
        except ValueError as error:
            raise ValidationError(f"{error}.") from None

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        if ("supply_point" in data) == ("new_supply_point" in data):
            raise ValidationError("Bitte nennen Sie entweder supply_point oder new_supply_point.")
        return data


def _terms(data: dict[str, Any], sheet: PriceSheet) -> TermsForm:
    """The form of the admin's move-in page knows what the sheet lets a contract state."""
    given = {name: (name, data[name]) for name in ("tariff", *CONTRACT_MEASURES) if name in data}
    given |= {f"agreed_{code}": (f"agreed.{code}", price) for code, price in data.get("agreed", {}).items()}
    for index, item in enumerate(data.get("items", ())):
        if f"option_{item['code']}" in given:
            raise ValidationError({f"items[{index}]": "Diese Zusatzleistung steht doppelt."})
        given[f"option_{item['code']}"] = (f"items[{index}]", item.get("quantity", 1))
        if "qn" in item:
            given[f"qn_{item['code']}"] = (f"items[{index}].qn", item["qn"])
    form = TermsForm({name: value for name, (_, value) in given.items()}, sheet=sheet)
    faults = {name: ["Das Preisblatt sieht diese Angabe nicht vor."] for name in given if name not in form.fields}
    faults |= {name: [str(message) for message in messages] for name, messages in form.errors.items()}
    if "tariff" in faults:
        offered = german.listing(code for code, _ in form.fields["tariff"].choices if code)  # type: ignore[attr-defined]
        faults["tariff"] = [f"Das Preisblatt „{sheet.code}“ hat diesen Tarif nicht, nur: {offered or 'keinen'}."]
    if faults:
        raise ValidationError({given.get(name, (name,))[0]: messages for name, messages in faults.items()})
    return form


def _loaded(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    return contracts.select_related("customer", "sheet", "supply_point").prefetch_related(
        "terms", "supply_point__meters"
    )


class ContractFilter(Paging):
    customer = text("Kundennummer", source="customer__number", required=False)
    network = whole(
        "Kennung des Wärmenetzes", source="supply_point__network", required=False, min_value=0, max_value=10**18
    )
    on = Day(required=False, help_text="Nur Verträge, die an diesem Tag laufen")


class Contracts(Endpoint):
    @operation("list_contracts", "Verträge", CONTRACTS_READ, {200: page_of(ContractShape)}, query=ContractFilter)
    def get(self, request: Request) -> Response:
        contracts = self.token.contracts()
        if day := self.query.pop("on", None):
            contracts = contracts.filter(first_day__lte=day).exclude(last_day__lt=day)
        return self.listed(ContractShape, _loaded(contracts))

    @operation(
        "create_contract", "Einzug", CONTRACTS_WRITE, {201: SignedShape}, body=NewContractShape,
        description="Legt Vertrag, Anfangsstand und Abschlagsplan an und schreibt dem Kunden die Bestätigung.",
    )  # fmt: skip
    def post(self, request: Request) -> Response:
        data = valid(NewContractShape, request.data)
        for name, permission in ("new_supply_point", "customers.add_supplypoint"), ("new_meter", "metering.add_meter"):
            if name in data and not self.token.owner.has_perm(permission):
                raise PermissionDenied(f"Dem Zugang hinter diesem Schlüssel fehlt das Recht für {name}.")
        if Contract.objects.filter(number=data["number"]).exists():
            raise Conflict(f"Die Vertragsnummer {data['number']} ist schon vergeben.")
        point = data.get("supply_point") or SupplyPoint(**data["new_supply_point"])
        stated = {name: data[name] for name in ("number", "customer", "first_day", "year_starts") if name in data}
        terms = _terms(data, point.network.sheet)
        signing = moves.Signing(
            Contract(supply_point=point, **stated), terms.terms(), [*terms.agreed(), *terms.options()]
        )
        opening = moves.Opening(
            data.get("readings", {}), meter=Meter(**data["new_meter"]) if "new_meter" in data else None,
            instalment=data.get("instalment"), yearly_kwh=data.get("yearly_kwh"),
        )  # fmt: skip
        return self.shown(SignedShape, moves.move_in(signing, opening, on=self.today), 201)


class ContractChangeShape(Shape):
    mail_address = MailAddressShape(
        allow_null=True, required=False, help_text="Die ganze Anschrift, oder null für die des Kunden"
    )


class OneContract(Endpoint):
    @operation("get_contract", "Ein Vertrag", CONTRACTS_READ, {200: ContractShape})
    def get(self, request: Request, number: str) -> Response:
        return self.shown(ContractShape, get_object_or_404(_loaded(self.token.contracts()), number=number))

    @operation(
        "change_contract", "Rechnungsanschrift ändern", CONTRACTS_WRITE, {200: ContractShape}, body=ContractChangeShape
    )
    def patch(self, request: Request, number: str) -> Response:
        contract, changes = self.contract(number), valid(ContractChangeShape, request.data)
        if "mail_address" in changes:
            contract = contacts.set_mail_address(contract, changes["mail_address"] or {})
        return self.shown(ContractShape, contract)
