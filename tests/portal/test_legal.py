import pytest
from django.test import Client

from billing.customers.models import Contact
from portal.legal.models import LegalTexts
from portal.legal.views import as_html
from tests.staff.pages import edit

PAGES = ("/impressum/", "/datenschutz/", "/barrierefreiheit/", "/versorgungsbedingungen/")
WILLING = "Wir sind bereit, an Streitbeilegungsverfahren"


@pytest.mark.parametrize("url", PAGES)
def test_an_empty_installation_links_each_page_and_says_that_it_is_missing(client, db, url):
    assert f'href="{url}"' in client.get("/anmelden/").text
    assert "noch nicht hinterlegt" in client.get(url).text


def test_the_imprint_comes_from_the_utility_and_both_pages_state_arbitration(client, utility):
    imprint = client.get("/impressum/").text
    assert "Amtsgericht Musterstadt, HRB 0000" in imprint and "DE123456789" in imprint
    for text in (imprint, client.get("/versorgungsbedingungen/").text):
        assert WILLING in text and "Schlichtungsstelle Musterland" in text


def test_staff_edit_the_texts_and_name_a_board_before_they_take_part(staff):
    Contact.objects.all().delete()
    assert "zuerst die Schlichtungsstelle" in edit(staff, LegalTexts.get(), arbitration="obliged").text
    edit(staff, LegalTexts.get(), arbitration="no", terms="# Geltung\n\nFür **alle**.", privacy="Kurz.")
    terms = Client().get("/versorgungsbedingungen/").text
    assert "<h2>Geltung</h2>\n<p>Für <strong>alle</strong>.</p>" in terms
    assert "Wir sind weder bereit noch verpflichtet" in terms and "Zuständig ist" not in terms
    assert LegalTexts.get().missing() == ["Barrierefreiheit"]


@pytest.mark.parametrize(
    "text",
    ["<script>x</script>", "<b onclick=x>", "[a](javascript:x)", "<javascript:x>", "[a](data:text/html,x)", "![](x y)"],
)
def test_markup_stays_text(text):
    assert as_html(text).count("<") == 2  # <p> and </p>


def test_images_are_not_loaded_and_plain_lines_are_kept():
    assert "<img" not in as_html("![Logo](https://bilder.example/a.png)")
    assert as_html("Zeile 1\nZeile 2") == "<p>Zeile 1<br />\nZeile 2</p>\n"
