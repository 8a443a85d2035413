"""Logins. Nobody is given a password: they set their own through a mailed link."""

from typing import Any

from allauth.account import admin as allauth_admin
from allauth.mfa import admin as mfa_admin
from django import forms
from django.contrib import admin, messages
from django.forms import Form
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from unfold.decorators import action

from portal.accounts import second_factor
from portal.accounts.logins import invite, reassign
from portal.accounts.models import User
from portal.staff.parts.base import Admin, admin_url
from portal.staff.parts.pages import form_page

admin.site.unregister([allauth_admin.EmailAddress, mfa_admin.Authenticator])


class AddressForm(forms.Form):
    email = forms.EmailField(label="Neue E-Mail-Adresse", max_length=254)


@admin.register(User)
class UserAdmin(Admin):
    list_display = ("email", "name", "is_staff", "is_active")
    list_filter = ("is_staff", "is_active", "groups")
    search_fields = ("email", "name", "customers__number")
    search_help_text = "E-Mail, Name oder Kundennummer"
    autocomplete_fields = ("customers", "groups")
    fieldsets = (
        (None, {"fields": ("email", "name", "is_active", "customers", "last_login", "factor")}),
        ("Verwaltung", {"fields": ("is_staff", "is_superuser", "groups")}),
    )
    actions_detail = ("send_link", "new_address", "reset_factor")

    @admin.display(description="Zweiter Faktor")
    def factor(self, login: User) -> str:
        return "eingerichtet" if login.pk and second_factor.app_of(login) else "nicht eingerichtet"

    def has_manage_permission(self, request: HttpRequest, object_id: str | None = None) -> bool:
        """Actions are handed the id, not the login."""
        return self.has_change_permission(request, self.get_object(request, object_id) if object_id else None)

    def has_reset_permission(self, request: HttpRequest, object_id: str | None = None) -> bool:
        return request.user.is_superuser

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> tuple[str, ...]:
        """Only an administrator hands out rights, and none locks themselves out."""
        fixed = ("last_login", "factor", "email") if obj else ("last_login", "factor")
        if obj == request.user:
            return (*fixed, "is_active", "is_staff", "is_superuser", "groups")
        return fixed if request.user.is_superuser else (*fixed, "is_staff", "is_superuser", "groups")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        privileged = isinstance(obj, User) and (obj.is_staff or obj.is_superuser)
        return super().has_change_permission(request, obj) and (request.user.is_superuser or not privileged)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Staff are deactivated instead, so that the history keeps their names."""
        return super().has_delete_permission(request, obj) and not (obj and (obj.is_staff or obj.is_superuser))

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        if not change:
            obj.set_unusable_password()
            messages.info(
                request, "Der Zugang hat noch kein Passwort. Öffnen Sie ihn und wählen Sie „Einladung senden“."
            )
        super().save_model(request, obj, form, change)

    @action(description="Einladung senden", url_path="invite", permissions=["manage"])
    def send_link(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        login = self.object_or_404(request, object_id)

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            messages.success(request, f"Die Einladung ist an {invite(login.email).email} unterwegs.")
            return redirect(admin_url(login))

        return form_page(
            self, request, title="Einladung senden", form=Form, submit="Senden", perform=perform, back=admin_url(login),
            intro=f"{login.email} erhält einen Link, mit dem sich ein neues Passwort festlegen lässt.",
        )  # fmt: skip

    @action(description="E-Mail-Adresse ändern", url_path="address", permissions=["manage"])
    def new_address(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        login = self.object_or_404(request, object_id)
        if login == request.user:
            return redirect("account_email")

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            reassign(login, email=data["email"])
            self.log_change(request, login, "E-Mail-Adresse geändert.")
            messages.success(request, f"Die Einladung ist an {login.email} unterwegs.")
            return redirect(admin_url(login))

        return form_page(
            self, request, title=f"Neue Adresse für {login.email}", form=AddressForm, submit="Ändern", perform=perform,
            back=admin_url(login),
            intro="Das bisherige Passwort verfällt. Die neue Adresse erhält eine Einladung, die alte eine Nachricht. "
            "Vergewissern Sie sich, dass die Bitte vom Inhaber des Zugangs kommt.",
        )  # fmt: skip

    @action(description="Zweiten Faktor zurücksetzen", url_path="factor", permissions=["reset"])
    def reset_factor(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        login = self.object_or_404(request, object_id)

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            second_factor.reset(login)
            self.log_change(request, login, "Zweiten Faktor zurückgesetzt.")
            messages.success(request, f"Der zweite Faktor von {login.email} ist zurückgesetzt.")
            return redirect(admin_url(login))

        return form_page(
            self, request, title="Zweiten Faktor zurücksetzen", form=Form, submit="Zurücksetzen", perform=perform,
            back=admin_url(login),
            intro=f"Für {login.email} genügt danach das Passwort, bis ein neuer Faktor eingerichtet ist. "
            "Vergewissern Sie sich, dass die Bitte vom Inhaber des Zugangs kommt.",
        )  # fmt: skip
