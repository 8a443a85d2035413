"""The main journeys through the demo in a browser, and the portal's accessibility. All share one server."""

import re
from io import BytesIO

import pytest
from django.utils import timezone
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.service.helpers import IBAN, picture
from tests.system.accessibility import DESKTOP, PHONE, Audit
from tests.system.journeys import log_in

PASSWORD = "warm-und-trocken"
PUBLIC = ("/preise/",)
CUSTOMERS = {
    "phone": ["Ida Irgendwer"],
    "desktop": ["Sina Schablone"],
    "keyboard": ["Max Mustermann"],
    "guarded": ["Otto Ohnenamen"],
    "manager": ["Vera Vorlage", "Emil Exempel"],
}
LOGINS = f"""
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from billing.customers.models import Customer
from portal.accounts.models import User
for name, customers in {CUSTOMERS}.items():
    login = User.objects.create_user(name + "@example.org", {PASSWORD!r})
    login.customers.set(Customer.objects.filter(name__in=customers))
guarded = User.objects.get(email="guarded@example.org")
TOTP.activate(guarded, generate_totp_secret())
print(RecoveryCodes.activate(guarded).get_unused_codes()[0])
"""


@pytest.fixture(scope="module")
def demo(embedded):
    made = embedded.json("demo")
    made["recovery_code"] = embedded.python(LOGINS)
    return (
        made
        | {name: {"email": f"{name}@example.org", "password": PASSWORD} for name in CUSTOMERS}
        | {"url": embedded.serve()}
    )


@pytest.fixture(autouse=True)
def close_windows(browser):
    yield
    for context in browser.contexts:
        context.close()


def visitor(browser, demo, **options):
    return browser.new_context(base_url=demo["url"], locale="de-DE", **options).new_page()


def tab(page, name):
    page.get_by_role("navigation", name="Bereiche").get_by_role("link", name=name).click()


def service(page, name):
    tab(page, "Service")
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def send(page, button, values=()):
    for label, value in dict(values).items():
        page.get_by_label(label).fill(value)
    page.get_by_role("main").get_by_role("button", name=button).click()


def shows(page, text):
    expect(page.get_by_role("main")).to_contain_text(text)


def whole(page, pattern):
    """The whole part of the German number that follows."""
    return int(re.search(pattern + r"\s*([\d.]+)", page.get_by_role("main").inner_text())[1].replace(".", ""))


@pytest.fixture(params=["phone", "desktop"])
def customer(request, browser, demo):
    """The phone has JavaScript switched off."""
    phone = request.param == "phone"
    size = {"width": PHONE if phone else DESKTOP, "height": 900}
    page = visitor(browser, demo, viewport=size, java_script_enabled=not phone)
    page.goto("/")
    send(page, "Anmelden", {"E-Mail": demo[request.param]["email"], "Passwort": PASSWORD})
    return page


def test_the_run_bills_twenty_and_holds_one_of_each_kind(demo):
    assert demo["run"]["issued"] == 20
    assert sorted(held["code"] for held in demo["run"]["held"]) == [
        "falling",
        "no_price",
        "no_reading",
        "review",
        "swing",
    ]


def test_a_customer_logs_in_and_downloads_the_bill(demo, embedded, browser):
    page = log_in(browser, demo["url"], demo["customer"], width=390)
    expect(page.get_by_text("Abschlag").first).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").first.click()

    data = download.value.path().read_bytes()
    latest = [bill for bill in embedded.json("export_bills")["bills"] if bill["contract"] == "V-1001"][-1]
    text = PdfReader(BytesIO(data)).pages[0].extract_text()
    assert "Erika Mustermann" in text and latest["number"] in text
    assert data == (embedded.folder / latest["pdf"]).read_bytes()


def test_a_clerk_releases_a_held_contract(demo, browser):
    page = log_in(browser, demo["url"], demo["staff"])
    page.goto("/admin/invoices/heldcontract/")
    page.get_by_role("link", name="V-1020").click()
    page.get_by_role("button", name="freigeben").click()
    expect(page.get_by_text("Der Lauf ist fertig.")).to_be_visible()
    expect(page.get_by_role("row", name="Anton Attrappe").last).to_contain_text("R-")


