from decimal import Decimal

import pytest
import time_machine
from django.db import IntegrityError
from django.urls import reverse
from django.utils import timezone

from billing.customers.models import Alert
from billing.documents import archive
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Delivery
from billing.dunning import collection, deferrals, disconnections
from billing.dunning.disconnection_rules import Arrears
from billing.dunning.models import Disconnection, DunningSettings
from billing.invoices.oneoffs import charges
from core.errors import Refusal
from tariffs.engine.fees import FeeItem
from tests.banking.matching import arrives
from tests.billing.helpers import account, pay
from tests.factories import command, day, make_contract
from tests.portal.conftest import login_for
from tests.staff.pages import Page, submit


def debtor(sheet="wuerzburg", tariff="standard"):
    """Owes 900 € from 9 February 2026."""
    contract = make_contract(sheet=sheet, tariff=tariff)
    item = FeeItem(name="Schadenersatz", price=900, vat="none")
    charges.invoice(contract, [item], performed_on=day("2026-01-20"), on=day("2026-01-20"))
    return contract


def send(contract, on, channel="post"):
    """Its latest letter goes out on that day."""
    letter = contract.documents.latest("pk")
    assert letter.deliveries.filter(channel=channel).update(state="sent", sent_on=day(on))


def approve(case, clerk, on="2026-04-08"):
    disconnections.approve(case, on=day(on), by=clerk.pk, weighing="Keine Einwände")


def order(case, planned_on="2026-04-20", on="2026-04-08"):
    disconnections.order(case, planned_on=day(planned_on), on=day(on))


def cut(case, cut_on="2026-04-20", on="2026-04-22"):
    disconnections.record_cut(case, day=day(cut_on), fees=[], on=day(on))


def state(case):
    return Disconnection.objects.get(pk=case.pk).state


@pytest.fixture
def unsent(utility):
    contract = debtor()
    command("dunning_run", "--on", "2026-02-17")
    return disconnections.threaten(contract, on=day("2026-03-16"))


@pytest.fixture
def case(unsent):
    """Posted on Monday, 16 March: received on the 20th, and two weeks end on Good Friday, so on 7 April."""
    send(unsent.contract, "2026-03-16")
    return unsent


@pytest.fixture
def ordered(case, clerk):
    """Announced for 20 April."""
    approve(case, clerk)
    order(case)
    send(case.contract, "2026-04-08")
    return case


def test_an_announcement_that_left_late_puts_the_day_off_until_it_has_arrived(ordered):
    """Posted on Friday, 17 April, it arrives on the 23rd."""
    send(ordered.contract, "2026-04-17")
    with pytest.raises(Refusal, match=r"deshalb der 23\.04\.2026"):
        disconnections.record_cut(ordered, day=day("2026-04-22"), fees=[], on=day("2026-04-23"))
    disconnections.record_cut(ordered, day=day("2026-04-23"), fees=[], on=day("2026-04-23"))


def test_no_threat_without_a_reminder(utility):
    with pytest.raises(Refusal, match="noch nicht gemahnt"):
        disconnections.threaten(debtor(), on=day("2026-03-16"))


def test_approval_waits_two_weeks_from_receipt(case, clerk):
    assert "08.04.2026" in archive.html_of(case.threat)
    with pytest.raises(Refusal, match="laufen noch"):
        disconnections.approve(case, on=day("2026-04-07"), by=clerk.pk, weighing="Keine Einwände")
    with pytest.raises(Refusal, match="nicht möglich"):
        disconnections.order(case, planned_on=day("2026-04-20"), on=day("2026-04-08"))


def test_the_database_knows_no_order_without_a_person(case):
    with pytest.raises(IntegrityError):
        Disconnection.objects.update(state="ordered")


def test_payment_stops_it(case, clerk):
    disconnections.approve(case, on=day("2026-04-08"), by=clerk.pk, weighing="Keine Einwände")
    disconnections.order(case, planned_on=day("2026-04-20"), on=day("2026-04-08"))
    pay(case.contract, "901.30", "2026-04-09")
    disconnections.review(day("2026-04-10"))
    assert "Sperrauftrag zurückziehen" in Alert.objects.get(key="disconnections").text
    with pytest.raises(Refusal, match="bezahlt oder gestundet"):
        disconnections.order(case, planned_on=day("2026-04-21"), on=day("2026-04-10"))


