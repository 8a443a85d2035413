"""The handbook in the admin: its pages, its search, and the link to it from every page."""

from collections import Counter
from urllib.parse import unquote, urldefrag

import pytest
from django.contrib import admin
from django.urls import reverse
from lxml import html

from portal.accounts.models import User
from portal.staff.handbook import pages, rendering, searching, topics
from tariffs.models import SheetVersion
from tests.routes.walking import looked_up, routes

CONTENTS = "/admin/handbuch/"
# Django's own routes, which are no pages to work on, and what only delivers a file or is the handbook itself.
NEED_NO_SECTION = {
    "login logout jsi18n search view_on_site unnamed password_change* app_list autocomplete": True,
    "staff_handbook* staff_procedures_word": True,
}


@pytest.fixture
def newcomer(client, db):
    """A member of staff who has no role yet."""
    client.force_login(User.objects.create_user("neu@example.org", is_staff=True))
    return client


@pytest.fixture(autouse=True)
def no_second_factor(settings):
    settings.STAFF_SECOND_FACTOR = False


def tree(response):
    assert response.status_code == 200
    return html.fromstring(response.text)


def rendered(source):
    return html.fragment_fromstring(rendering.html(pages.parse("handbuch/probe.md", source)), create_parent="div")


def admin_routes():
    return [route for route in routes() if route.name.startswith("admin:")]


def test_every_page_of_the_admin_has_a_section():
    """Name what is missing in a comment below the heading that explains it: `<!-- hilfe: app.model admin:name -->`."""
    named = {topic for section in pages.sections() for topic in section.topics}
    assert [model._meta.label_lower for model in admin.site._registry if model._meta.label_lower not in named] == []
    wanted = [route for route in admin_routes() if not looked_up(NEED_NO_SECTION, route.short)]
    assert [route.name for route in wanted if not topics.section_for(route.name, route.template)] == []


def test_every_topic_exists_and_has_one_section():
    named = Counter(topic for section in pages.sections() for topic in section.topics)
    known = {model._meta.label_lower for model in admin.site._registry} | {route.name for route in admin_routes()}
    assert [topic for topic in named if topic not in known] == []
    assert [topic for topic, count in named.items() if count > 1] == []


def test_the_contents_list_every_chapter():
    chapters = {path for path in pages.files() if path.startswith(pages.HANDBOOK) and path.endswith(".md")}
    assert {page.path for page in pages.chapters()} == chapters - {pages.CONTENTS}


def test_a_route_wins_over_its_model_in_the_header(staff):
    version = SheetVersion.objects.first()
    for url, section in {
        reverse("admin:tariffs_sheetversion_change", args=[version.pk]): "preisblatt/#eine-fassung-prüfen",
        reverse("admin:editor_trial", args=[version.pk]): "proberechnung/#so-rechnen-sie",
        reverse("admin:staff_legal_data"): "pflichtangaben/#die-angaben-vervollständigen",
    }.items():
        assert tree(staff.get(url)).xpath("//a[span='Hilfe']/@href") == [CONTENTS + section]


def test_no_link_or_image_is_dead_in_the_product():
    bodies = {}
    for path in pages.files():
        if path.endswith(".md"):
            bodies[pages.page_url(path)] = html.fragment_fromstring(rendering.html(pages.read(path)), "div")
    dead = []
    for page in (pages.read(pages.CONTENTS), *pages.chapters()):
        body = bodies[page.url]
        assert len(body.xpath(".//img")) == (pages.DOCS / page.path).read_text("utf-8").count("!["), page.path
        for link in body.xpath(".//a[not(starts-with(@href, 'http'))]/@href"):
            url, anchor = urldefrag(link)
            if url not in bodies or (anchor and unquote(anchor) not in bodies[url].xpath(".//@id")):
                dead.append((page.path, link))
    assert dead == []


