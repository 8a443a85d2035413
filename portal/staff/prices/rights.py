from typing import Any

from django.http import HttpRequest

from portal.staff.parts.base import ReadOnlyAdmin


class PublishingAdmin(ReadOnlyAdmin):
    """Pages around publishing, which go by the rights to price sheets."""

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("tariffs.view_pricesheet") or self.may_publish(request)

    def may_publish(self, request: HttpRequest) -> bool:
        return request.user.has_perm("tariffs.change_pricesheet")
