"""The sheet editor, used through its pages."""

import re
from datetime import date
from html.parser import HTMLParser

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from billing.pricechanges import changes
from billing.pricechanges.loading import store_sheet
from core.errors import Refusal
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from portal.staff.prices.editor.forms import PartForm
from portal.staff.prices.editor.layout import part_url
from tariffs import drafts, sheetfile
from tariffs.drafts import Part
from tariffs.engine.sheet import Version
from tariffs.models import PriceSheet, SheetVersion
from tests.staff.pages import Page, add, submit
from tests.staff.test_german import ENGLISH

SAMPLES = [sheet.code for sheet in sheetfile.samples()]
RARE = """
format = 1
code = "selten"
name = "Selten"
[[versions]]
valid_from = 2030-01-01
draft = true
announced_on = 2029-11-01
reason = "levy"
reason_text = "Zwei\\nZeilen & <mehr>"
proration = "twelfths"
tariffs = [{ code = "a", name = "A" }, { code = "b", name = "B" }]
components = [
  { code = "w", name = "Winter", kind = "energy", unit = "€/MWh", price = 1234.500, tariffs = ["b", "a"], months = [12, 1], lapses = true, minimum = 12000, clause = "k", base_price = 0, computed_price = 1300 },
  { code = "r", name = "Rabatt", kind = "other", unit = "%", price = -2.5, of = ["w", "g"], vat = "none", valid_from = 2030-02-01 },
  { code = "g", name = "Grund", kind = "capacity", unit = "€/kW/Jahr", round_up_to = 1, tiering = "zones", tiers = [{ up_to = 10, price = 300, flat = true, printed = [{ unit = "€/Monat", net = 25 }] }, { price = 0 }] },
]
fees = [{ code = "f", name = "F", unit = "€", price = 0.0000001, office_from = 07:00:30, office_until = 16:00:00 }]
dunning = { levels = 2, statutory_interest = true, fees = [{ amount = 0 }] }
notice = { clause_days = 0 }
[[versions.clauses]]
code = "k"
name = "K"
formula = "P_alt *\\n X/X_alt"
change_dates = ["01-01", "10-15"]
decimals = 0
terms = [{ symbol = "X", series = "neu", months = 3, lag = -1, weights = [1.5, 0, 1000] }]
applied = { on = 2030-01-01, means = [{ symbol = "X", name = "X", value = 110, previous = 100 }] }
"""  # noqa: E501


class Sent(HTMLParser):
    """What a browser sends for the untouched form: with repeated names and text areas, without row patterns."""

    def __init__(self, response):
        super().__init__()
        self.values, self.depth, self.open = {}, 0, None
        self.feed(response.content.decode().split('class="wk-card wk-form"')[1].split("</form>")[0])

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.depth += tag == "template"
        if self.depth:
            return
        if tag in ("select", "textarea"):
            self.open = tag, attrs["name"]
        elif tag == "option" and self.open and ("selected" in attrs or self.open[1] not in self.values):
            self.values[self.open[1]] = [attrs["value"]]
        elif tag == "input" and (attrs["type"] != "checkbox" or "checked" in attrs):
            self.values.setdefault(attrs["name"], []).append(attrs.get("value", "on" if "checked" in attrs else ""))

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.values[self.open[1]] = [data.removeprefix("\n").replace("\n", "\r\n")]

    def handle_endtag(self, tag):
        self.depth -= tag == "template"
        self.open = None if tag in ("select", "textarea") else self.open


def opened(client, stored, section, index=None, view="edit", query=""):
    """Opens a form, and returns the function that sends it with changes (`tiers__0__price` is `tiers-0-price`)."""
    url = part_url(stored, Part(section, index), view) + query
    values = Sent(client.get(url)).values

    def send(**changed):
        return Page(client.post(url, values | {k.replace("__", "-"): v for k, v in changed.items()}, follow=True)).text

    return send


def value(stored):
    return SheetVersion.objects.get(pk=stored.pk).value


def published(code):
    return SheetVersion.objects.get(sheet__code=code, published=True)


def draft_of(code):
    """A draft with all that the sample holds, the printed prices included."""
    version = sheetfile.read(RARE.encode()).versions[0] if code == "rare" else published(code).value
    stored = SheetVersion(sheet=PriceSheet.objects.create(code=f"{code}-2", name="Probe"))
    stored.set_value(version.model_copy(update={"draft": True}))
    stored.save()
    return stored


