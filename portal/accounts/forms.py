from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from portal.accounts import codes
from portal.accounts.models import User


def _password(label: str, autocomplete: str, help_text: str = "") -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": autocomplete})
    return forms.CharField(label=label, max_length=1000, strip=False, widget=widget, help_text=help_text)


def _email(label: str, help_text: str) -> forms.EmailField:
    widget = forms.EmailInput(attrs={"autocomplete": "email"})
    return forms.EmailField(label=label, max_length=254, widget=widget, help_text=help_text)


class CodeForm(forms.Form):
    number = forms.CharField(label="Kundennummer", max_length=30)
    code = forms.CharField(
        label="Aktivierungscode",
        max_length=40,
        help_text="Zwölf Zeichen aus Ihrem Brief. Groß- und Kleinschreibung ist egal.",
        widget=forms.TextInput(attrs={"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false"}),
    )

    def clean_code(self) -> str:
        if len(code := codes.as_printed(self.cleaned_data["code"])) != codes.LENGTH:
            raise forms.ValidationError(f"Der Code hat {codes.LENGTH} Zeichen, Ihre Eingabe hat {len(code)}.")
        return code


class ActivationForm(CodeForm):
    email = _email("E-Mail", "Mit dieser Adresse melden Sie sich künftig an.")
    password1 = _password(
        "Passwort", "new-password", "Mindestens 8 Zeichen, nicht nur Ziffern, nicht leicht zu erraten."
    )
    password2 = _password("Passwort wiederholen", "new-password")

    def clean_password1(self) -> str:
        validate_password(self.cleaned_data["password1"], User(email=self.cleaned_data.get("email", "")))
        return self.cleaned_data["password1"]

    def clean_password2(self) -> str:
        again = self.cleaned_data["password2"]
        if self.cleaned_data.get("password1", again) != again:
            raise forms.ValidationError("Die beiden Passwörter sind verschieden.")
        return again


class PasswordForm(forms.Form):
    password = _password("Ihr Passwort", "current-password")


class OwnPasswordForm(PasswordForm):
    """For what an open browser alone must not be enough."""

    def __init__(self, *args: Any, login: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.login = login

    def clean_password(self) -> None:
        if not self.login.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError("Das ist nicht Ihr Passwort.")


class AddressForm(OwnPasswordForm):
    email = _email("Neue E-Mail-Adresse", "Dorthin schicken wir einen Link zum Bestätigen.")
    field_order = ["email", "password"]
