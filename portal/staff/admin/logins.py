"""Logins and roles. Nobody is given a password: they set their own through a mailed link."""

from typing import Any

from allauth.account import admin as allauth_admin
from allauth.account.adapter import get_adapter
from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, Permission
from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.db.models import QuerySet
from django.forms import Form
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from unfold.decorators import action
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from billing.customers.models import Customer, Utility
from core.errors import Refusal
from portal.accounts.models import User
from portal.staff.admin.base import Admin, admin_url, form_page

_RIGHTS = {"view": "ansehen", "add": "anlegen", "change": "ändern", "delete": "löschen"}

admin.site.unregister([auth_admin.Group, allauth_admin.EmailAddress])  # type: ignore[attr-defined]


@transaction.atomic
def invite(email: str, customer: Customer | None = None) -> User:
    """Find or create the login, let it see `customer`, and mail it a link that sets its password."""
    name = customer.name if customer else ""
    login = User.objects.filter(email=email.lower()).first() or User.objects.create_user(email, name=name)
    if not login.is_active:
        raise Refusal(f"Der Zugang {login.email} ist gesperrt. Schalten Sie ihn zuerst unter „Zugänge“ wieder aktiv.")
    if customer:
        login.customers.add(customer)
    adapter = get_adapter()
    url = adapter.get_reset_password_from_key_url(
        f"{user_pk_to_url_str(login)}-{default_token_generator.make_token(login)}"
    )
    try:
        adapter.send_mail("staff/invitation", login.email, {"login": login, "url": url, "utility": Utility.get()})
    except OSError as error:
        raise Refusal(f"Der Mailserver hat die Einladung nicht angenommen ({error}). Nichts wurde geändert.") from error
    return login


@admin.register(User)
class UserAdmin(Admin):
    list_display = ("email", "name", "is_staff", "is_active")
    list_filter = ("is_staff", "is_active", "groups")
    search_fields = ("email", "name", "customers__number")
    search_help_text = "E-Mail, Name oder Kundennummer"
    autocomplete_fields = ("customers", "groups")
    fieldsets = (
        (None, {"fields": ("email", "name", "is_active", "customers", "last_login")}),
        ("Verwaltung", {"fields": ("is_staff", "is_superuser", "groups")}),
    )
    actions_detail = ("send_link",)

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> tuple[str, ...]:
        """Only an administrator hands out rights, and none locks themselves out."""
        if obj == request.user:
            return ("last_login", "is_active", "is_staff", "is_superuser", "groups")
        return ("last_login",) if request.user.is_superuser else ("last_login", "is_staff", "is_superuser", "groups")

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

    @action(description="Einladung senden", url_path="invite", permissions=["change"])
    def send_link(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        login = self.object_or_404(request, object_id)

        def perform(_: dict[str, Any]) -> HttpResponseBase:
            messages.success(request, f"Die Einladung ist an {invite(login.email).email} unterwegs.")
            return redirect(admin_url(login))

        return form_page(
            self, request, title="Einladung senden", form=Form, submit="Senden", perform=perform, back=admin_url(login),
            intro=f"{login.email} erhält einen Link, mit dem sich ein neues Passwort festlegen lässt.",
        )  # fmt: skip


def _right(permission: Permission) -> str:
    """Django stores the names of permissions in English."""
    model: Any = permission.content_type.model_class()
    verb = _RIGHTS.get(permission.codename.partition("_")[0])
    return f"{model._meta.verbose_name_plural} {verb}" if verb else permission.name


@admin.register(Group)
class GroupAdmin(Admin):
    search_fields = ("name",)
    ordering = ("name",)

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = db_field.formfield(queryset=self._grantable(), widget=UnfoldAdminCheckboxSelectMultipleWidget)
        field.label_from_instance = _right
        return field

    def _grantable(self) -> QuerySet[Permission]:
        pages = self.admin_site._registry
        models = {*pages, *(inline.model for page in pages.values() for inline in page.inlines)}
        types = ContentType.objects.get_for_models(*models, for_concrete_models=False).values()
        return Permission.objects.filter(content_type__in=types).select_related("content_type")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_add_permission = has_delete_permission = has_change_permission