def parts(version):
    for section in drafts.SECTIONS:
        indexes = range(len(getattr(version, section))) if section in drafts.LISTS else [None]
        yield from (Part(section, index) for index in indexes)


@pytest.mark.parametrize("code", SAMPLES)
def test_a_sample_survives_download_and_upload(staff, code):
    sheet, sample = PriceSheet.objects.get(code=code), sheetfile.read((sheetfile.SAMPLES / f"{code}.toml").read_bytes())
    content = staff.get(admin_url(sheet, "download")).content.replace(f'code = "{code}"'.encode(), b'code = "kopie"', 1)
    upload = SimpleUploadedFile("blatt.toml", content)
    submit(staff, admin_url(PriceSheet, "upload"), file=upload)
    again = sheetfile.read(staff.get(admin_url(PriceSheet.objects.get(code="kopie"), "download")).content)
    assert again.model_dump_json(exclude={"code", "series"}) == sample.model_dump_json(exclude={"code", "series"})
    assert set(again.series) == set(sample.series)


@pytest.mark.parametrize("code", [*SAMPLES, "rare"])
def test_a_sample_survives_every_form(staff, code):
    stored = draft_of(code)
    for part in parts(stored.value):
        url = part_url(stored, part)
        assert staff.post(url, Sent(staff.get(url)).values).status_code == 302, part
    assert value(stored).model_dump_json() == stored.value.model_dump_json()
    assert stored.history.count() == 1


def test_the_forms_offer_all_of_the_format_in_german(staff):
    stored, offered = draft_of("rare"), set()
    for part in parts(stored.value):
        for form in PartForm(stored.value, part, None).entry.tree():
            shown = [item for group in form.groups for item in group.items]
            assert len(shown) == len(form.fields) + len(form.rows) and all(item.label for item in shown)
            offered |= {(form.model.__name__, name) for name in (*form.fields, *form.rows)}
            selects = [field for name, field in form.fields.items() if name not in ("unit", "of", "tariffs")]
            assert not [key for field in selects for key, text in getattr(field, "choices", ()) if key == text]
        assert not [text for text in Page(staff.get(part_url(stored, part))).texts if ENGLISH.search(text)]
    schema = Version.model_json_schema()["$defs"]
    typed = {
        (model, name)
        for model in schema.keys() - {"Applied", "Mean", "Observed", "Origin"}
        for name in schema[model].get("properties", ())
    }
    assert typed - offered == {("Clause", "applied")}


def test_a_new_sheet_is_entered_without_codes(staff):
    assert "keinen Tarif" in add(staff, PriceSheet, name="Wärme Süd", valid_from="1.1.2031").text
    stored = SheetVersion.objects.get(sheet__code="waerme-sued")
    assert "hat keinen Preis" in opened(staff, stored, "tariffs")(name="Häuser")
    text = opened(staff, stored, "components")(
        name="Grundpreis", kind="capacity", unit="€/kW/Jahr", tiering="zones", tiers=["7", "9", "3"],
        tiers__7__up_to="100", tiers__7__price="1.030,50", tiers__9__price=" ", tiers__3__price="25",
    )  # fmt: skip
    assert "1.030,50 1.226,30 mit 19 %" in text and "Bitte prüfen Sie Komma und Einheit" in text
    (component,) = value(stored).components
    assert (value(stored).tariffs[0].code, component.code) == ("haeuser", "grundpreis")
    assert [(tier.up_to, str(tier.price)) for tier in component.tiers] == [(100, "1030.50"), (None, "25")]


@pytest.mark.parametrize(
    ("entered", "message"),
    [({"code": "neuhaus"}, "gibt es schon"), ({"code": "_ä"}, "ohne Umlaute"), ({"valid_from": "30.2.2031"}, "30.2.")],
)
def test_a_faulty_new_sheet_is_refused(staff, entered, message):
    assert message in add(staff, PriceSheet, **{"name": "Neu", "valid_from": "1.1.2031", **entered}).text
    assert not PriceSheet.objects.filter(name="Neu").exists()


