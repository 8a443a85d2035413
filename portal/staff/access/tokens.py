"""API tokens. Staff make theirs only here, behind whatever the admin's login demands."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from unfold.decorators import action
from unfold.widgets import UnfoldAdminPasswordWidget

from portal.accounts.models import User
from portal.api import tokens
from portal.api.forms import TokenForm
from portal.api.models import Token
from portal.api.scopes import grantable
from portal.customer.access import login_of
from portal.staff.parts.base import ReadOnlyAdmin, admin_url, may
from portal.staff.parts.pages import form_page, page, posted


class StaffTokenForm(TokenForm):
    owner = forms.ModelChoiceField(
        User.objects.filter(is_staff=True, is_active=True), label="Zugang", empty_label=None,
        help_text="Der Schlüssel darf nie mehr als dieser Zugang. Ein Programm erhält am besten einen eigenen.",
    )  # fmt: skip

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, user=user, offered=grantable(user, for_staff=True), initial={"owner": user}, **kwargs)
        self.fields["password"].widget = UnfoldAdminPasswordWidget({"autocomplete": "current-password"})
        if not user.is_superuser:
            self.fields["owner"].queryset = User.objects.filter(pk=user.pk)


@admin.register(Token)
class TokenAdmin(ReadOnlyAdmin):
    list_display = ("name", "owner", "for_staff", "state", "valid_until", "last_used_at")
    list_select_related = ("owner",)
    list_filter = ("for_staff",)
    search_fields = ("name", "owner__email", "hint")
    search_help_text = "Bezeichnung, Zugang oder die ersten neun Zeichen"
    fields = readonly_fields = (
        "name", "hint", "owner", "for_staff", "rights", "state", "valid_until", "last_used_at", "created_at",
        "created_by", "revoked_at",
    )  # fmt: skip
    actions_list = ("issue",)
    actions_detail = ("revoke",)
    has_issue_permission = may("api.add_token")
    has_revoke_permission = may("api.change_token")

    @admin.display(description="Stand")
    def state(self, token: Token) -> str:
        return token.obstacle or "gültig"

    @admin.display(description="Rechte")
    def rights(self, token: Token) -> str:
        return "; ".join(token.labels)

    @action(description="Schlüssel erstellen", url_path="issue", permissions=["issue"], icon="add")
    def issue(self, request: HttpRequest) -> HttpResponseBase:
        login = login_of(request)
        form = StaffTokenForm(posted(request), user=login)

        def perform(data: dict[str, Any]) -> HttpResponseBase:
            token, secret = tokens.issue(
                data["owner"], **form.chosen, for_staff=True, by=login, on=timezone.localdate()
            )
            return page(
                self, request, "api/staff_token.html", title="Neuer API-Schlüssel", token=token, secret=secret,
                back=admin_url(Token, "changelist"),
            )  # fmt: skip

        return form_page(
            self, request, title="API-Schlüssel erstellen", form=form, submit="Erstellen", perform=perform,
            intro="Dieser Schlüssel erreicht die Daten aller Kunden. Kunden erstellen ihre eigenen im Portal.",
        )  # fmt: skip

    @action(description="Widerrufen", url_path="revoke", permissions=["revoke"])
    def revoke(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        token = self.object_or_404(request, object_id)

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            tokens.revoke(token, timezone.now())
            messages.success(request, f"Der Schlüssel „{token}“ ist widerrufen.")
            return redirect(admin_url(token))

        return form_page(
            self, request, title=f"„{token}“ widerrufen", form=forms.Form, submit="Widerrufen", perform=perform,
            back=admin_url(token), intro="Der Schlüssel gilt ab sofort nicht mehr. Das lässt sich nicht zurücknehmen.",
        )  # fmt: skip
