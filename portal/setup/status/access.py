"""How visitors reach the installation, as far as one request shows it."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest

from portal.accounts import second_factor
from portal.customer.access import login_of
from portal.setup.status.findings import Finding, Level, setting


def public_address(request: HttpRequest) -> Finding:
    subject = "Adresse"
    site = urlsplit(settings.SITE_URL)
    opened = f"{request.scheme}://{request.get_host()}"
    remedy = setting("die öffentliche Adresse mit https:// als SITE_URL")
    if _is_local(site.hostname or ""):
        text = f"Links in E-Mails und Briefen führen zu {settings.SITE_URL}. Diese Adresse erreichen Ihre Kunden nicht."
        return Finding(subject, Level.WARNING, text, f"Richten Sie einen Proxy mit HTTPS ein. {remedy}")
    if site.scheme != "https":
        text = f"Die Adresse {settings.SITE_URL} ist unverschlüsselt. Passwörter lassen sich unterwegs mitlesen."
        return Finding(subject, Level.WARNING, text, f"Richten Sie einen Proxy mit HTTPS ein. {remedy}")
    if opened.lower().removesuffix(":443") != settings.SITE_URL.lower().removesuffix(":443"):
        text = f"Diese Seite kam über {opened} an, aber Links in E-Mails und Briefen führen zu {settings.SITE_URL}."
        return Finding(subject, Level.WARNING, text, f"Der Proxy muss die Kopfzeile Host weitergeben. Oder: {remedy}")
    return Finding(subject, Level.GOOD, f"Wärmekonto ist verschlüsselt unter {settings.SITE_URL} erreichbar.")


def _is_local(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def proxy(request: HttpRequest) -> Finding:
    """Tell whether the limits on attempts count by the visitor's own address."""
    subject = "Proxy"
    trusted = settings.ALLAUTH_TRUSTED_PROXY_COUNT
    forwarded = [entry.strip() for entry in request.headers.get("X-Forwarded-For", "").split(",") if entry.strip()]
    shared = "So teilen sich alle Besucher dieselbe Grenze für Anmeldeversuche und können einander aussperren."
    if len(forwarded) < trusted:
        text = f"TRUSTED_PROXIES ist {trusted}, aber diese Anfrage nennt weniger Adressen in X-Forwarded-For."
        remedy = "Jeder Proxy muss X-Forwarded-For ergänzen, und TRUSTED_PROXIES muss ihre Zahl nennen."
        return Finding(subject, Level.WARNING, f"{text} Besucher lassen sich so nicht sicher unterscheiden.", remedy)
    if forwarded and not trusted:
        text = f"Diese Anfrage kam über einen Proxy, von dem Wärmekonto nichts weiß. {shared}"
        return Finding(subject, Level.WARNING, text, setting(f"TRUSTED_PROXIES={len(forwarded)}"))
    if len(forwarded) > trusted:
        text = f"Wärmekonto hält {forwarded[-trusted]} für Ihre Adresse. Davor nennt diese Anfrage noch {forwarded[0]}."
        remedy = (
            f"Gehört {forwarded[-trusted]} zu einem Ihrer Proxys, erhöhen Sie TRUSTED_PROXIES. Sonst ist alles gut."
        )
        return Finding(subject, Level.NOTE, text, remedy)
    if trusted:
        return Finding(subject, Level.GOOD, f"Der Proxy gibt die Adresse der Besucher weiter. Ihre ist {forwarded[0]}.")
    return Finding(subject, Level.GOOD, "Diese Anfrage kam ohne Proxy an.")


def safeguards(request: HttpRequest) -> Finding:
    subject = "Schutz"
    if settings.DEBUG:
        text = "DEBUG ist eingeschaltet. Fehlerseiten zeigen jedem Besucher Einstellungen und Daten."
        return Finding(subject, Level.FAULT, text, "Entfernen Sie DEBUG auf dem Server, und starten Sie neu.")
    if not second_factor.is_required(login_of(request)):
        text = "Für die Verwaltung genügt ein Passwort; der zweite Faktor ist keine Pflicht."
        return Finding(subject, Level.WARNING, text, setting("STAFF_SECOND_FACTOR=on"))
    return Finding(subject, Level.GOOD, "Mitarbeiter brauchen einen zweiten Faktor, und DEBUG ist ausgeschaltet.")