def test_a_customer_raises_the_instalment_and_reports_a_reading(customer):
    service(customer, "Abschlag ändern")
    amount = whole(customer, "Ihr Abschlag") + 5
    send(customer, "Abschlag ändern", {"Neuer Abschlag": str(amount)})
    shows(customer, f"Ihr neuer Abschlag beträgt {amount},00")

    service(customer, "Zählerstand melden")
    last = whole(customer, "Zuletzt")
    send(customer, "Stand prüfen", {"Zählerstand in": str(last + 900_000)})
    shows(customer, "900.000 kWh")
    send(customer, "Stand speichern")
    shows(customer, "Bitte bestätigen Sie den Stand")
    send(customer, "Ändern")
    send(customer, "Stand prüfen", {"Zählerstand in": str(last - 1)})
    shows(customer, "niedriger als der vorige")
    customer.get_by_label("Der Stand stimmt").check()
    photo = {"name": "zaehler.jpg", "mimeType": "image/jpeg", "buffer": picture((800, 600))}
    customer.get_by_label("Foto").set_input_files(photo)
    send(customer, "Stand speichern")
    shows(customer, "wird geprüft")
    stored = customer.request.get(customer.get_by_role("link", name="Foto").get_attribute("href"))
    assert stored.headers["content-type"] == "image/jpeg"


def test_a_customer_grants_a_mandate_and_turns_to_e_mail(customer):
    service(customer, "Lastschrift einrichten")
    customer.get_by_label("erteile das Mandat").check()
    send(customer, "Mandat erteilen", {"IBAN": IBAN, "Ihr Passwort": "vergessen"})
    shows(customer, "Das Passwort stimmt nicht.")
    send(customer, "Mandat erteilen", {"Ihr Passwort": PASSWORD})
    shows(customer, "Lastschrift von DE89 … 3000")

    service(customer, "Kontaktdaten")
    customer.get_by_label("per E-Mail").check()
    customer.get_by_label("E-Mail", exact=True).fill("briefe@example.org")
    send(customer, "Speichern")
    shows(customer, "Briefe per E-Mail")

    customer.get_by_role("link", name="Postfach").first.click()
    with customer.expect_download() as download:
        customer.get_by_role("link", name=re.compile("PDF.*SEPA-Lastschriftmandat")).click()
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_customer_objects_to_a_bill_and_reads_the_answer(customer, browser, demo):
    tab(customer, "Kosten")
    customer.get_by_role("main").get_by_role("link", name=re.compile("^Jahresabrechnung")).first.click()
    shows(customer, "Ihr Verbrauch")
    service(customer, "Einwand")
    send(customer, "Einwand senden", {"Was stimmt nicht?": "Der Verbrauch kommt mir hoch vor."})
    number = re.search(r"AF-[\d-]+", customer.get_by_role("main").inner_text())[0]

    clerk = log_in(browser, demo["url"], demo["staff"])
    clerk.get_by_role("link", name="Anfragen von Kunden").click()
    clerk.get_by_role("link", name=number).click()
    clerk.get_by_label("Ablehnen").check()
    clerk.locator("textarea").fill("Der Stand ist richtig abgelesen.")
    clerk.get_by_role("button", name="Senden").click()
    expect(clerk.get_by_text("ist abgelehnt")).to_be_visible()

    customer.reload()
    shows(customer, "Der Stand ist richtig abgelesen.")


def reach(page, name):
    """Tabs on to the control of that name. Each stop on the way has to show its focus."""
    describe = """() => {
        const at = document.activeElement
        return [(at.labels?.[0] ?? at).textContent.trim(), at === document.body || getComputedStyle(at).outlineStyle]
    }"""
    for _ in range(60):
        page.keyboard.press("Tab")
        label, outline = page.evaluate(describe)
        assert outline != "none", f"No visible focus on {label}"
        if outline is not True and label.startswith(name):
            return
    pytest.fail(f"The keyboard does not reach {name}")


