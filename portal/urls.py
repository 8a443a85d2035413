from allauth.account import views as account
from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path, re_path

from portal import look

admin.site.login = secure_admin_login(admin.site.login)  # type: ignore[method-assign]

urlpatterns = [
    path("", include("portal.customer.urls")),
    path("preise/", include("portal.public.urls")),
    path("anmelden/", account.login, name="account_login"),
    path("abmelden/", account.logout, name="account_logout"),
    path("gesperrt/", account.account_inactive, name="account_inactive"),
    path("passwort/", account.password_change, name="account_change_password"),
    path("passwort/vergessen/", account.password_reset, name="account_reset_password"),
    path("passwort/versandt/", account.password_reset_done, name="account_reset_password_done"),
    path("passwort/fertig/", account.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^passwort/neu/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("gestaltung/<int:look_id>.css", look.stylesheet, name="look_css"),
    path("gestaltung/<int:look_id>.png", look.logo, name="look_logo"),
    path("api/v1/", include("portal.api.urls")),
    path("api-schluessel/", include("portal.api.pages")),
    path("admin/", admin.site.urls),
]
