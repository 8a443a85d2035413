"""From the customer's form through the queue and back."""

import re
from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission
from lxml import html

from billing.pricechanges import changes
from billing.service import wishes
from billing.service.models import Request
from core.errors import Refusal
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tariffs.engine import adjusting
from tariffs.engine.sheet import Notice
from tariffs.models import SheetVersion
from tests.factories import ADDRESS, day, make_contract
from tests.portal.conftest import bill_2025
from tests.service.helpers import TODAY, text, url

MOVE = {"last_day": "31.03.2026", **ADDRESS, "street": "Neuweg", "country": "DE"}


def carry_out(desk, title):
    """Follows the request's button, and sends the form just as it is filled in."""
    wish = Request.objects.get()
    (target,) = html.fromstring(desk.get(admin_url(wish)).content.decode()).xpath(f"//a[text()='{title}']/@href")
    (form,) = html.fromstring(desk.get(target).content.decode()).xpath("//*[@class='wk-page']//form")
    values = dict(form.form_values())
    response = desk.post(target, values)
    if seal := re.search(r'name="confirm" value="(\w+)"', response.content.decode()):
        response = desk.post(target, values | {"confirm": seal[1]})
    assert response.status_code == 302, text(response)
    return response


def decide(desk, state, answer=""):
    return desk.post(admin_url(Request.objects.get()), {"state": state, "text": answer})


def levy(contract, on):
    version = adjusting.successor(contract.sheet.versions.first().value, day(on))
    stored = SheetVersion(sheet=contract.sheet)
    stored.set_value(version.model_copy(update={"reason": "levy", "notice": Notice(levy_objection=True)}))
    stored.save()
    return changes.publish(stored, on=TODAY, notify=False)


