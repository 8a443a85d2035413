from django import forms

from billing.customers.models import Utility
from portal.accounts.forms import ActivationForm


class FirstLoginForm(ActivationForm):
    """The fields and checks of a customer's activation, with a name in place of the customer number."""

    number = None  # type: ignore[assignment]
    code = forms.CharField(
        label="Einrichtungscode",
        max_length=40,
        help_text="Zwölf Zeichen. Groß- und Kleinschreibung ist egal.",
        widget=ActivationForm.base_fields["code"].widget,
    )
    name = forms.CharField(label="Ihr Name", max_length=140, widget=forms.TextInput(attrs={"autocomplete": "name"}))
    field_order = ["code", "name", "email"]


class UtilityForm(forms.ModelForm):
    """Asks for what stands on a bill. The other settings keep their defaults."""

    class Meta:
        model = Utility
        fields = (
            "name", "street", "house_number", "postcode", "town", "state", "email", "phone", "tax_number", "vat_id",
            "legal_line", "iban", "creditor_id",
        )  # fmt: skip
        help_texts = {
            "name": "Mit Rechtsform, etwa „Nahwärme Musterdorf eG“.",
            "email": "An diese Adresse schreiben Kunden, und dorthin schickt Wärmekonto seine Hinweise.",
            "vat_id": "Steuernummer oder USt-IdNr.: Eine von beiden genügt.",
            "legal_line": "Etwa „GnR 123, Amtsgericht Kempten; Vorstand: Erika Beispiel“. Lässt sich nachtragen.",
            "iban": "Auf dieses Konto zahlen Ihre Kunden.",
            "creditor_id": "Nur für Lastschriften nötig. Lässt sich nachtragen.",
        }


class MailTrialForm(forms.Form):
    to = forms.EmailField(label="Testmail an", max_length=254)
