from typing import Any

from allauth.account.forms import ReauthenticateForm
from django import forms

from portal.api.scopes import Scope
from portal.api.tokens import LIFETIMES


class TokenForm(ReauthenticateForm):
    """A token outlives the session, so it takes the password again, within the login's limit on attempts."""

    name = forms.CharField(label="Bezeichnung", max_length=80, help_text="Welches Programm den Schlüssel benutzt.")
    scopes = forms.MultipleChoiceField(
        label="Rechte",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Bitte wählen Sie mindestens ein Recht."},
    )
    months = forms.TypedChoiceField(
        label="Gültig für", choices=list(LIFETIMES.items()), coerce=int, initial=12, widget=forms.RadioSelect
    )
    field_order = ("owner", "name", "scopes", "months", "password")

    def __init__(self, *args: Any, offered: list[Scope], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["scopes"].choices = [(scope.name, f"{scope.label} ({scope.name})") for scope in offered]
        self.fields["password"].label, self.fields["password"].help_text = "Ihr Passwort", "Zur Bestätigung."

    @property
    def chosen(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("name", "scopes", "months")}
