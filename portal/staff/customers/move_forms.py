"""The parts of the pages for moving in and out, and for changing terms."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone

from billing.contracts import handover
from billing.contracts.moves import ADDRESS
from billing.customers.models import (
    AgreedPrice,
    Contract,
    ContractOption,
    ContractTerms,
    Customer,
    Mandate,
    Network,
    RefundAccount,
    SupplyPoint,
)
from billing.customers.models.contracts import MAIL_ADDRESS
from billing.metering.models import Meter, Reading
from billing.metering.typed import read_as_register, typed_meter
from core.fields import DayField, NumberField
from portal.staff.parts.fields import fields_of, form_field, quantity_field, searching
from portal.staff.parts.guided import TickedForm
from tariffs import catalog
from tariffs.engine.requests import CONTRACT_MEASURES
from tariffs.models import PriceSheet

MAIL_FIELDS = tuple(f"mail_{name}" for name in MAIL_ADDRESS)
TERMS = ("tariff", *CONTRACT_MEASURES, "minimum_kwh")
TERM_FIELDS = ("term_ends", "renewal_months", "notice_months")


def _figure(label: str, help_text: str = "", places: int = 6) -> NumberField:
    return quantity_field(label, places, help_text=help_text, required=False)


def _model_form(model: Any, names: Iterable[str]) -> Any:
    return forms.modelform_factory(model, fields=list(names), formfield_callback=form_field)


PointForm = _model_form(SupplyPoint, (*ADDRESS, "label"))
MeterForm = _model_form(Meter, ("number", "unit", "factor", "digits", "qn", "calibrated_in", "remote"))


class WhoForm(forms.Form):
    point = forms.ModelChoiceField(
        SupplyPoint.objects.all(), label="Lieferstelle", required=False, widget=searching(Contract, "supply_point"),
        help_text="Leer für eine neue Lieferstelle. Wird sie noch beliefert, folgt ein Kundenwechsel.",
    )  # fmt: skip
    network = forms.ModelChoiceField(Network.objects.all(), label="Wärmenetz der neuen Lieferstelle", required=False)
    customer = forms.ModelChoiceField(
        Customer.objects.all(), label="Kunde", required=False, widget=searching(Contract, "customer"),
        help_text="Leer für einen neuen Kunden.",
    )  # fmt: skip
    later = forms.BooleanField(
        label="Nur den Vertrag anlegen", required=False,
        help_text="Wenn der Anschluss erst gebaut wird. Zähler und Abschlag folgen mit „Lieferung aufnehmen“.",
    )  # fmt: skip

    def clean(self) -> dict[str, Any]:
        if not self.errors and not self.cleaned_data["point"] and not self.cleaned_data["network"]:
            self.add_error("network", "Bitte wählen Sie eine Lieferstelle oder das Wärmenetz der neuen.")
        return self.cleaned_data


class CustomerForm(forms.ModelForm):
    """With no address at all, the customer lives at the supply point."""

    class Meta:
        model = Customer
        fields = ("number", "name", *ADDRESS, "email", "phone", "delivery", "is_consumer", "is_business")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.own_address = any(self[name].data for name in ADDRESS if name != "country") if self.is_bound else False
        for name in ("street", "postcode", "town"):
            self.fields[name].required = self.own_address

    def customer_at(self, point: SupplyPoint) -> Customer:
        for name in () if self.own_address else ADDRESS:
            setattr(self.instance, name, getattr(point, name))
        return self.instance


class ContractForm(forms.Form):
    def __init__(self, *args: Any, without: tuple[str, ...] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        names = ("number", "first_day", "year_starts", "instalments_per_year", "profile", *TERM_FIELDS)
        self.fields |= fields_of(Contract, (name for name in names if name not in without))


class MailForm(TickedForm):
    other = forms.BooleanField(label="Briefe gehen an eine Hausverwaltung oder andere Anschrift", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= fields_of(Contract, MAIL_FIELDS)
        for name in ("mail_street", "mail_postcode", "mail_town"):
            self.fields[name].required = True

    @property
    def address(self) -> dict[str, str]:
        return {name: self.cleaned_data[name] for name in MAIL_FIELDS if name in self.cleaned_data}


class TermsForm(forms.Form):
    """Asks for just the figures, agreed prices and options that the sheet knows."""

    tariff = forms.ChoiceField(label="Tarif")

    def __init__(self, *args: Any, sheet: PriceSheet, options: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        versions = catalog.published(sheet).versions
        components = [component for version in versions for component in version.components]
        tariffs = {tariff.code: tariff.name for version in versions for tariff in version.tariffs}
        self.fields["tariff"].choices = [*([("", "Bitte wählen")] if len(tariffs) != 1 else []), *tariffs.items()]  # type: ignore[attr-defined]
        used = {"kw"}.union(*(component.measures for component in components))
        self.fields |= fields_of(ContractTerms, (name for name in CONTRACT_MEASURES if name in used))
        self.fields |= fields_of(ContractTerms, ["minimum_kwh"])
        self.open_prices = [one for one in components if any(rate.price is None for rate in one.rates)]
        for one in components:
            if one in self.open_prices and (options or not one.optional):
                self.fields[f"agreed_{one.code}"] = _figure(
                    f"Vereinbart: {one.name} in {one.unit}", "Netto. Nur wo das Preisblatt keinen Preis nennt."
                )
            if one.optional and options:
                self.fields[f"option_{one.code}"] = _figure(f"{one.name}: Anzahl", "Nur wenn gebucht.")
                if "qn" in one.measures:
                    self.fields[f"qn_{one.code}"] = _figure(f"{one.name}: Zählergröße Qn")

    def clean(self) -> dict[str, Any]:
        """The same code may have another unit in another tariff."""
        tariff = self.cleaned_data.get("tariff")
        for code in self._given("agreed_") if tariff else ():
            if not any(one.code == code and one.in_tariff(str(tariff)) for one in self.open_prices):
                self.add_error(f"agreed_{code}", "In diesem Tarif nennt das Preisblatt den Preis.")
        return self.cleaned_data

    def terms(self, **more: Any) -> ContractTerms:
        return ContractTerms(**{name: self.cleaned_data.get(name) for name in TERMS}, **more)

    def _given(self, prefix: str) -> dict[str, Decimal]:
        given = self.cleaned_data.items()
        return {name.removeprefix(prefix): v for name, v in given if name.startswith(prefix) and v is not None}

    def agreed(self) -> list[AgreedPrice]:
        return [AgreedPrice(code=code, price=price) for code, price in self._given("agreed_").items()]

    def options(self) -> list[ContractOption]:
        sizes, counts = self._given("qn_"), self._given("option_")
        return [ContractOption(code=code, quantity=n, qn=sizes.get(code)) for code, n in counts.items() if n]


class ReadingsForm(forms.Form):
    """A field for each of the meters; with `new`, one for the meter that is being entered in that form."""

    def __init__(
        self, *args: Any, day: date, meters: Iterable[Meter] = (), new: forms.BaseForm | None = None, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.numbers = {}
        for meter in meters:
            self.numbers[name := f"meter{meter.pk}"] = meter.number
            last = handover.last_reading(meter)
            self.fields[name] = _figure(f"Zähler {meter} in {meter.unit}", f"Zuletzt {last}." if last else "")
            read_as_register(self.fields[name], lambda meter=meter: (meter, day))
        if new is not None:
            self.fields["new"] = _figure("Anfangsstand", "Wie der Zähler ihn anzeigt.")
            read_as_register(self.fields["new"], lambda: (typed_meter(new), None))
        read = [choice for choice in Reading.Source.choices if choice[0] != Reading.Source.ESTIMATE]
        self.fields["source"] = forms.ChoiceField(label="Herkunft", choices=read, initial=Reading.Source.STAFF)

    def values(self, new: Meter | None = None) -> dict[str, Decimal]:
        numbers = self.numbers | ({"new": new.number} if new else {})
        return {number: value for name, number in numbers.items() if (value := self.cleaned_data[name]) is not None}


class MandateForm(TickedForm):
    debit = forms.BooleanField(label="Der Kunde zahlt per SEPA-Lastschrift", required=False)

    def __init__(self, *args: Any, customer: Customer | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        today = timezone.localdate()
        if usable := [
            mandate.pk for mandate in (customer.mandates.all() if customer else ()) if mandate.usable_on(today)
        ]:
            self.fields["known"] = forms.ModelChoiceField(
                Mandate.objects.filter(pk__in=usable), label="Mandat", required=False, empty_label="Neues Mandat"
            )
        self.fields |= fields_of(Mandate, ("iban", "bic", "holder", "signed_on", "reference"))
        hints = {"holder": "Leer: der Kunde.", "reference": "Leer: die nächste freie."}
        for name in ("iban", "holder", "signed_on", "reference"):
            self.fields[name].required, self.fields[name].help_text = False, hints.get(name, "")

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("known") and data.get("iban"):
            self.add_error("iban", "Bitte wählen Sie das vorhandene Mandat oder nennen Sie eine IBAN, nicht beides.")
        for name in () if data.get("known") else ("iban", "signed_on"):
            if not data.get(name) and name not in self.errors:
                self.add_error(name, "Ein neues Mandat braucht diese Angabe.")
        return data

    def mandate(self, customer: Customer) -> Mandate | None:
        if not (data := self.cleaned_data) or data.get("known"):
            return data.get("known")
        entered = {name: data[name] for name in ("iban", "bic", "signed_on", "reference")}
        return Mandate(holder=data["holder"] or customer.name, **entered)


class PlanForm(forms.Form):
    yearly_kwh = _figure(
        "Erwarteter Jahresverbrauch in kWh", "Leer: nach bisherigem oder vergleichbarem Verbrauch.", places=0
    )
    instalment = _figure("Abschlag in €", "Leer: der Vorschlag, den die Vorschau nennt.", places=2)


class NewPlanForm(TickedForm, PlanForm):
    new_plan = forms.BooleanField(label="Abschlag neu festsetzen", required=False)
    field_order = ("new_plan",)


class StartForm(forms.Form):
    first_day = DayField(label="Lieferbeginn")


class EndForm(forms.Form):
    last_day = DayField(label="Letzter Tag der Lieferung")


class ChangeForm(forms.Form):
    valid_from = DayField(label="Gültig ab")
    requested_on = DayField(label="Wunsch eingegangen am", initial=timezone.localdate)


class ForwardingForm(TickedForm):
    moved = forms.BooleanField(label="Der bisherige Kunde hat eine neue Anschrift", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= fields_of(Customer, ADDRESS)


class RefundForm(TickedForm):
    named = forms.BooleanField(label="Ein Guthaben geht auf ein anderes oder neues Konto", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= fields_of(RefundAccount, ("iban", "bic", "holder"))

    def account(self) -> RefundAccount | None:
        data = self.cleaned_data
        return RefundAccount(holder=data["holder"], iban=data["iban"], bic=data["bic"]) if data else None