@pytest.mark.parametrize(
    ("section", "index", "entered", "field", "message"),
    [
        ("components", 0, {"price": "elf"}, "price", "keine Zahl"),
        ("components", 0, {"price": "11.400"}, "price", "Bitte schreiben Sie 11400 oder 11,4"),
        ("components", 0, {"price": ""}, "price", "Es fehlt der Preis oder „nach Vereinbarung“."),
        ("components", 0, {"code": "a b"}, "code", "ohne Umlaute"),
        ("components", 0, {"peaks": "13"}, "peaks", "höchstens 12"),
        ("components", 3, {"tiers-1-price": ""}, "tiers-1-price", "Es fehlt der Preis"),
        ("components", 3, {"tiers-1-up_to": "0"}, "tiers-1-up_to", "größer als 0"),
        ("components", 3, {"tiering": ""}, "tiering", "fehlt die Art der Staffel."),
        ("clauses", 0, {"formula": "P0 * (0,4 + EG/EG0"}, "formula", "Zeichen 6 der Formel („P0 * ▶(0,4"),
        ("clauses", 0, {"formula": "P0 * XY/EG0"}, "formula", "„XY“ ist unbekannt"),
        ("clauses", 0, {"formula": "1+" * 600}, "formula", "länger als 1000"),
        ("clauses", 0, {"change_dates": "31.02."}, "change_dates", "kein Tag"),
        ("clauses", 0, {"terms-1-weights": "1; x"}, "terms-1-weights", "keine Zahl"),
        ("clauses", 0, {"terms-1-weights": "1; -1"}, "terms-1-weights", "mindestens 0"),
        ("dunning", None, {"interest_rate": "5", "statutory_interest": "on"}, "interest_rate", "entweder"),
    ],
)
def test_a_fault_is_shown_at_its_field(staff, section, index, entered, field, message):
    stored = draft_of("weinstadt")
    url = part_url(stored, Part(section, index))
    response = staff.post(url, Sent(staff.get(url)).values | entered)
    forms = response.context["form"].entry.tree()
    assert [form.add_prefix(name) for form in forms for name in form.errors] == [field]
    assert message in Page(response).text
    assert {name: Sent(response).values[name][0] for name in entered} == entered
    assert stored.history.count() == 1


def test_what_does_not_fit_the_rest_is_refused(staff):
    stored = draft_of("weinstadt")
    assert "zwei Preise" in opened(staff, stored, "components", query="?vorlage=0")()
    assert "kommt doppelt vor" in opened(staff, stored, "tariffs")(name="Noch einer", code="tg1")
    assert "wird noch bei „Arbeitspreis“ und „Grundpreis“" in opened(staff, stored, "tariffs", 0, "remove")()
    assert "wird noch bei „Grundpreis“" in opened(staff, stored, "clauses", 1, "remove")()
    drafts.create_draft(stored.sheet, valid_from=date(2031, 1, 1), original=None)
    assert "gibt es in diesem Preisblatt schon" in opened(staff, stored, "head")(valid_from="01.01.2031")
    assert stored.history.count() == 1


def test_a_copied_price_joins_its_namesake(staff):
    stored = draft_of("neuhaus")
    opened(staff, stored, "components", query="?vorlage=1")(tariffs=["mengenpreis"], price="2")
    added = value(stored).components[-1]
    assert (added.code, added.name, added.peaks, added.price) == ("grundpreis", "Leistungspreis", 3, 2)


def test_a_changed_code_is_carried_along(staff):
    stored = draft_of("rare")
    for section in ("tariffs", "clauses", "components"):
        opened(staff, stored, section, 0)(code="neu")
    winter, rebate, _ = value(stored).components
    assert (winter.tariffs, winter.clause, rebate.of) == (("b", "neu"), "neu", ("neu", "g"))


def test_entries_and_rows_are_reordered_and_removed(staff):
    stored = draft_of("schongau")
    seen = drafts.fingerprint(stored.value.components[1])
    for _ in range(2):  # The second click comes from a page that is out of date.
        staff.post(part_url(stored, Part("components", 1), "move"), {"to": 0, "seen": seen})
    assert [component.code for component in value(stored).components] == ["verrechnungspreis", "arbeitspreis"]
    opened(staff, stored, "dunning")(fees=["1", "0", "3"])
    assert [fee.up_to for fee in value(stored).dunning.fees] == [250, 50, None]
    assert "„Heizwasser“ ist entfernt" in opened(staff, stored, "fees", 5, "remove")()
    assert "heizwasser" not in [fee.code for fee in value(stored).fees]


