"""Roles, and the permissions that can be ticked for one."""

from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, Permission
from django.contrib.contenttypes.models import ContentType
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from portal.staff.access import roles
from portal.staff.parts.base import Admin

_RIGHTS = {"view": "ansehen", "add": "anlegen", "change": "ändern", "delete": "löschen"}

admin.site.unregister(auth_admin.Group)  # type: ignore[attr-defined]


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
        return (Permission.objects.filter(content_type__in=types) | roles.in_roles()).select_related("content_type")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_add_permission = has_delete_permission = has_change_permission
