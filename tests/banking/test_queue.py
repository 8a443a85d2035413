from decimal import Decimal as D

import pytest
from django.contrib.auth.models import Permission
from django.urls import reverse

from billing.banking.matching import automatic, by_hand
from billing.banking.matching.by_hand import Share
from billing.banking.models import Movement
from billing.ledger.models import Entry
from core.errors import Refusal
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.banking.debiting import collect, payer
from tests.banking.matching import TODAY, arrives, person, received, state
from tests.billing.helpers import open_claims, pay, refund
from tests.staff.pages import Page

pytestmark = pytest.mark.usefixtures("utility")

LIST = "admin:banking_movement_changelist"


def press(client, movement, **values):
    return Page(client.post(admin_url(movement), values, follow=True)).text


def test_from_the_start_page_to_a_booked_payment(staff):
    contract = person("V-1", "Erika Muster")
    movement = arrives(160, "2025-03-14", "Abschlag Februar", name="Erika Muster")
    assert "1 Zu klärende Umsätze" in Page(staff.get(reverse("admin:index"))).text
    assert "keine bekannte Nummer" in Page(staff.get(reverse(LIST), {"list": "queue", "q": "160,00"})).text
    assert "Name passt · Betrag entspricht dem Abschlag" in Page(staff.get(admin_url(movement))).text
    assert "ist zugeordnet: V-1 Erika Muster." in press(staff, movement, contract=contract.pk)
    assert open_claims(contract, "2025-02-28") == [("2025-01-15", 160)]


def test_a_contract_can_be_searched_for(staff):
    person("V-1", "Erika Muster"), person("V-2", "Max Beispiel")
    text = Page(staff.get(admin_url(arrives(5)), {"q": "beispiel linden"})).text
    assert "V-2" in text and "V-1" not in text


def test_the_second_clerk_is_refused_whatever_she_presses(staff):
    first, second = person("V-1", "Erika Muster"), person("V-2", "Max Beispiel")
    movement, entry = arrives(160), pay(second, 160, "2025-01-14")
    press(staff, movement, contract=first.pk)
    for values in ({"contract": second.pk, "also": "on"}, {"do": "ignore"}, {"do": "link", "entry": entry.pk}):
        assert "inzwischen" in press(staff, movement, **values)
    assert received() == {"V-1": 160, "V-2": 160} and state(movement) == "matched"


def test_undo_reverses_stays_undone_and_cannot_hit_a_newer_decision(staff):
    person("V-1", "Erika Muster")
    other, movement = person("V-2", "Max Beispiel"), arrives(160, text="V-1")
    entry = Entry.objects.get(kind="payment")
    assert staff.get(reverse("admin:ledger_reversal", args=[entry.pk])).url == admin_url(movement)
    seen = Page(staff.get(admin_url(movement))).values["seen"]
    assert "wieder offen" in press(staff, movement, do="undo", seen=seen)
    assert automatic.match_open(on=TODAY) == 0 and received() == {}
    press(staff, movement, contract=other.pk)
    assert "inzwischen" in press(staff, movement, do="undo", seen=seen) and received() == {"V-2": 160}


def test_splitting_over_contracts_and_claims(staff):
    first, second = person("V-1", "Erika Muster"), person("V-2", "Max Beispiel")
    url = f"{admin_url(movement := arrives(250, '2025-02-20'), 'split')}?contract={first.pk}&add=v-2"
    february, rest = f"share-{first.pk}-2025-02-15", f"share-{second.pk}-any"
    assert "Verteilt sind 240,00 €" in Page(staff.post(url, {february: "150", rest: "90"})).text
    assert "keine Zahl" in Page(staff.post(url, {february: "viel"})).text and received() == {}
    staff.post(url, {february: "150,50", rest: "99,50"})
    assert open_claims(first, "2025-02-28") == [("2025-01-15", 160), ("2025-02-15", D("9.50"))]
    assert received() == {"V-1": D("150.50"), "V-2": D("99.50")}
    by_hand.undo(movement, on=TODAY)
    assert received() == {}


