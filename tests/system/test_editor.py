"""A clerk enters a printed sheet through the admin alone, and the public calculator prices it."""

import re

from playwright.sync_api import expect

from tests.system.journeys import log_in


def click(scope, name, role="link"):
    scope.get_by_role(role, name=name).last.click()


def fill(scope, values):
    for label, value in values.items():
        field = scope.get_by_label(re.compile(rf"^\s*{re.escape(label)}\*?\s*$")).locator("visible=true").first
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def add_row(scope, noun, values):
    click(scope, f"{noun} hinzufügen", "button")
    row = scope.get_by_role("group", name=noun, exact=True).last
    fill(row, values)
    return row


def save(page):
    click(page, "Speichern", "button")
    expect(page.get_by_text("Der Entwurf ist gespeichert.")).to_be_visible()


def enter_prices(page):
    click(page, "Preis hinzufügen")
    fill(page, {"Bezeichnung": "Arbeitspreis", "Art": "Arbeitspreis", "Einheit": "ct/kWh", "Preis netto": "9,85"})
    fill(page, {"Brutto laut Preisblatt": "11,27"})
    save(page)
    expect(page.locator("tbody", has_text="Arbeitspreis")).to_contain_text(re.compile(r"11,27.*sind 11,72"))

    click(page, "Preis hinzufügen")
    fill(page, {"Bezeichnung": "Grundpreis", "Art": "Fester Grundpreis", "Einheit": "€/kW/Jahr"})
    page.get_by_text("Staffel: Zonen oder Stufen").click()
    fill(page, {"Art der Staffel": "Zonen: jeder Teil der Menge zu seinem Preis"})
    add_row(page, "Stufe", {"Von": "15", "Preis netto": "30,50"})
    click(add_row(page, "Stufe", {"Preis netto": "99"}), "Stufe entfernen", "button")
    first = add_row(page, "Stufe", {"Bis einschließlich": "10", "Preis netto": "42,00"})
    first.get_by_text("Mehr", exact=True).click()
    add_row(first, "Kontrollwert", {"Einheit": "€/kW/Monat", "Netto": "3,50"})
    click(first, "Stufe nach oben", "button")
    save(page)
    expect(page.locator("tbody", has_text="Grundpreis")).to_contain_text("bleibt eine Lücke")
    expect(page.get_by_role("row", name="gedruckt")).to_contain_text("3,50")


def enter_clause(page):
    click(page, "Klausel hinzufügen")
    fill(page, {"Bezeichnung": "Wärmeklausel", "Formel": "P0 * (0,5 + 0,5 * W/WM0)", "Stichtage": "01.01."})
    term = {"Formelzeichen": "WM", "Indexreihe": "fernwaerme", "Rolle": "Marktelement", "Basiswert": "103,7"}
    add_row(page, "Index", term | {"Mittel über Monate": "6"})
    click(page, "Speichern", "button")
    expect(page.get_by_text("„W“ ist unbekannt")).to_be_visible()
    page.keyboard.type("WM")  # The faulty character is selected.
    save(page)
    expect(page.get_by_text("P0 * (0,5 + 0,5 * WM/WM0)")).to_be_visible()


def test_a_clerk_enters_and_publishes_a_sheet_that_the_calculator_prices(embedded, browser):
    login = {"email": "preise@example.org", "password": "geheim"}
    embedded.manage("demo", "--empty")
    embedded.python(f"from portal.accounts.models import User; User.objects.create_superuser(*{[*login.values()]})")
    page = log_in(browser, embedded.serve(), login)
    page.goto("/admin/tariffs/pricesheet/")
    page.locator("a[href$='/pricesheet/add/']").locator("visible=true").first.click()
    fill(page, {"Bezeichnung": "Nahwärme Talblick", "Gültig ab": "01.01.2025"})
    click(page, "Anlegen", "button")
    click(page, "Tarif hinzufügen")
    fill(page, {"Bezeichnung": "Nahwärme"})
    save(page)
    enter_prices(page)
    enter_clause(page)

    click(page, "Prüfen und veröffentlichen")
    click(page, "Veröffentlichen", "button")
    expect(page.get_by_text("lässt sich nicht veröffentlichen")).to_be_visible()
    click(page, "Ganze Fassung")
    click(page, "Grundpreis ändern")
    fill(page.get_by_role("group", name="Stufe", exact=True).last, {"Von": "11"})
    save(page)
    click(page, "Prüfen und veröffentlichen")
    click(page, "Veröffentlichen", "button")
    expect(page.get_by_text("ist veröffentlicht.")).to_be_visible()

    page.goto("/admin/customers/network/add/")
    fill(page, {"Name": "Talblick", "Preisblatt": "Nahwärme Talblick"})
    click(page, "weiter bearbeiten", "button")
    page.wait_for_url("**/change/")
    network = re.search(r"/network/(\d+)/", page.url)[1]
    path = embedded.python(f"from django.urls import reverse; print(reverse('public:calculator', args=[{network}]))")

    page.context.clear_cookies()
    page.goto(path)
    page.get_by_label("Anschlussleistung in kW").fill("15")
    page.get_by_label("Jahresverbrauch in kWh").fill("27000")
    click(page, "Berechnen", "button")
    # 27,000 × 0.0985 + 10 × 42.00 + 5 × 30.50 = 3,232.00 net; with 19 % VAT, 3,846.08.
    expect(page.get_by_text("3.846,08").first).to_be_visible()