def test_a_login_without_a_role_reads_from_the_contents_to_a_picture(newcomer):
    (chapter,) = tree(newcomer.get(CONTENTS)).xpath("//article//a[.='Das Preisblatt']/@href")
    page = tree(newcomer.get(chapter))
    assert page.xpath("//article/h1/text()") == ["Das Preisblatt"]
    assert page.xpath("//a[@rel='next']/@href") == [f"{CONTENTS}proberechnung/"]
    assert "hilfe:" not in html.tostring(page, encoding="unicode")

    picture = newcomer.get(page.xpath("//article//img/@src")[0])
    assert picture["Content-Type"] == "image/png"
    assert picture.getvalue().startswith(b"\x89PNG")

    (technical,) = page.xpath("//article//a[.='technische Beschreibung']/@href")
    assert tree(newcomer.get(technical)).xpath("//article[@lang='en']/h1/text()") == ["Price sheet files"]


@pytest.mark.parametrize("name", ["fehlt/", "en/../README/", "../../README/", "bilder/fehlt.png", "a%00b/"])
def test_only_the_docs_can_be_opened(newcomer, name):
    assert newcomer.get(CONTENTS + name).status_code == 404


def test_anchors_are_those_of_github():
    body = rendered("# Titel\n## Größe, *Maß* & `kW`?\n## Fall\n### Fall\n## Fall\n")
    assert body.xpath(".//@id") == ["titel", "größe-maß--kw", "fall", "fall-1", "fall-2"]


def test_a_link_to_a_file_that_is_not_installed_becomes_plain_text():
    body = rendered("# Titel\n[Dienst](../../deploy/compose.yaml), [Amt](https://example.org/a) ![Bild](bilder/x.png)")
    assert body.xpath(".//@href | .//@src") == ["https://example.org/a"]
    assert "Dienst, Amt" in body.text_content()


def test_no_script_or_style_reaches_the_page():
    body = rendered("# Titel\n<script>alert(1)</script>\n\nEin <b onclick=x>Wort</b>\n\n| A |\n|--:|\n| 1 |\n")
    assert body.xpath(".//script | .//@style | .//@onclick") == []
    assert body.xpath(".//td/@class") == ["wk-number"]


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("Indexwerte fehlen", "Wenn Indexwerte fehlen"),
        ("fehlender indexwert", "Wenn Indexwerte fehlen"),
        ("oeffentliche Preisseite", "Die öffentlichen Preisseiten"),
        ("OFFENTLICHEN preisseiten", "Die öffentlichen Preisseiten"),
        ("Wie kann ich eine Staffel eintragen?", "Eine Staffel eintragen"),
        ("Staffeleintrag", "Eine Staffel eintragen"),
        ("Kunde zieht aus", "Ein Kunde zieht aus"),
        ("Rücklastschriften", "Eine Lastschrift kommt zurück"),
        ("Gradtag", "Wetterstation und Gradtagzahlen"),
        ("co2-preis", "CO₂-Preise"),
        ("XRechnung Quarkstrudel", "Eine Behörde verlangt eine XRechnung"),
    ],
)
def test_the_search_forgives(typed, title):
    assert searching.search(typed)[0].section.title == title


@pytest.mark.parametrize("typed", ["", "?!", "der die das", "Quarkstrudel", "日本"])
def test_the_search_finds_nothing_in_nothing(typed):
    assert searching.search(typed) == []


def test_a_hit_leads_to_its_section_and_marks_the_word(newcomer):
    page = tree(newcomer.get(CONTENTS, {"suche": "Peppol <!>"}))
    (hit,) = page.xpath("//ol[@class='wk-passages']/li")
    assert hit.xpath("a/@href") == [f"{CONTENTS}e-rechnung/#eine-behörde-verlangt-eine-xrechnung"]
    assert hit.xpath(".//mark/text()") == ["Peppol."]
    assert page.xpath("//section/h2/text()") == ["1 Abschnitt zu „Peppol <!>“"]
    assert "Nichts gefunden" in newcomer.get(CONTENTS, {"suche": "Quarkstrudel"}).text


def test_the_global_search_offers_the_handbook_only_if_it_has_every_word(newcomer):
    def passages(text):
        return tree(newcomer.get(reverse("admin:staff_search"), {"suche": text})).xpath("//section[h2='Handbuch']//a")

    *sections, more = passages("Basisjahr")
    assert sections[0].text == "Ein Index bekommt ein neues Basisjahr"
    assert more.get("href") == f"{CONTENTS}?suche=Basisjahr"
    assert passages("Basisjahr Quarkstrudel") == []
