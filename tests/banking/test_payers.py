"""Money goes to whom it is meant for: names, rules for what is not for heat, and standing orders."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.banking.matching import automatic, by_hand
from billing.banking.matching.by_hand import Share
from billing.banking.models import Movement, Rule, Statement
from billing.banking.statements.statement_import import import_statement
from portal.accounts import export_tables
from portal.staff.parts.base import admin_url
from tests.banking.bankfiles import ERIKA, OTTO, Pay, sparkasse
from tests.banking.matching import TODAY, arrives, person, reason, received, state, suggested
from tests.factories import make_contract
from tests.staff.pages import Page

pytestmark = pytest.mark.usefixtures("utility")


@pytest.fixture
def erika(utility):
    return person("V-3001", "Erika Müßig")


@pytest.fixture
def hans(utility):
    return person("V-3002", "Hans Peter Probe", instalment=210)


@pytest.mark.usefixtures("erika", "hans")
class TestNames:
    @pytest.mark.parametrize("name", ["Erika Müßig", "MUESSIG, ERIKA", "ERIKA MUSSIG", "E. Müßig", "Udo u Erika Müßig"])
    def test_another_customers_name_waits(self, name):
        movement = arrives(160, text="Abschlag V-3002", name=name, iban=ERIKA)
        assert "anderen Kunden" in reason(movement) and received() == {}
        assert {number for number, _ in suggested(movement)} == {"V-3001", "V-3002"}

    @pytest.mark.parametrize("name", ["Jobcenter", "Erika Anders", "Udo Müßig", "Probe", "Hans Probe", ""])
    def test_a_stranger_or_the_customer_is_booked(self, name):
        arrives(210, text="Abschlag V-3002", name=name, iban=OTTO)
        assert received() == {"V-3002": 210}

    def test_shared_first_names_do_not_hide_the_typo(self):
        person("V-3003", "Hans Peter Anders")
        assert arrives(160, text="V-3002", name="Hans Peter Anders").state == "open"

    def test_a_namesake_of_the_customer_is_no_obstacle(self):
        person("V-3003", "Erika Müßig")
        assert arrives(160, text="V-3003", name="Erika Müßig").state == "matched"

    def test_once_staff_have_confirmed_it_a_customer_pays_for_another(self, hans, clerk):
        fields = {"text": "V-3002", "name": "Erika Müßig", "iban": ERIKA}
        by_hand.assign(arrives(50, **fields), [Share(hans.pk, Decimal(50))], on=TODAY, by=clerk.pk)
        arrives(60, "2025-02-14", **fields)
        assert received() == {"V-3002": 110}


def test_preview_and_lists_say_to_whom_each_movement_went(staff, erika):
    Rule.objects.create(label="Für den Verein", text="Spende")
    data = sparkasse(Pay(text="V-3001", name="Jobcenter"), Pay("5", text="Spende"))
    url = reverse("admin:banking_statement_upload")
    pages = [staff.post(url, {"file": SimpleUploadedFile("a.csv", data)})]
    assert import_statement(data, filename="a.csv", on=TODAY).matched == 1
    pages += [staff.get(admin_url(Movement, "changelist")), staff.get(admin_url(Statement.objects.get()))]
    for page in pages:
        assert "V-3001 Erika Müßig" in Page(page).text and "Regel „Für den Verein“" in Page(page).text


def test_the_previews_counts_add_up_and_a_waiting_row_says_why(staff, erika):
    Rule.objects.create(label="Verein", text="Spende")
    known = Pay(text="V-3001")
    import_statement(sparkasse(known), filename="a.csv", on=TODAY)
    wood = Pay("-80", text="Holz", name="Sägewerk", iban=OTTO)
    data = sparkasse(known, Pay("70", text="V-3001"), Pay("5", text="Spende"), Pay("9", text="Heizung"), wood)
    text = Page(staff.post(reverse("admin:banking_statement_upload"), {"file": SimpleUploadedFile("b.csv", data)})).text
    assert "Umsätze 5 über" in text
    for label in ("schon vorhanden", "Werden zugeordnet", "Bleiben zu klären", "Fremde Ausgänge", "Werden ignoriert"):
        assert f"{label} 1 " in text
    rows = text.partition("Neue Umsätze")[2]
    assert "keine bekannte Nummer" in rows and "zu klären" in rows and "fremder Ausgang" in rows and "offen" not in rows


@pytest.mark.usefixtures("erika")
class TestRules:
    @pytest.mark.parametrize("text", ["Geschäftsanteile", "GESCHAEFTSANTEILE", "Geschafts anteile"])
    def test_by_text_whatever_number_follows(self, text):
        Rule.objects.create(label="Anteile", text="Geschäftsanteil")
        assert arrives(2500, text=f"{text} Kundennummer 73001").state == "ignored"
        assert arrives(160, text="Kundennummer 73001").state == "matched" and received() == {"V-3001": 160}

    def test_all_that_it_states_must_fit(self):
        Rule.objects.create(label="Pacht", text="Flur 11", name="Otto Probe", iban=OTTO)
        fitting = {"text": "Pacht Flur 11 2025", "name": "PROBE, OTTO", "iban": OTTO}
        assert arrives(90, **fitting).state == "ignored"
        for other in ({"text": "Flur 114"}, {"name": "Otto Probel"}, {"iban": ERIKA}, {"returned": True}):
            assert arrives(90, **fitting | other).state == "open"

    @pytest.mark.parametrize(
        ("rule", "text"), [({"iban": ERIKA}, "V-3001"), ({"text": "Anteil"}, "Anteil und Abschlag V-3001")]
    )
    def test_what_may_be_for_heat_waits(self, rule, text):
        Rule.objects.create(label="Anteile", **rule)
        assert "auch für Wärme" in reason(arrives(160, text=text, iban=ERIKA))

    def test_a_reopened_movement_stays_open(self):
        Rule.objects.create(label="Spende", text="Spende")
        movement = arrives(5, text="Spende")
        by_hand.undo(movement, on=TODAY)
        automatic.match_open(on=TODAY)
        assert "aufgehoben" in reason(movement)

    @pytest.mark.parametrize(("count", "words"), [(1, "1 schon gebuchten Umsatz"), (11, "11 schon gebuchte Umsätze")])
    def test_a_new_rule_names_what_is_booked_already(self, staff, count, words):
        shares = [arrives(100, text="Geschäftsanteile Kundennummer 73001") for _ in range(count)]
        heat = arrives(160, text="Kundennummer 73001")
        saved = staff.post(admin_url(Rule, "add"), {"label": "Anteile", "text": "Geschäftsanteil"}, follow=True)
        linked = [one for one in [*shares, heat] if f'href="{admin_url(one)}"' in saved.text]
        assert words in Page(saved).text and linked == shares[-10:]
        assert received() == {"V-3001": 100 * count + 160}
        for movement in (shares[0], heat):
            by_hand.undo(movement, on=TODAY)
            assert ("Regel „Anteile“" in Page(staff.get(admin_url(movement))).text) == (movement != heat)

    def test_staff_make_one_from_a_movement(self, staff, erika):
        movement = arrives(5, text="Spende", name="Erika Müßig", iban=ERIKA)
        url = f"{admin_url(Rule, 'add')}?umsatz={movement.pk}"
        assert url in staff.get(admin_url(movement)).text and ERIKA in staff.get(url).text
        assert "Bitte geben Sie einen Verwendungszweck" in staff.post(url, {"label": "Alles"}).text
        assert "mindestens drei" in staff.post(url, {"label": "Fast alles", "text": "e."}).text
        saved = staff.post(url, {"label": "Spenden", "text": "Spende", "name": "Erika Müßig"}, follow=True)
        assert "1 offener Umsatz ist" in Page(saved).text and state(movement) == "ignored"
        assert "Spenden" in Page(staff.get(reverse("admin:staff_change_changelist"))).text
        Rule.objects.create(label="Gas", name="Vorlieferant")
        tables = {table.name: table for table in export_tables.tables(erika.customer, None)}
        assert [rule.label for rule in tables["Regeln für Umsätze"].rows] == ["Spenden"]


class TestStandingOrders:
    ORDER = {"text": "Heizung", "name": "Udo Zahler", "iban": OTTO}

    @pytest.fixture
    def first(self, erika, clerk):
        movement = arrives(160, **self.ORDER)
        by_hand.assign(movement, [Share(erika.pk, Decimal(160))], on=TODAY, by=clerk.pk)
        return movement

    def test_the_next_months_are_booked(self, first):
        arrives(160, "2025-02-14", **self.ORDER)
        march = arrives(160, "2025-03-14", **self.ORDER | {"text": "Heizung März"})
        assert received() == {"V-3001": 480} and "Dauerauftrag" in march.assignments.get().note

    @pytest.mark.parametrize(("amount", "other"), [(161, {}), (160, {"iban": ERIKA}), (160, {"name": "Ida Zahler"})])
    def test_anything_else_waits(self, first, amount, other):
        assert arrives(amount, "2025-02-14", **self.ORDER | other).state == "open"

    @pytest.mark.parametrize("undone", ["by hand", "automatic"])
    def test_undoing_ends_it(self, first, undone):
        second = arrives(160, "2025-02-14", **self.ORDER)
        by_hand.undo(first if undone == "by hand" else second, on=TODAY)
        assert arrives(160, "2025-03-14", **self.ORDER).state == "open"

    @pytest.mark.parametrize(
        ("amount", "on", "expected"), [(175, "02-14", "matched"), (160, "02-14", "matched"), (175, "02-07", "open")]
    )
    def test_it_may_be_raised_once_the_new_instalment_is_announced(self, first, erika, amount, on, expected):
        erika.plans.create(first_due=date(2025, 3, 15), amount=175, day_of_month=15, announced_on=date(2025, 2, 10))
        assert arrives(amount, f"2025-{on}", **self.ORDER).state == expected

    def test_a_number_in_the_text_goes_first(self, first, hans):
        arrives(160, "2025-02-14", **self.ORDER | {"text": "V-3002"})
        assert received() == {"V-3001": 160, "V-3002": 160}

    def test_another_text_may_mean_the_customers_other_contract(self, first, erika):
        make_contract("V-3009", customer=erika.customer, instalment=160)
        assert arrives(160, "2025-02-14", **self.ORDER | {"text": "Laden"}).state == "open"

    def test_it_ends_with_the_contract(self, first, erika):
        type(erika).objects.filter(pk=erika.pk).update(last_day=date(2025, 1, 31))
        assert arrives(160, "2025-02-14", **self.ORDER).state == "open"

    def test_a_corrected_typo_is_not_repeated(self, erika, hans, clerk):
        fields = self.ORDER | {"text": "V-3002"}
        by_hand.undo(movement := arrives(160, **fields), on=TODAY)
        by_hand.assign(movement, [Share(erika.pk, Decimal(160))], on=TODAY, by=clerk.pk)
        arrives(160, "2025-02-14", **fields)
        assert received() == {"V-3001": 320}