def test_the_last_reminder_opens_a_case_that_never_moves_by_itself(utility):
    contract = debtor("neuhaus", "grundpreis")
    for on in ("2026-02-17", "2026-04-01", "2026-05-15", "2026-09-01"):
        command("dunning_run", "--on", on)
    case = contract.disconnections.get()
    assert (case.state, case.threat.dated) == ("threatened", day("2026-05-15"))
    pay(contract, 919, "2026-09-02")
    command("dunning_run", "--on", "2026-09-03")
    assert contract.disconnections.get().state == "dropped"


@time_machine.travel("2026-04-08 12:00")
def test_a_clerk_goes_from_approval_to_reconnection(staff, case):
    """900 € and 1.30 € for the reminder, 70 € for the cut, and 50 € net for restoring supply."""

    def step(name, **values):
        url = reverse("admin:dunning_disconnection_step", args=[case.pk, name])
        assert "Rückstand heute: 901,30 €, ohne Gebühren und Zinsen 900,00 €" in Page(staff.get(url)).text
        return submit(staff, url, **values).text

    assert "Sperrung freigeben" in Page(staff.get(reverse("admin:dunning_disconnection_change", args=[case.pk]))).text
    step("approve", weighing="Keine Einwände")
    assert "Sperrauftrag" in step("order", planned_on="08.04.2026")
    assert "noch nicht versandt" in step("cut", codes="sperrung")
    send(case.contract, "2026-04-08")
    step("cut", codes="sperrung")
    assert "wieder versorgt" in step("restore", cost="50")
    assert account(case.contract, "2026-04-08").balance() == Decimal("1030.80")


def test_handing_over_for_collection_leaves_the_case_open(utility):
    contract = debtor("neuhaus", "grundpreis")
    for on in ("2026-02-17", "2026-04-01", "2026-05-15"):
        command("dunning_run", "--on", on)
    assert collection.hand_over([contract.pk], on=day("2026-07-01"))
    disconnections.review(day("2026-07-02"))
    assert contract.disconnections.get().state == "threatened"


@pytest.mark.parametrize("delivery", [None, "waiting", "failed", "dropped"])
def test_a_threat_that_has_not_gone_out_starts_no_term(unsent, clerk, delivery):
    if delivery:
        unsent.threat.deliveries.update(state=delivery)
    else:
        unsent.threat.deliveries.all().delete()
    with pytest.raises(Refusal, match=r"Androhung SP-.* noch nicht versandt"):
        approve(unsent, clerk, "2026-12-01")


def test_the_two_weeks_count_from_the_day_of_posting(unsent, clerk):
    """Printed on 16 March and posted on Monday, 13 April: received on the 17th. 1 May is a holiday and a Friday."""
    number = command("print_letters", "--on", "2026-03-16")["number"]
    with pytest.raises(Refusal, match="noch nicht versandt"):
        approve(unsent, clerk)
    command("print_letters", "--posted", number, "--on", "2026-04-13")
    with pytest.raises(Refusal, match=r"05\.05\.2026"):
        approve(unsent, clerk, "2026-05-04")
    approve(unsent, clerk, "2026-05-05")
    assert state(unsent) == "approved"


def test_an_e_mail_counts_until_it_comes_back(unsent, clerk):
    """Mailed on Monday, 13 April: received on the 14th, and two weeks end on the 28th."""
    unsent.threat.deliveries.update(channel="email", state="sent", sent_on=day("2026-04-13"))
    mail = unsent.threat.deliveries.get()
    with pytest.raises(Refusal, match=r"29\.04\.2026"):
        approve(unsent, clerk, "2026-04-28")
    approve(unsent, clerk, "2026-04-29")
    outbox.by_post_instead(mail, timezone.now())
    with pytest.raises(Refusal, match="noch nicht versandt"):
        order(unsent, "2026-05-11", "2026-04-30")


def test_a_threat_needs_the_least_amount(utility):
    contract = debtor()
    command("dunning_run", "--on", "2026-02-17")
    DunningSettings.objects.create(disconnection_minimum=Decimal("900.01"))
    with pytest.raises(Refusal, match=r"900,00.€ ohne Gebühren und Zinsen liegt unter .* 900,01"):
        disconnections.threaten(contract, on=day("2026-03-16"))
    DunningSettings.objects.update(disconnection_minimum=900)
    assert disconnections.threaten(contract, on=day("2026-03-16")).state == "threatened"


@pytest.mark.parametrize("done", [0, 1, 2])
def test_every_later_step_needs_it_too(case, clerk, done):
    steps = [lambda: approve(case, clerk), lambda: order(case), lambda: cut(case)]
    for step in steps[:done]:
        step()
        send(case.contract, "2026-03-16")
    pay(case.contract, 850, "2026-04-08")
    with pytest.raises(Refusal, match="unter dem Mindestrückstand von 100,00"):
        steps[done]()