def test_a_double_click_files_one_request_and_a_move_ends_nothing(
    customer, contract, mailoutbox, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        pages = [customer.post(url("report_move", contract), MOVE, follow=True) for _ in range(2)]
    contract.refresh_from_db()
    assert Request.objects.count() == len(mailoutbox) == 1 and contract.last_day is None
    assert all("keine Kündigung" in text(page) and "Neuweg" in text(page) for page in pages)


def test_another_wish_on_the_topic_waits_until_the_first_is_withdrawn(customer, contract):
    customer.post(url("report_move", contract), MOVE)
    later = {"last_day": "30.04.2026"}
    assert "schon Ihre Anfrage" in text(customer.post(url("report_move", contract), later))
    customer.post(url("request", contract, Request.objects.get().pk))
    customer.post(url("report_move", contract), later)
    assert list(Request.objects.values_list("state", flat=True)) == ["new", "withdrawn"]


def test_an_instalment_is_accepted_only_once_it_is_set(customer, contract, desk):
    customer.post(url("change_instalment", contract), {"amount": "1200,50", "reason": "Anbau"})
    assert "noch nicht umgesetzt" in text(decide(desk, "accepted"))
    assert carry_out(desk, "Abschlag festlegen").url == admin_url(Request.objects.get())
    assert contract.plans.last().amount == Decimal("1200.50")
    assert "schon umgesetzt" in text(customer.post(url("request", contract, Request.objects.get().pk)))
    decide(desk, "accepted")
    assert "angenommen" in text(customer.get(url("service", contract)))
    assert "schon angenommen" in text(decide(desk, "declined", "Doch nicht"))


def test_a_move_leads_to_the_move_out(customer, contract, desk):
    customer.post(url("report_move", contract), MOVE)
    page = html.fromstring(text(desk.get(admin_url(Request.objects.get()))))
    assert 'value="Neuweg"' in text(desk.get(page.xpath("//a[text()='Kundenwechsel buchen']/@href")[0]))
    carry_out(desk, "Auszug buchen")
    contract.refresh_from_db()
    assert (contract.last_day, contract.customer.street) == (day("2026-03-31"), "Neuweg")
    assert decide(desk, "accepted").status_code == 302


def test_other_kw_lead_to_the_change_of_terms(customer, contract, desk):
    customer.post(url("change_capacity", contract), {"kw": "12,5", "day": "2026-04-01"})
    carry_out(desk, "Leistung ändern")
    assert (contract.terms.last().kw, contract.terms.last().valid_from) == (Decimal("12.5"), day("2026-04-01"))
    assert decide(desk, "accepted").status_code == 302


@pytest.mark.parametrize(
    ("kw", "on", "cause"),
    [
        ("12", "2026-02-01", "vier Wochen"),
        ("12", "2026-03-02", "Monatsersten"),
        ("15", "2026-03-01", "schon 15"),
        ("0", "2026-03-01", "größer als 0"),
        ("7.4", "2026-03-01", "erneuerbare"),
    ],
)
def test_kw_that_cannot_be_asked_for(contract, kw, on, cause):
    with pytest.raises(Refusal, match=cause):
        wishes.ask_for_capacity(contract, kw=Decimal(kw), day=day(on), on=TODAY)


def test_an_objection_holds_nothing_until_staff_do(utility, customer, desk):
    contract = make_contract("V-2", customer=User.objects.get(is_staff=False).customers.get())
    bill = bill_2025(contract)
    customer.post(url("object_to_bill", contract, bill.pk), {"message": "Der Stand ist falsch."})
    assert not contract.entries.filter(state__hold__gt="").exists()
    carry_out(desk, "Mahnsperre setzen")
    assert contract.entries.get(state__hold__gt="") == bill.entry
    carry_out(desk, "Rechnung stornieren")
    assert decide(desk, "accepted").status_code == 302
    assert "ist storniert" in text(customer.post(url("object_to_bill", contract, bill.pk), {"message": "Noch mal"}))
    assert Request.objects.count() == 1


def test_a_timely_objection_keeps_the_prices_although_staff_come_later(customer, contract, desk, time_machine):
    version = levy(contract, "2026-02-01")
    customer.post(url("object_to_prices", contract), {"version": version.pk})
    time_machine.move_to("2026-02-03 12:00Z")
    desk.force_login(User.objects.get(is_staff=True))
    carry_out(desk, "Widerspruch erfassen")
    assert contract.objections.get().received_on == TODAY


def test_answers_reach_the_customer_in_the_portal_and_by_mail(
    customer, contract, desk, mailoutbox, django_capture_on_commit_callbacks
):
    customer.post(url("report_move", contract), MOVE)
    assert "schreiben Sie dem Kunden" in text(decide(desk, "declined"))
    with django_capture_on_commit_callbacks(execute=True):
        decide(desk, "answered", "Die Kündigung fehlt noch.")
        decide(desk, "answered", "Die Kündigung fehlt noch.")
        assert "Auszug zum 31.03.2026" in text(desk.get(admin_url(Request, "changelist") + "?state__in=new,answered"))
        decide(desk, "declined", "Es kam <keine>.")
    own = url("request", contract, Request.objects.get().pk)
    page = customer.get(own).content.decode()
    assert "Die Kündigung fehlt noch." in page and "Es kam &lt;keine&gt;." in page and "abgelehnt" in page
    assert re.search(
        r"<span[^>]*>\s*abgelehnt", text(desk.get(admin_url(Request, "changelist"))).split("result_list")[1]
    )
    assert [mail.to for mail in mailoutbox] == [["erika@example.org"]] * 2
    assert "Es kam <keine>." in mailoutbox[1].body and own in mailoutbox[1].body


def test_anothers_request_and_bill_are_not_found(customer, contract):
    other = make_contract("V-2")
    wish, bill = wishes.report_move(other, last_day=TODAY, address={}, on=TODAY), bill_2025(other)
    for holder in (contract, other):
        assert customer.post(url("request", holder, wish.pk)).status_code == 404
        assert customer.post(url("object_to_bill", holder, bill.pk), {"message": "x"}).status_code == 404


def test_who_only_reads_cannot_answer(customer, contract):
    customer.post(url("report_move", contract), MOVE)
    reader = User.objects.create_user("leser@example.org", is_staff=True)
    reader.user_permissions.add(Permission.objects.get(codename="view_request"))
    customer.force_login(reader)
    page = text(customer.get(admin_url(Request.objects.get())))
    assert "Neuweg" in page and "Auszug buchen" not in page and "Entscheidung" not in page
    assert decide(customer, "declined", "Nein").status_code == 403
