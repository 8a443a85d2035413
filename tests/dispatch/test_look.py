from decimal import Decimal
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image
from pypdf import PdfReader

from billing.customers.models import Look, Utility
from billing.documents import archive
from billing.invoices import plans
from core import colours
from portal.staff.parts.base import admin_url
from tests.dispatch.letters import contract_of, mailed
from tests.factories import command, day
from tests.staff.pages import Page


def picture(size=(600, 150), kind="PNG", mode="RGB"):
    Image.new(mode, size).save(data := BytesIO(), kind)
    return data.getvalue()


def post(staff, logo=None, **changes):
    look = Look()
    values = {name: getattr(look, name) for name in ("colour", "closing", "mail_subject", "mail_text")}
    upload = {"upload": SimpleUploadedFile("logo.png", logo)} if logo else {}
    return staff.post(admin_url(Look, "changelist"), values | upload | changes)


def test_contrast_follows_wcag():
    assert colours.contrast("#000000", "#ffffff") == 21
    assert colours.contrast("#777777", "#ffffff") < Decimal("4.5") < colours.contrast("#ffffff", "#767676")


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"colour": "#ffd700"}, "Der nächste lesbare Ton ist #"),
        ({"colour": "red;}"}, "mit sechs Zeichen"),
        ({"mail_subject": "{name.upper}"}, "Den Platzhalter {name.upper} gibt es nicht"),
        ({"mail_text": "Hallo {name"}, "Klammer steht allein"),
        ({"logo": b'<svg xmlns="http://www.w3.org/2000/svg"/>'}, "kein lesbares Bild"),
        ({"logo": picture(kind="GIF")}, "kein lesbares Bild"),
        ({"logo": picture()[:100]}, "kein lesbares Bild"),
        ({"logo": picture((16, 16))}, "zu klein"),
        ({"logo": picture((6000, 5000), mode="1")}, "25 Millionen"),
        ({"logo": picture() + bytes(2 * 1024 * 1024)}, "größer als 2 MB"),
    ],
)
def test_bad_input_is_refused(staff, changes, why):
    assert why in Page(post(staff, **changes)).text
    assert not Look.objects.exists()


def test_the_preview_shows_the_input_and_stores_nothing(staff):
    (page,) = PdfReader(BytesIO(post(staff, picture(), closing="Warme Grüße", preview="letter").content)).pages
    assert ("Warme Grüße" in page.extract_text(), len(page.images)) == (True, 1)
    assert "Post für Erika Mustermann" in Page(post(staff, mail_subject="Post für {name}", preview="mail")).text
    assert not Look.objects.exists()


def test_a_document_keeps_the_look_it_was_issued_with_even_before_it_is_rendered(staff):
    def issue(number):
        return plans.change_plan(contract_of(number), amount=Decimal(99), on=day("2026-03-02")).document

    first = issue(1)
    post(staff, picture(), colour="#1a5fb4", closing="<b>Warme</b> Grüße")
    second = issue(2)
    post(staff, colour="#26613a", remove="on")
    before, after = archive.html_of(first), archive.html_of(second)
    assert "--accent: #b4441c" in before and "Mit freundlichen Grüßen" in before and "<img" not in before
    assert "--accent: #1a5fb4" in after and "&lt;b&gt;Warme&lt;/b&gt; Grüße" in after and "<img" in after
    assert not Utility.get().look.logo


def test_portal_and_mail_take_the_look(staff, smtp):
    post(staff, picture((3000, 500), "JPEG") + b"<script>")
    post(staff, colour="#1a5fb4", mail_text="Hallo {name}, hier ist {nummer}.")
    staff.logout()
    css, logo = (reverse(name, args=[Utility.get().look_id]) for name in ("look_css", "look_logo"))
    html = staff.get(reverse("account_login")).text
    assert css in html and logo in html
    assert "--accent: #1a5fb4" in staff.get(css).text
    served = staff.get(logo).content
    assert (Image.open(BytesIO(served)).size, b"<script>" in served) == ((830, 138), False)
    mailed(name="{titel} & Co.")
    command("send_mails")
    assert smtp.letters[0][1].get_body().get_content().strip() == "Hallo {titel} & Co., hier ist B-1."
