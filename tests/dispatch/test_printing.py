from io import BytesIO

import pytest
from django.contrib.auth.models import Permission
from django.core.files.storage import default_storage
from django.urls import reverse
from pypdf import PdfReader

from billing.documents import tasks
from billing.documents.dispatch import outbox, printing
from billing.documents.dispatch.models import Delivery, PrintFile
from portal.accounts.models import User
from portal.staff.parts.base import admin_url
from tests.dispatch.letters import alerts, letter, mailed, states
from tests.factories import command, day
from tests.staff.pages import Page, submit

pytestmark = pytest.mark.usefixtures("utility", "monday")


def pages(source):
    """The number of the letter that each page belongs to."""
    return [int(page.mediabox.width) - 100 for page in PdfReader(source).pages]


def test_letters_are_sorted_start_on_a_new_sheet_and_come_in_parts():
    letter(1, postcode="90000", pages=3), letter(2, postcode="10000", pages=2), letter(3, postcode="50000")
    letter(4, country="AT", postcode="1010"), mailed(5)
    result = command("print_letters", "--size", 3)
    assert [pages(part["file"]) for part in result["files"]] == [[2, 2, 3, 3, 1, 1, 1, 1], [4, 4]]
    assert [(part["letters"], part["sheets"]) for part in result["files"]] == [(3, 4), (1, 1)]
    assert "kein Brief" in command("print_letters")["error"]
    letter(6)
    assert command("print_letters")["number"] == "D-2026-000002"


def test_an_unreadable_letter_returns_to_the_outbox():
    lost, sound = letter(1), letter(2)
    default_storage.delete(lost.file.name)
    assert command("print_letters")["letters"] == 1
    assert (states(lost), states(sound)) == ({"post": "failed"}, {"post": "printed"})
    default_storage.delete(letter(3).file.name)
    assert "Keiner der Briefe" in command("print_letters")["error"]
    assert PrintFile.objects.count() == 1


def test_the_sweep_builds_what_a_dead_worker_left(committed):
    outbox.plan([letter().pk])
    (file,) = printing.collect(day("2026-03-02"))
    assert "noch nicht fertig" in command("print_letters", "--posted", file.number)["error"]
    with committed():
        tasks.sweep_outbox()
    assert pages(PrintFile.objects.get().file.path) == [1, 1]


def test_a_printed_letter_is_late_until_it_is_posted(monday):
    document = letter()
    number = command("print_letters")["number"]
    monday.move_to("2026-03-04 09:00+01:00")
    tasks.sweep_outbox()
    assert alerts() == {"late"}
    for on, why in (("2026-03-01", "erst am 02.03.2026"), ("2026-03-05", "Zukunft")):
        assert why in command("print_letters", "--posted", number, "--on", on)["error"]
    assert command("print_letters", "--posted", number, "--on", "2026-03-03")["late"] == 1
    assert (document.deliveries.get().sent_on, alerts()) == (day("2026-03-03"), set())
    assert "schon am 03.03.2026" in command("print_letters", "--posted", number)["error"]


def test_a_clerk_prints_downloads_twice_and_posts(staff, committed):
    outbox.plan([letter(1).pk, letter(2).pk])
    with committed():
        assert "wird erstellt" in submit(staff, admin_url(PrintFile, "create"), size=1).text
    first, second = PrintFile.objects.all()
    once, again = (staff.get(admin_url(second, "file")).getvalue() for _ in range(2))
    assert (pages(BytesIO(once)), once) == ([2, 2], again)
    assert Page(staff.get(f"{admin_url(Delivery, 'changelist')}?print_file={first.pk}")).text.count("B-") == 1
    assert "als versandt vermerkt" in submit(staff, admin_url(first, "posted") + "?all").text
    assert set(Delivery.objects.values_list("state", flat=True)) == {"sent"}


def test_a_clerk_sees_why_a_mail_failed_and_retries_posts_or_drops_it(staff, smtp, committed):
    documents = [mailed(number) for number in (1, 2, 3)]
    smtp.answers["DATA"] = "552 Zu gross"
    command("send_mails")
    smtp.answers.clear()
    listing = admin_url(Delivery, "changelist")
    assert Page(staff.get(f"{listing}?list=trouble")).text.count("552 Zu gross") == 3
    retried, posted, dropped = (document.deliveries.get() for document in documents)
    with committed():
        staff.post(admin_url(retried), {"retry": ""})
    staff.post(listing, {"action": "by_post", "_selected_action": [posted.pk]})
    assert "abgeholt" in submit(staff, admin_url(dropped, "drop"), reason="abgeholt").text
    assert [states(document) for document in documents] == [
        {"email": "sent"}, {"email": "dropped", "post": "waiting"}, {"email": "dropped"},
    ]  # fmt: skip
    assert "schon versandt" in Page(staff.post(admin_url(retried), {"retry": ""}, follow=True)).text
    assert (len(smtp.letters), alerts()) == (1, {"late"})


def test_a_reader_changes_nothing(staff, clerk):
    letter()
    command("print_letters")
    file, delivery = PrintFile.objects.get(), Delivery.objects.get()
    User.objects.update(is_superuser=False)
    assert staff.get(admin_url(file, "file")).status_code == 403
    clerk.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    for url in (admin_url(delivery), admin_url(delivery, "drop"), admin_url(file, "posted")):
        assert staff.post(url, {"on": "02.03.2026", "reason": "x"}).status_code == 403
    assert staff.post(admin_url(PrintFile, "create"), {"size": 5}).status_code == 403


def test_the_postbox_lists_every_kind_whatever_its_way(client):
    contract = letter().contract
    for number in range(31):
        contract.documents.create(kind=f"kind{number}", title="Brief", reference="X", dated="2026-03-02", content={})
    login = User.objects.create_user("k1@example.org")
    login.customers.add(contract.customer)
    client.force_login(login)
    url = reverse("customer:letters", args=[contract.pk])
    assert [client.get(url, {"seite": page}).text.count(" vom 02.03.2026") for page in (1, 2)] == [30, 2]