def test_an_edited_clause_drops_the_working_that_no_longer_fits(staff):
    stored = draft_of("rare")
    opened(staff, stored, "clauses", 0)(name="Anders")
    assert value(stored).clauses[0].applied and value(stored).components[0].computed_price == 1300
    opened(staff, stored, "clauses", 0)(terms__0__months="6", terms__0__weights="")
    assert not value(stored).clauses[0].applied and value(stored).components[0].computed_price is None


def test_another_base_price_drops_the_computed_price(staff):
    stored = draft_of("rare")
    opened(staff, stored, "components", 0)(price="1200")
    assert value(stored).components[0].computed_price == 1300
    opened(staff, stored, "components", 0)(base_price="5")
    assert value(stored).components[0].computed_price is None


def test_two_clerks_do_not_overwrite_each_other(staff):
    stored, other = draft_of("weinstadt"), Client()
    other.force_login(User.objects.create_superuser("kollegin@example.org", "geheim"))
    same, elsewhere = opened(staff, stored, "components", 0), opened(staff, stored, "components", 1)
    discard = reverse("admin:editor_discard", args=[stored.pk])
    seen = Sent(staff.get(discard)).values
    opened(other, stored, "components", 0)(price="12,00")
    assert "inzwischen geändert (zuletzt von kollegin@example.org" in same(price="13,00")
    assert "inzwischen geändert" in Page(staff.post(discard, seen)).text
    assert "ist gespeichert" in elsewhere(price="15,00")
    assert [component.price for component in value(stored).components[:2]] == [12, 15]

    shifted, gone = opened(staff, stored, "components", 1), opened(staff, stored, "components", 6)
    opened(other, stored, "components", 0, "remove")()
    assert "inzwischen geändert" in shifted(price="1") and "gibt es nicht mehr" in gone()
    late = opened(staff, stored, "notice")
    submit(other, discard)
    assert "Diese Fassung gibt es nicht mehr" in late()


def test_a_published_version_is_frozen(staff):
    stored = draft_of("schongau")
    forms = [opened(staff, stored, "components", 0), opened(staff, stored, "fees", 0, "remove")]
    forms.append(opened(staff, stored, "tariffs"))
    frozen = changes.publish(stored, on=date(2019, 1, 1), notify=False).value
    for send in forms:
        assert "ist veröffentlicht und bleibt" in send(name="Anders")
    seen = drafts.fingerprint(frozen.fees[1])
    staff.post(part_url(stored, Part("fees", 1), "move"), {"to": 0, "seen": seen})
    staff.post(reverse("admin:editor_discard", args=[stored.pk]), {"seen": drafts.fingerprint(frozen)})
    with pytest.raises(Refusal, match="veröffentlicht"):  # `stored` still takes itself for a draft.
        drafts.remove_entry(stored, Part("fees", 1), seen=seen)
    assert value(stored) == frozen
    assert "Entfernen" not in Page(staff.get(admin_url(stored))).text


def test_editing_needs_the_right_to_change_sheets(staff, clerk):
    stored = draft_of("schongau")
    clerk.is_superuser = False
    clerk.save()
    reading = [admin_url(stored), admin_url(stored, "history"), admin_url(stored.sheet, "price_history")]
    reading.append(reverse("admin:editor_compare"))
    writing = [part_url(stored, Part("fees", 0), view) for view in ("edit", "remove", "move")]
    writing += [reverse("admin:editor_discard", args=[stored.pk]), admin_url(stored.sheet, "new_version")]
    assert {staff.get(url).status_code for url in reading} == {403}
    clerk.user_permissions.add(Permission.objects.get(codename="view_pricesheet"))
    assert {staff.get(url).status_code for url in reading} == {200}
    assert {staff.post(url).status_code for url in (*writing, admin_url(PriceSheet, "add"))} == {403}
    assert "hinzufügen" not in Page(staff.get(admin_url(stored))).text


