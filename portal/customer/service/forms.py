from datetime import date
from typing import Any

from allauth.account.adapter import get_adapter
from django import forms
from django.http import HttpRequest

from billing.banking.sepa.mandates import fitting_bic, sepa_iban
from billing.contracts.moves import ADDRESS
from billing.customers.models import Customer
from billing.customers.models.mandates import BIC_HELP
from billing.customers.models.parties import check_postcode
from billing.metering.models import Meter
from billing.metering.typed import read_as_register
from billing.service import details, readings
from billing.service.models import MAX_TEXT
from core import german, images
from core.errors import Refusal
from core.fields import DayField, NumberField, typed_in
from portal.customer.access import login_of
from tariffs.engine.sheet import REASONS
from tariffs.models import SheetVersion

_AUTOCOMPLETE = {"postcode": "postal-code", "town": "address-level2", "country": "country"}
_AUTOCOMPLETE |= {"street": "address-line1", "email": "email", "phone": "tel"}
_COUNTRY_HINT = "Als Kürzel, etwa DE oder AT."


def text_field(label: str, hint: str = "", *, required: bool = False) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 4})
    return forms.CharField(label=label, help_text=hint, required=required, max_length=MAX_TEXT, widget=widget)


def tick(label: str, missing: str) -> forms.BooleanField:
    return forms.BooleanField(label=label, error_messages={"required": missing})


def _label_address(form: forms.BaseForm) -> None:
    form.fields["country"].help_text = _COUNTRY_HINT
    for name in _AUTOCOMPLETE.keys() & form.fields.keys():
        form.fields[name].widget.attrs["autocomplete"] = _AUTOCOMPLETE[name]


class InstalmentForm(forms.Form):
    amount = NumberField(label="Neuer Abschlag in €", min_value=0, max_digits=9, decimal_places=2)
    reason = text_field("Grund (nur für eine Anfrage)", "Etwa: weniger Personen im Haushalt, neue Dämmung.")