def test_a_move_is_reported_and_withdrawn_by_keyboard_alone(browser, demo):
    page = visitor(browser, demo)

    def type_in(name, value):
        reach(page, name)
        page.keyboard.type(value)

    def press(name):
        reach(page, name)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    page.goto("/")
    type_in("E-Mail", demo["keyboard"]["email"])
    type_in("Passwort", PASSWORD)
    press("Anmelden")
    press("Service")
    press("Umzug melden")
    type_in("Tag des Auszugs", f"31.12.{timezone.localdate().year}")
    press("Umzug melden")
    shows(page, "Diese Meldung ist keine Kündigung.")
    press("Anfrage zurückziehen")
    shows(page, "ist zurückgezogen")


def test_the_audit_finds_a_barrier(browser, demo):
    audit = Audit(visitor(browser, demo))
    audit.page.set_content("<input size=200>")
    audit.check()
    assert all(any(kind in fault for fault in audit.faults) for kind in (": label", "sideways"))


def test_login_and_public_pages_are_accessible(browser, demo):
    audit = Audit(visitor(browser, demo))
    audit.crawl("/anmelden/", "/passwort/versandt/", "/passwort/fertig/", "/passwort/neu/0-abgelaufen/", "/gesperrt/")
    for dead_end in ("/aktivieren/versandt/", "/aktivieren/bestaetigen/abgelaufen/", "/gibt-es-nicht/"):
        audit.page.goto(dead_end)
        audit.check()
    assert not audit.faults, "\n".join(sorted(audit.faults))
    assert "/preise/" in audit.paths and {"/anmelden/", "/passwort/vergessen/"} <= audit.refused


def test_the_second_factor_and_a_new_password_are_accessible(browser, demo, embedded):
    audit = Audit(page := log_in(browser, demo["url"], demo["guarded"]))
    page.wait_for_url("**/anmelden/code/")
    audit.check()
    audit.send_empty()
    page.locator("[name=code]").fill(demo["recovery_code"])
    page.keyboard.press("Enter")
    page.wait_for_url(demo["url"] + "/")
    pages = ("/zugang/zweiter-faktor/", "/zugang/zweiter-faktor/bestaetigen/", "/passwort/bestaetigen/")
    audit.crawl(*pages, within=pages)

    audit.page = page = visitor(browser, demo)
    page.goto("/passwort/vergessen/")
    page.get_by_label("E-Mail").fill(demo["guarded"]["email"])
    page.keyboard.press("Enter")
    page.wait_for_url("**/versandt/")
    mails = "".join(file.read_text() for file in (embedded.folder / "mail").iterdir())
    audit.crawl(re.search(r"/passwort/neu/\S+", mails)[0], within="/passwort/neu/")

    assert not audit.faults, "\n".join(sorted(audit.faults))
    assert "/zugang/zweiter-faktor/abschalten/" in audit.paths
    assert any(path.startswith("/passwort/neu/") for path in audit.refused)


def test_the_portal_is_accessible(browser, demo):
    page = log_in(browser, demo["url"], demo["customer"])
    audit = Audit(page)
    service(page, "Anschlussleistung")
    send(page, "Anfrage senden", {"Gewünschte Leistung": "12"})
    service(page, "Zählerstand melden")
    send(page, "Stand prüfen", {"Zählerstand in": "1"})
    audit.check()
    send(page, "Stand speichern")
    shows(page, "Bitte bestätigen Sie den Stand")
    audit.check()
    audit.crawl("/", "/abmelden/", without=PUBLIC)

    audit.page = log_in(browser, demo["url"], demo["manager"])
    shows(audit.page, "Ihre Verträge")
    audit.check()
    audit.page.get_by_role("link", name="Vertrag öffnen").first.click()
    service(audit.page, "Bankverbindung ändern")
    audit.check()
    audit.crawl(audit.page.get_by_role("link", name="Mandat widerrufen").get_attribute("href"), without=PUBLIC)

    assert not audit.faults, "\n".join(sorted(audit.faults))
    assert {"/vertrag/0/rechnungen/0/", "/vertrag/0/service/anfragen/0/", "/passwort/"} <= audit.paths
    assert len([path for path in audit.refused if "/service/" in path]) >= 7
