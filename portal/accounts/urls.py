"""allauth finds its pages by these names, so they have no namespace."""

from allauth.account import views as account
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.urls import include, path, re_path
from django.views.decorators.cache import never_cache

from portal.accounts import views
from portal.customer.access import private

_second_factor = [
    path("", private(views.SecondFactor.as_view()), name="mfa_index"),
    path("einrichten/", private(views.SetUpApp.as_view()), name="mfa_activate_totp"),
    path("abschalten/", private(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path("bestaetigen/", private(mfa.reauthenticate), name="mfa_reauthenticate"),
    path("notfallcodes/", private(recovery.view_recovery_codes), name="mfa_view_recovery_codes"),
    path("notfallcodes/neu/", private(recovery.generate_recovery_codes), name="mfa_generate_recovery_codes"),
    path("notfallcodes.txt", private(recovery.download_recovery_codes), name="mfa_download_recovery_codes"),
]

urlpatterns = [
    path("anmelden/", account.login, name="account_login"),
    path("anmelden/code/", never_cache(views.AskForCode.as_view()), name="mfa_authenticate"),
    path("abmelden/", account.logout, name="account_logout"),
    path("gesperrt/", account.account_inactive, name="account_inactive"),
    path("aktivieren/", views.activate, name="account_activate"),
    path("aktivieren/versandt/", views.activation_sent, name="account_activation_sent"),
    path("aktivieren/bestaetigen/<str:token>/", views.confirm, name="account_confirm"),
    path("passwort/", private(account.password_change), name="account_change_password"),
    path("passwort/bestaetigen/", private(account.reauthenticate), name="account_reauthenticate"),
    path("passwort/vergessen/", account.password_reset, name="account_reset_password"),
    path("passwort/versandt/", account.password_reset_done, name="account_reset_password_done"),
    path("passwort/fertig/", account.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^passwort/neu/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("zugang/", views.home, name="account_home"),
    path("zugang/kunde/", views.add_customer, name="account_add_customer"),
    path("zugang/e-mail/", views.change_address, name="account_email"),
    path("zugang/e-mail/<str:token>/", views.confirm_address, name="account_confirm_email"),
    path("zugang/daten/<int:customer_id>/", views.own_data, name="account_export"),
    path("zugang/zweiter-faktor/", include(_second_factor)),
]
