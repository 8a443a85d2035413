from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path

from portal import look
from portal.health import health
from portal.setup import urls as setup
from portal.staff.handbook import urls as handbook
from portal.staff.start import search, start_page

admin.site.login = secure_admin_login(admin.site.login)  # type: ignore[method-assign]

_staff_pages = [
    path("suche/", admin.site.admin_view(search.search), name="staff_search"),
    path("pflichtangaben/", admin.site.admin_view(start_page.legal_data), name="staff_legal_data"),
    *setup.in_admin,
    *handbook.urlpatterns,
]

urlpatterns = [
    path("", include("portal.customer.urls")),
    path("preise/", include("portal.public.urls")),
    path("", include("portal.accounts.urls")),
    path("", include("portal.legal.urls")),
    path("gestaltung/<int:look_id>.css", look.stylesheet, name="look_css"),
    path("gestaltung/<int:look_id>.png", look.logo, name="look_logo"),
    path("api/v1/", include("portal.api.urls")),
    path("api-schluessel/", include("portal.api.pages")),
    *setup.in_public,
    path("health/", health, name="health"),
    path("admin/", include(([*_staff_pages, *admin.site.get_urls()], "admin"))),
]