def test_a_copy_is_edited_compared_and_deleted(staff):
    old = published("weinstadt")
    copy = admin_url(old.sheet, "new_version")
    assert "gibt es in diesem Preisblatt schon" in submit(staff, copy, valid_from="01.01.2024").text
    submit(staff, copy, valid_from="01.07.2024")
    new = old.sheet.versions.get(published=False)
    opened(staff, new, "components", 0)(price="12,54", vat="none")
    opened(staff, new, "components", 3)(tiers=["0", "2"])
    opened(staff, new, "fees")(name="Sperrung", unit="€", price="70")
    opened(staff, new, "clauses", 0)(terms__0__role="cost")
    staff.post(part_url(new, Part("tariffs", 0), "move"), {"to": 1, "seen": drafts.fingerprint(old.value.tariffs[0])})

    comparison = Page(staff.get(reverse("admin:editor_compare"), {"alt": old.pk, "neu": new.pk})).text
    history = Page(staff.get(admin_url(new, "history"))).text
    assert "11,40 12,54 +10 %" in comparison and "sachbearbeitung@example.org Fassung ab 01.07.2024" in history
    for words in (
        "Preis netto: 11,40 → 12,54",
        "Umsatzsteuer: Satz für Wärme und Hausanschluss → Keine",
        "Stufe 2 entfernt: Preis netto: 1.232,90",
        "Sperrung hinzugefügt: Preis netto: 70, Einheit: €",
        "Index EG Rolle: Brennstoffkosten → Kostenelement",
        "Reihenfolge: Tarifgruppe 1; Tarifgruppe 2; Tarifgruppe 3 → Tarifgruppe 2; Tarifgruppe 1; Tarifgruppe 3",
    ):
        assert words in comparison and words in history

    submit(staff, reverse("admin:editor_discard", args=[new.pk]))
    assert list(old.sheet.versions.all()) == [old]
    assert "Entwurf gelöscht" in Page(staff.get(admin_url(old.sheet, "price_history"))).text


def test_any_two_versions_compare(staff):
    versions = [*SheetVersion.objects.all(), draft_of("rare")]
    for old, new in zip(versions, versions[1:] + versions[:1], strict=True):
        assert "hinzugefügt" in Page(staff.get(reverse("admin:editor_compare"), {"alt": old.pk, "neu": new.pk})).text
    assert "sind gleich" in Page(staff.get(reverse("admin:editor_compare"), {"alt": old.pk, "neu": old.pk})).text


def entry_text(client, stored, anchor):
    html = client.get(admin_url(stored)).content.decode()
    return " ".join(re.sub("<[^>]+>", " ", html.split(f'id="{anchor}">')[1].split("</tbody>")[0]).split())


def test_findings_stand_at_their_prices(staff):
    stored = published("neuhaus")
    assert "138,450" in entry_text(staff, stored, "tariffs-2-components-3").split("Hinweis:", 1)[1]
    assert "Hinweis" not in entry_text(staff, stored, "tariffs-0-components-0")
    meters = entry_text(staff, stored, "tariffs-0-components-5")
    assert "27,56 32,80 €/Monat Hinweis: Brutto laut Preisblatt 32,79" in meters

    stored = draft_of("schongau")
    assert "1 Fehler verhindert" in opened(staff, stored, "components", 1)(tiers__1__starts="50")
    assert "Fehler: Stufe 2 beginnt bei 50" in entry_text(staff, stored, "tariffs-0-components-1")
    assert "„neu“ gibt es noch nicht" in entry_text(staff, draft_of("rare"), "clauses-0")


def test_an_endpreis_keeps_its_gross(staff):
    stored = draft_of("neuhaus")
    opened(staff, stored, "fees")(name="Sperrung", unit="€", price="70,00", final_price="on")
    assert "58,82 70,00 mit 19 %" in entry_text(staff, stored, "fees-3")


def test_the_review_names_a_missing_series_before_publishing(staff):
    stored = store_sheet(sheetfile.read(RARE.encode())).sheet.versions.get()
    review = Page(staff.get(reverse("admin:pricechanges_review", args=[stored.pk])))
    assert "Die Indexreihe „neu“ gibt es noch nicht." in review.text


def test_a_fault_in_the_table_of_tiers_names_its_cell(staff):
    stored = draft_of("wuerzburg")
    text = opened(staff, stored, "components", 0)(tiers__1__price="viel")
    assert "Von Bis einschl. Netto Brutto Basis (P0)" in text
    assert "Preis netto: „viel“ ist keine Zahl" in text
    assert value(stored) == stored.value