def test_a_last_reminder_below_the_least_amount_threatens_nothing(utility):
    contract = debtor()
    DunningSettings.objects.update_or_create(pk=DunningSettings.get().pk, defaults={"disconnection_minimum": 901})
    for on in ("2026-02-17", "2026-03-20", "2026-04-21"):
        command("dunning_run", "--on", on)
    last = contract.reminders.latest("dated")
    assert (last.final, last.threatens, Disconnection.objects.exists()) == (True, False, False)


def test_a_payment_plan_ends_the_case_and_keeps_its_threat_from_the_printer(unsent):
    claims = list(unsent.contract.entries.values_list("pk", flat=True))
    deferrals.agree(unsent.contract, claims, first_due=day("2026-04-01"), parts=3, on=day("2026-03-16"))
    assert (state(unsent), unsent.threat.deliveries.get(channel="post").state) == ("dropped", "dropped")


def test_threat_portal_and_account_name_the_reminders_amount(staff, client, clerk, utility):
    contract = debtor()
    command("dunning_run", "--on", "2026-02-17")
    case = disconnections.threaten(contract, on=day("2026-02-18"))
    letter = archive.html_of(case.threat)
    assert "Ihre Zahlung von 901,30\u00a0€" in letter and "Mahnung Vertrag V-1" in letter
    arrives(50, "2026-02-18", "Heizung", name=contract.customer.name)
    with time_machine.travel("2026-02-19 12:00Z"):
        staff.force_login(clerk)
        account_page = staff.get(reverse("admin:ledger_account", args=[contract.pk])).content.decode()
        client.force_login(login_for(contract))
        overview = client.get("/").content.decode()
    assert "Rückstand heute: 901,30\u00a0€" in account_page and "ungeklärte Zahlung über 50,00" in account_page
    assert "Sperrung androhen" not in account_page
    assert "Ihnen droht die Sperrung" in overview and "Ihre Zahlung von <b>901,30\u00a0€" in overview


def test_an_unclear_payment_stops_it(case, clerk):
    arrives(500, "2026-04-02", "Heizung", name=case.contract.customer.name)
    with pytest.raises(Refusal, match="ungeklärte Zahlung"):
        approve(case, clerk)


def test_fees_alone_never_justify_it():
    fees_only = Arrears(amount=Decimal("1.30"), principal=Decimal(0))
    assert "nur noch Gebühren" in fees_only.shortfall(minimum=Decimal(0))


def test_a_case_that_falls_below_the_least_amount_ends(case):
    pay(case.contract, 900, "2026-03-20")
    disconnections.review(day("2026-03-21"))
    assert state(case) == "dropped"


def test_no_cut_before_the_announced_day(ordered):
    with pytest.raises(Refusal, match=r"erst für den 20\.04\.2026"):
        cut(ordered, "2026-04-19")
    cut(ordered)
    assert state(ordered) == "cut"


def test_a_moved_day_needs_its_own_letter_to_go_out(ordered):
    order(ordered, "2026-04-15", "2026-04-09")
    with pytest.raises(Refusal, match=r"Ankündigung SP-.* noch nicht versandt"):
        cut(ordered)
    send(ordered.contract, "2026-04-21")
    with pytest.raises(Refusal, match=r"erst am 21\.04\.2026 versandt"):
        cut(ordered)


def test_a_cut_that_made_the_customer_pay_can_still_be_recorded(ordered):
    pay(ordered.contract, "901.30", "2026-04-21")
    with pytest.raises(Refusal, match="bezahlt"):
        cut(ordered, "2026-04-21")
    cut(ordered, "2026-04-20")
    disconnections.review(day("2026-04-22"))
    assert "Versorgung wiederherstellen" in Alert.objects.get(key="disconnections").text


@time_machine.travel("2026-04-20 12:00")
def test_a_case_that_was_ordered_without_these_checks_is_stopped(staff, ordered):
    Delivery.objects.filter(document=ordered.threat).update(state="waiting", sent_on=None)
    with pytest.raises(Refusal, match=r"Androhung SP-.* noch nicht versandt"):
        cut(ordered)
    disconnections.review(day("2026-04-20"))
    assert "darf so nicht ausgeführt werden" in Alert.objects.get(key="disconnections").text
    page = Page(staff.get(reverse("admin:dunning_disconnection_change", args=[ordered.pk]))).text
    assert "Es darf nicht gesperrt werden" in page
    listed = Page(staff.get(reverse("admin:dunning_disconnection_changelist"))).text
    assert "901,30 € Androhung nicht versandt" in listed
