"""The admin's look and its menu. Settings import this, so it imports no models."""

from typing import Any

from django.http import HttpRequest
from django.templatetags.static import static
from django.urls import reverse, reverse_lazy

# Group: page, title, Material symbol. The groups follow the work, from the customer to the books.
# A page is a model, which stands for its list, or the name of a view. Those without a group are always shown.
MENU = {
    "": [
        ("admin:index", "Übersicht", "home"),
        ("admin:staff_handbook", "Handbuch", "help"),
    ],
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
        ("admin:staff_procedures", "Verfahrensdokumentation", "description"),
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
        ("admin:staff_status", "Betriebszustand", "monitor_heart"),
    ],
    "Zugänge und Protokoll": [
        ("accounts.user", "Zugänge", "key"),
        ("auth.group", "Rollen", "badge"),
        ("api.token", "API-Schlüssel", "api"),
        ("staff.change", "Änderungsprotokoll", "history"),
        ("upkeep.erasure", "Löschungen", "auto_delete"),
        ("upkeep.backup", "Sicherungen", "backup"),
        ("upkeep.fullexport", "Gesamtexport", "download"),
    ],
}

ADMINISTRATORS = "staff.administer"
"""No role can be given this permission, so only administrators have it."""

# The permission that a named view needs. One that is not listed here is for all staff.
VIEW_PERMISSIONS = {"admin:staff_procedures": "customers.view_utility", "admin:staff_status": ADMINISTRATORS}

# For the models and views without an entry: the entry that is marked while one of their pages is open.
FILED_UNDER = {
    "admin:staff_legal_data": "customers.networkyear",
    "accounting.debtor": "accounting.datevsettings",
    "dunning.handover": "dunning.collectioncase",
    "pricechanges.correction": "pricechanges.pricechange",
    "tariffs.sheetversion": "tariffs.pricesheet",
    "tariffs.indexvalue": "tariffs.indexseries",
    "tariffs.rebasing": "tariffs.indexseries",
}

# The short menu has so many entries. They are the first of `MOST_USED` that the login works with.
SHORT = 12
LOOKED_UP = ("customers.customer", "customers.contract")
"""Every role needs these, even if it only reads them."""
MOST_USED = (
    *LOOKED_UP,
    "service.request",
    "metering.reading",
    "invoices.billrun",
    "invoices.bill",
    "dispatch.delivery",
    "banking.movement",
    "banking.order",
    "dunning.reminder",
    "tariffs.pricesheet",
    "pricechanges.pricechange",
    # These move up for a role that may only read some of the above.
    "invoices.heldcontract",
    "banking.statement",
    "metering.meter",
    "customers.mandate",
    "customers.supplypoint",
    "accounts.activationcode",
    "dunning.deferral",
    "dunning.contracthold",
    "invoices.offer",
    "tariffs.indexseries",
    "tariffs.vatrate",
    "customers.networkyear",
    "customers.co2price",
    "customers.degreedays",
    "customers.network",
)

_SHADES = ("50", "100", "200", "300", "400", "500", "600", "700", "800", "900", "950")
_EMBER = "#fdf5f1 #fbe7dd #f6ccb8 #efa888 #e57f54 #d25c2e #b4441c #953718 #782e18 #622817 #35120a"
_STONE = "#fafaf9 #f5f5f4 #e7e5e4 #d6d3d1 #a8a29e #78716c #57534e #44403c #292524 #1c1917 #0c0a09"


def _is_view(page: str) -> bool:
    return ":" in page


def _link(page: str) -> str:
    return reverse(page if _is_view(page) else f"admin:{page.replace('.', '_')}_changelist")


def _has_right(request: HttpRequest, model: str, *rights: str) -> bool:
    app, name = model.split(".")
    return any(request.user.has_perm(f"{app}.{right}_{name}") for right in rights)


def _may_open(request: HttpRequest, page: str) -> bool:
    if _is_view(page):
        return page not in VIEW_PERMISSIONS or request.user.has_perm(VIEW_PERMISSIONS[page])
    return _has_right(request, page, "view", "change")


def _short_menu(request: HttpRequest, pages: list[str]) -> list[str]:
    """Picks the most used of these pages. Those that the login can only read come after those that it works with."""
    ranked = [page for page in MOST_USED if page in pages]
    ranked.sort(key=lambda page: page not in LOOKED_UP and not _has_right(request, page, "add", "change"))
    others = [page for page in pages if page not in MOST_USED]
    return [*ranked, *others][:SHORT]


def _current_page(request: HttpRequest, links: dict[str, str]) -> str | None:
    """Returns the page of the menu below which the request lies."""
    start = _link("admin:index")
    if request.path == start:
        return "admin:index"
    paths = {link: page for page, link in links.items() if link != start}
    paths |= {_link(page): entry for page, entry in FILED_UNDER.items()}
    above = [path for path in paths if request.path.startswith(path)]
    return paths[max(above, key=len)] if above else None


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    """Builds the menu from the pages that this login may open. `app_list.html` shows it short or in full."""
    links = {page: _link(page) for entries in MENU.values() for page, _, _ in entries if _may_open(request, page)}
    grouped = [page for group, entries in MENU.items() if group for page, _, _ in entries if page in links]
    short = _short_menu(request, grouped)
    current = _current_page(request, links)
    groups = []
    for group, entries in MENU.items():
        items = [
            {"title": title, "icon": icon, "link": links[page], "active": page == current, "short": page in short}
            for page, title, icon in entries
            if page in links
        ]
        if items:
            groups.append({"title": group, "items": items})
    return groups


UNFOLD = {
    "SITE_TITLE": "Wärmekonto",
    "SITE_HEADER": "Wärmekonto",
    "SITE_SUBHEADER": "Verwaltung",
    "SITE_SYMBOL": "mode_heat",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": lambda request: static("portal/icon.svg")}],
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