def test_linking_books_nothing_and_undoing_it_keeps_the_entry(staff):
    entry = pay(contract := person("V-1", "Erika Muster"), 160, "2025-01-13")
    movement, twin = arrives(160, text="V-1"), arrives(160, text="V-1")
    assert "Schon von Hand gebucht?" in Page(staff.get(admin_url(movement))).text
    assert "Verknüpfen Sie" in press(staff, movement, contract=contract.pk)
    assert "Gebucht wurde nichts" in press(staff, movement, do="link", entry=entry.pk)
    assert "anderen Umsatz" in press(staff, twin, do="link", entry=entry.pk)
    by_hand.undo(movement, on=TODAY)
    assert received() == {"V-1": 160}
    press(staff, movement, contract=contract.pk, also="on")
    assert received() == {"V-1": 320}


def test_money_out_is_a_refund_as_far_as_there_is_credit():
    pay(contract := person("V-1", "Erika Muster", instalment=None), 100, "2024-12-01")
    with pytest.raises(Refusal, match="Guthaben"):
        by_hand.assign(arrives(-120), [Share(contract.pk, D(120))], on=TODAY)
    by_hand.assign(arrives(-70), [Share(contract.pk, D(70))], on=TODAY)
    entry = refund(contract, 30, "2025-01-14")
    movement = arrives(-30)
    assert movement in automatic.queue()
    by_hand.link(movement, [entry.pk], on=TODAY)
    by_hand.assign(arrives(-100, returned=True), [Share(contract.pk, D(100))], on=TODAY)
    assert received() == {"V-1": -100}


def test_others_money_out_is_ignored_in_bulk_and_can_be_opened_again(staff):
    out, donation = [arrives(-900, text="Gas"), arrives(-12, text="Entgelt")], arrives(55, text="Spende")
    values = {"action": "ignore", "select_across": 1, "_selected_action": out[0].pk, "index": 0}
    assert "2 Umsätze sind ignoriert" in Page(staff.post(f"{reverse(LIST)}?list=foreign", values, follow=True)).text
    press(staff, out[0], do="undo", seen=by_hand.version(out[0]))
    press(staff, donation, do="ignore", reason="Förderverein")
    assert [state(one) for one in (*out, donation)] == ["open", "ignored", "ignored"]
    assert "Förderverein" in Page(staff.get(admin_url(donation))).text


def test_files_and_returns_are_offered_and_booked_from_the_page(staff):
    contract, order = payer(), collect().order
    late = arrives(160, "2025-02-05", is_batch=True)
    assert f"SEPA-Datei {order}" in Page(staff.get(admin_url(late))).text
    press(staff, late, batches=order.payment_info_ids[0])
    assert received() == {"V-1": 160}
    returned = arrives(-163, "2025-02-06", returned=True, iban=contract.mandate.iban)
    assert "Rückgabe buchen" in Page(staff.get(admin_url(returned))).text
    press(staff, returned, transfer=order.transfers.get().pk)
    assert received() == {} and "Rückgabe der Lastschrift" in Page(staff.get(admin_url(returned))).text


@pytest.mark.parametrize(
    "values",
    [
        {},
        {"contract": "x"},
        {"contract": 999},
        {"transfer": 999},
        {"batches": "x"},
        {"do": "link"},
        {"do": "undo", "seen": 0},
    ],
)
def test_bad_input_changes_nothing(staff, values):
    response = staff.post(admin_url(movement := arrives(160)), values, follow=True)
    assert [message.level_tag for message in response.context["messages"]] == ["error"] and state(movement) == "open"


def test_who_may_only_look_cannot_decide(client):
    user = User.objects.create_user("revision@example.org", "geheim", is_staff=True)
    user.user_permissions.add(Permission.objects.get(codename="view_movement"))
    client.force_login(user)
    movement = arrives(160)
    assert "Ignorieren" not in Page(client.get(admin_url(movement))).text
    for url in (admin_url(movement), admin_url(movement, "split"), admin_url(Movement, "retry")):
        assert client.post(url, {"do": "ignore"}).status_code == 403
    client.post(reverse(LIST), {"action": "ignore", "_selected_action": movement.pk, "index": 0})
    assert state(movement) == "open"