class ReadingForm(forms.Form):
    meter = forms.ModelChoiceField(Meter.objects.none(), label="Zähler", empty_label=None)
    value = NumberField(label="Zählerstand", min_value=0, max_digits=15, decimal_places=6)
    day = DayField(label="Abgelesen am", help_text="TT.MM.JJJJ")

    def __init__(self, *args: Any, meters: list[Meter], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["meter"]
        field.queryset = Meter.objects.filter(pk__in=[meter.pk for meter in meters])
        field.label_from_instance = lambda meter: f"{meter} ({meter.unit})"
        self.fields["value"].help_text = "Wie der Zähler ihn anzeigt. Nachkommastellen mit Komma."
        read_as_register(self.fields["value"], lambda: (typed_in(self, "meter"), typed_in(self, "day")))
        if len(meters) == 1:
            field.widget = forms.HiddenInput()
            self.fields["value"].label = f"Zählerstand in {meters[0].unit}"


class SendReadingForm(forms.Form):
    confirmed = tick("Ich habe nachgesehen: Der Stand stimmt.", "Bitte bestätigen Sie den Stand, oder ändern Sie ihn.")
    photo = forms.FileField(
        label="Foto des Zählers (freiwillig)",
        help_text=f"JPEG oder PNG, bis {readings.PHOTO_MEGABYTES} MB. Es erspart Rückfragen.",
        required=False,
        widget=forms.FileInput(attrs={"accept": "image/jpeg,image/png"}),
    )

    def __init__(self, *args: Any, doubtful: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not doubtful:
            del self.fields["confirmed"]

    def clean_photo(self) -> bytes | None:
        upload = self.cleaned_data["photo"]
        return upload.read(readings.PHOTO_MEGABYTES * images.MEGABYTE + 1) if upload else None


class MandateForm(forms.Form):
    holder = forms.CharField(
        label="Kontoinhaber", max_length=140, widget=forms.TextInput(attrs={"autocomplete": "name"})
    )
    iban = forms.CharField(
        label="IBAN", max_length=50, widget=forms.TextInput(attrs={"autocomplete": "off", "spellcheck": "false"})
    )
    bic = forms.CharField(
        label="BIC",
        max_length=20,
        required=False,
        help_text=BIC_HELP,
        widget=forms.TextInput(attrs={"autocomplete": "off", "spellcheck": "false"}),
    )
    agreed = tick("Ich darf über dieses Konto verfügen und erteile das Mandat.", "Bitte stimmen Sie dem Mandat zu.")
    password = forms.CharField(
        label="Ihr Passwort",
        help_text="Das Passwort für dieses Kundenportal, nicht das Ihrer Bank.",
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "current-password"}),
    )

    def __init__(self, *args: Any, request: HttpRequest, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.request = request

    def clean_iban(self) -> str:
        try:
            return sepa_iban(self.cleaned_data["iban"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def clean_bic(self) -> str:
        iban = self.cleaned_data.get("iban")
        try:
            return fitting_bic(iban, self.cleaned_data["bic"]) if iban else ""
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def clean_password(self) -> str:
        """Wrong ones count towards the login's own limit of attempts."""
        login = login_of(self.request)
        if get_adapter().authenticate(self.request, email=login.email, password=self.cleaned_data["password"]) != login:
            raise forms.ValidationError("Das Passwort stimmt nicht.")
        return ""


class ContactForm(forms.ModelForm):
    class Meta:
        model = Customer
        fields = details.CONTACT

    delivery = forms.ChoiceField(
        label="Rechnungen und Briefe erhalten Sie",
        choices=[(Customer.Delivery.POST, "per Post"), (Customer.Delivery.ELECTRONIC, "per E-Mail")],
        help_text="Beides ist kostenlos. Im Postfach finden Sie alles in jedem Fall.",
        widget=forms.RadioSelect,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _label_address(self)
        self.fields["email"].help_text = "Für Briefe und Rückfragen. Ihre Anmeldung ändert sich dadurch nicht."

    def clean_country(self) -> str:
        return self.cleaned_data["country"].upper()


class MoveForm(forms.Form):
    last_day = DayField(label="Tag des Auszugs", help_text="Der letzte Tag, an dem Sie Wärme beziehen: TT.MM.JJJJ")
    successor = forms.CharField(label="Nachfolger oder Vermieter (freiwillig)", max_length=200, required=False)
    message = text_field("Nachricht (freiwillig)")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= forms.fields_for_model(Customer, list(ADDRESS))
        _label_address(self)
        self.has_address = any(self.data.get(name, "").strip() for name in ADDRESS if name != "country")
        for name in ("street", "postcode", "town", "country"):
            self.fields[name].required = self.has_address

    def clean(self) -> dict[str, Any]:
        address = {name: self.cleaned_data.pop(name, "") for name in ADDRESS}
        address["country"] = address["country"].upper()
        check_postcode("postcode", address["postcode"], address["country"])
        return self.cleaned_data | {"address": address if self.has_address else {}}


class CapacityForm(forms.Form):
    kw = NumberField(label="Gewünschte Leistung in kW", unit="kW", min_value=0, max_digits=9, decimal_places=3)
    day = forms.TypedChoiceField(label="Ab dem", coerce=date.fromisoformat)
    message = text_field("Nachricht", "Nötig, wenn die Leistung um mehr als die Hälfte sinken soll.")

    def __init__(self, *args: Any, days: list[date], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["day"].choices = [(day.isoformat(), german.day(day)) for day in days]  # type: ignore[attr-defined]


class PartsForm(forms.Form):
    parts = forms.IntegerField(label="Zahl der Monatsraten", required=False)
    part_amount = NumberField(
        label="Oder: Betrag im Monat in €",
        help_text="So viel können Sie neben den laufenden Abschlägen höchstens zahlen.",
        required=False,
        min_value=1,
        max_digits=9,
        decimal_places=2,
    )
    first_due = DayField(label="Erste Rate am", help_text="TT.MM.JJJJ")
    message = text_field("Nachricht (freiwillig)")


class BillObjectionForm(forms.Form):
    message = text_field("Was stimmt nicht?", "Etwa ein Zählerstand, ein Preis oder eine Zahlung.", required=True)


class PriceObjectionForm(forms.Form):
    version = forms.ModelChoiceField(SheetVersion.objects.none(), label="Preisänderung", empty_label=None)
    message = text_field("Begründung (freiwillig)")

    def __init__(self, *args: Any, versions: list[SheetVersion], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["version"]
        field.queryset = SheetVersion.objects.filter(pk__in=[one.pk for one in versions]).order_by("-valid_from")
        field.label_from_instance = lambda one: f"zum {german.day(one.valid_from)}: {REASONS[one.value.reason]}"
