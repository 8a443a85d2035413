"""The admin's look and its menu. Settings import this, so it imports no models."""

from typing import Any

from django.http import HttpRequest
from django.templatetags.static import static
from django.urls import reverse, reverse_lazy

# Group: model, title, Material symbol. The groups follow the work, from the customer to the books.
MENU = {
    "Kunden": [
        ("service.request", "Anfragen", "contact_support"),
        ("customers.customer", "Kunden", "group"),
        ("customers.contract", "Verträge", "contract"),
        ("customers.supplypoint", "Lieferstellen", "location_on"),
        ("customers.mandate", "SEPA-Mandate", "account_balance"),
        ("invoices.takeover", "Übernahme aus dem Altsystem", "move_down"),
        ("customers.refundaccount", "Auszahlungskonten", "savings"),
        ("accounts.activationcode", "Aktivierungsbriefe", "mark_email_unread"),
    ],
    "Messwesen": [
        ("metering.reading", "Zählerstände", "pin"),
        ("metering.meter", "Zähler", "speed"),
        ("metering.gatewaymapping", "Gateways", "router"),
        ("metering.calibrationdue", "Eichfristen", "verified"),
        ("metering.notremote", "Nicht fernablesbar", "signal_disconnected"),
        ("metering.peak", "Leistungsspitzen", "bolt"),
    ],
    "Abrechnung": [
        ("invoices.billrun", "Abrechnungsläufe", "play_circle"),
        ("invoices.heldcontract", "Zurückgehalten", "pause_circle"),
        ("invoices.bill", "Rechnungen", "receipt_long"),
        ("invoices.oneoffinvoice", "Einmalige Rechnungen", "construction"),
        ("invoices.offer", "Angebote", "request_quote"),
        ("invoices.outage", "Versorgungsausfälle", "mode_heat_off"),
        ("invoices.creditnote", "Preisnachlässe", "redeem"),
        ("invoices.creditrun", "Rückvergütungen", "diversity_3"),
        ("invoices.cancellation", "Stornorechnungen", "undo"),
    ],
    "Versand": [
        ("dispatch.delivery", "Postausgang", "outgoing_mail"),
        ("dispatch.printfile", "Druckdateien", "print"),
        ("monthly.monthlyinfo", "Monatsinformationen", "bar_chart"),
        ("documents.document", "Dokumente", "draft"),
    ],
    "Zahlungsverkehr": [
        ("banking.movement", "Umsätze", "rule"),
        ("banking.statement", "Kontoauszüge", "upload_file"),
        ("banking.rule", "Regeln für Umsätze", "filter_alt"),
        ("banking.order", "SEPA-Dateien", "outbox"),
        ("banking.transfer", "Einzelaufträge", "sync_alt"),
        ("ledger.entry", "Buchungen", "account_balance_wallet"),
    ],
    "Mahnwesen": [
        ("dunning.reminder", "Mahnungen", "notifications"),
        ("dunning.contracthold", "Mahnsperren", "front_hand"),
        ("dunning.deferral", "Stundungen", "calendar_month"),
        ("dunning.disconnection", "Sperrvorgänge", "power_off"),
        ("dunning.collectioncase", "Inkasso", "gavel"),
    ],
    "Preise": [
        ("tariffs.pricesheet", "Preisblätter", "sell"),
        ("pricechanges.pricechange", "Preisänderungen", "price_change"),
        ("tariffs.indexseries", "Indexreihen", "trending_up"),
        ("tariffs.vatrate", "Umsatzsteuer", "percent"),
        ("tariffs.seasonprofile", "Jahreszeitprofile", "thermostat"),
    ],
    "Pflichtangaben": [
        ("customers.networkyear", "Netzdaten", "eco"),
        ("customers.co2price", "CO₂-Preise", "co2"),
        ("customers.degreedays", "Gradtagzahlen", "device_thermostat"),
        ("customers.weatherstation", "Wetterstationen", "partly_cloudy_day"),
        ("customers.usercategory", "Nutzerkategorien", "bar_chart"),
        ("customers.contact", "Anlaufstellen", "support_agent"),
    ],
    "Buchhaltung": [
        ("accounting.openitemlist", "Offene Posten", "hourglass_top"),
        ("accounting.datevexport", "DATEV-Exporte", "output"),
        ("accounting.accrual", "Abgrenzungen", "event_repeat"),
        ("accounting.datevsettings", "DATEV-Einstellungen", "tune"),
    ],
    "Einstellungen": [
        ("customers.utility", "Versorger", "factory"),
        ("legal.legaltexts", "Rechtstexte", "policy"),
        ("customers.look", "Gestaltung", "palette"),
        ("customers.network", "Wärmenetze", "hub"),
        ("service.servicesettings", "Selbstbedienung", "touch_app"),
        ("dunning.dunningsettings", "Mahneinstellungen", "tune"),
        ("dunning.baserate", "Basiszinssätze", "percent"),
        ("django_celery_beat.periodictask", "Zeitplan", "schedule"),
    ],
    "Zugänge und Protokoll": [
        ("accounts.user", "Zugänge", "key"),
        ("auth.group", "Rollen", "badge"),
        ("api.token", "API-Schlüssel", "api"),
        ("staff.change", "Änderungsprotokoll", "history"),
        ("upkeep.erasure", "Löschungen", "auto_delete"),
        ("upkeep.fullexport", "Gesamtexport", "download"),
    ],
}

_SHADES = ("50", "100", "200", "300", "400", "500", "600", "700", "800", "900", "950")
_EMBER = "#fdf5f1 #fbe7dd #f6ccb8 #efa888 #e57f54 #d25c2e #b4441c #953718 #782e18 #622817 #35120a"
_STONE = "#fafaf9 #f5f5f4 #e7e5e4 #d6d3d1 #a8a29e #78716c #57534e #44403c #292524 #1c1917 #0c0a09"


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    """The menu, with only the pages that this login may open."""
    groups: list[dict[str, Any]] = [{"items": [{"title": "Übersicht", "icon": "home", "link": reverse("admin:index")}]}]
    for group, entries in MENU.items():
        items = []
        for label, title, icon in entries:
            app, model = label.split(".")
            if any(request.user.has_perm(f"{app}.{right}_{model}") for right in ("view", "change")):
                items.append({"title": title, "icon": icon, "link": reverse(f"admin:{app}_{model}_changelist")})
        if items:
            groups.append({"title": group, "items": items})
    return groups


UNFOLD = {
    "SITE_TITLE": "Wärmekonto",
    "SITE_HEADER": "Wärmekonto",
    "SITE_SUBHEADER": "Verwaltung",
    "SITE_SYMBOL": "mode_heat",
    "SITE_URL": None,
    "COLORS": {
        "primary": dict(zip(_SHADES, _EMBER.split(), strict=True)),
        "base": dict(zip(_SHADES, _STONE.split(), strict=True)),
    },
    "STYLES": [lambda request: static("staff/staff.css")],
    "SCRIPTS": [lambda request: static("staff/menu.js")],
    "ACCOUNT": {"navigation": [{"title": "Mein Zugang", "link": reverse_lazy("account_home")}]},
    "DASHBOARD_CALLBACK": "portal.staff.start.start_page.dashboard",
    "SIDEBAR": {"navigation": navigation},
}
