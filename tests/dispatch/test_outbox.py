from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from billing.customers.models import Customer
from billing.documents import proofs, tasks
from billing.documents.dispatch import mailing, outbox, printing
from billing.documents.dispatch.models import Delivery
from billing.invoices import plans
from core.errors import Refusal
from portal.celery import app
from tests.billing.helpers import bill
from tests.dispatch.letters import alerts, contract_of, letter, mailed, states
from tests.factories import command, day, read_meter

pytestmark = pytest.mark.usefixtures("monday")


@pytest.fixture
def sweep(smtp, committed):
    def run():
        with committed():
            tasks.sweep_outbox()

    return run


def business_bill(**customer):
    contract = contract_of(is_business=True, **customer)
    read_meter(contract, "2025-12-31", 18000)
    return bill(contract, on="2026-03-02").document


def test_a_new_document_goes_the_way_its_customer_chose(smtp, committed):
    contracts = contract_of(1, delivery="electronic"), contract_of(2)
    with committed():
        by_mail, by_post = (plans.change_plan(c, amount=Decimal(99), on=day("2026-03-02")).document for c in contracts)
    assert (states(by_mail), states(by_post)) == ({"email": "sent"}, {"post": "waiting"})
    ((to, message),) = smtp.letters
    (attached,) = message.iter_attachments()
    by_mail.refresh_from_db()
    assert (to, attached.get_filename()) == (["k1@example.org"], "A-2026-000001.pdf")
    assert attached.get_content() == by_mail.file.read()
    assert message["Subject"] == "Stadtwerke Musterstadt GmbH: Abschlagsplan ab 15.04.2026"
    assert message["Reply-To"] == "waerme@stadtwerke.example"


def test_a_document_is_in_the_outbox_before_anything_runs_after_the_commit(utility):
    invoice = business_bill()
    plan = plans.change_plan(contract_of(2, delivery="electronic"), amount=Decimal(99), on=day("2026-03-02")).document
    assert (states(invoice), states(plan)) == ({"email": "waiting", "post": "waiting"}, {"email": "waiting"})
    assert invoice.deliveries.get(channel="post").send_by == day("2026-03-02")


def test_a_print_file_holds_a_letter_whose_pdf_was_still_to_come(utility):
    invoice = business_bill()
    assert not invoice.sha256
    (file,) = printing.print_waiting(day("2026-03-02"), size=10)
    assert (file.letters, states(invoice)["post"]) == (1, "printed")


def test_a_proof_leaves_nothing_in_the_outbox(utility):
    contract = contract_of()
    rehearsal = proofs.rehearse(lambda: plans.change_plan(contract, amount=Decimal(99), on=day("2026-03-02")))
    assert (rehearsal.letters, Delivery.objects.count()) == (1, 0)


def test_the_sweep_finds_a_forgotten_document_and_sends_it_once(smtp, sweep):
    document = mailed()
    sweep()
    sweep()
    assert (len(smtp.letters), states(document)) == (1, {"email": "sent"})


def test_a_business_gets_its_invoice_by_mail_too_but_not_its_other_letters(smtp, sweep):
    invoice, other = business_bill(), letter(2, is_business=True)
    sweep()
    assert (states(invoice), states(other)) == ({"email": "sent", "post": "waiting"}, {"post": "waiting"})
    assert [to for to, _ in smtp.letters] == [["k1@example.org"]]


def test_an_invoice_to_a_business_without_an_address_waits_for_one(smtp, sweep):
    invoice = business_bill(email="")
    sweep()
    assert (states(invoice), alerts()) == ({"email": "failed", "post": "waiting"}, {"einvoice"})
    assert "keine E-Mail-Adresse" in outbox.troubled().get().problem
    Customer.objects.update(email="rechnung@example.org")
    outbox.retry(outbox.troubled().get(), timezone.now())
    sweep()
    sweep()
    assert ([to for to, _ in smtp.letters], alerts()) == ([["rechnung@example.org"]], set())


def test_a_server_that_is_down_is_tried_with_growing_pauses_and_loses_nothing(smtp, sweep, monday):
    documents = [mailed(1), mailed(2)]
    smtp.stop()
    for attempt, minutes in enumerate([1, 5, 15, 30, 55, 55], 1):
        sweep()
        monday.shift(timedelta(minutes=minutes, seconds=-1))
        sweep()
        assert {delivery.attempts for delivery in Delivery.objects.all()} == {attempt}
        monday.shift(timedelta(seconds=1))
    assert "nicht erreichbar" in Delivery.objects.first().problem
    assert alerts() == {"stuck"}
    smtp.start()
    sweep()
    assert (len(smtp.letters), [states(document) for document in documents]) == (2, [{"email": "sent"}] * 2)
    assert not outbox.troubled()


@pytest.mark.parametrize(
    ("refused", "answer", "expected"),
    [
        ("k1@example.org", "550 5.1.1 No such user", {"email": "dropped", "post": "waiting"}),
        ("k1@example.org", "451 Greylisted", {"email": "waiting"}),
        ("k1@example.org", "554 5.7.1 Relay access denied", {"email": "waiting"}),
        ("k1@example.org", "530 5.7.0 Log in first", {"email": "waiting"}),
        ("DATA", "552 Too large", {"email": "failed"}),
        ("DATA", "452 Disk full", {"email": "waiting"}),
    ],
)
def test_only_a_refused_recipient_falls_back_to_post(smtp, sweep, refused, answer, expected):
    document, smtp.answers[refused] = mailed(), answer
    sweep()
    assert states(document) == expected
    assert answer in document.deliveries.get(channel="email").problem


@pytest.mark.parametrize(
    ("answer", "state"),
    [
        ("550 5.1.1 <info@radiosender.example>: No such user", "dropped"),
        ("550 Domain radiosender.example not found", "dropped"),
        ("550 5.7.1 Sender blocked by recipient", "waiting"),
    ],
)
def test_a_refusal_that_speaks_of_a_sender_holds_up_no_other_mail(smtp, answer, state):
    refused = mailed(1, email="info@radiosender.example")
    mailed(2)
    smtp.answers["info@radiosender.example"] = answer
    command("send_mails")
    assert [to for to, _ in smtp.letters] == [["k2@example.org"]]
    assert states(refused)["email"] == state


def test_one_bad_mail_does_not_hold_up_the_next(smtp):
    mailed(1), mailed(3, email="k3@example.org\r\nBcc: x@example.org"), mailed(4)
    default_storage.delete(mailed(2).file.name)
    mailed(5)
    smtp.answers["k1@example.org"] = "550 Unknown"
    result = command("send_mails")
    assert [to for to, _ in smtp.letters] == [["k4@example.org"], ["k5@example.org"]]
    assert result["sent"] == 2
    assert {row["document"]: row["state"] for row in result["problems"]} == {
        "B-1": "dropped", "B-2": "waiting", "B-3": "dropped",
    }  # fmt: skip


def test_a_mail_in_another_workers_hands_is_left_alone_until_that_worker_must_be_dead(smtp, sweep, monday):
    outbox.plan([mailed().pk])
    Delivery.objects.update(held_until=timezone.now() + timedelta(minutes=15))
    delivery = Delivery.objects.get()
    mailing.send([delivery.pk])
    for step in (outbox.retry, outbox.by_post_instead):
        with pytest.raises(Refusal, match="wird gerade gesendet"):
            step(delivery, timezone.now())
    assert not smtp.letters
    monday.shift(timedelta(minutes=15))
    sweep()
    assert len(smtp.letters) == 1


def test_users_text_stays_text_in_the_headers(smtp, sweep):
    mailed(title="Plan\r\nBcc: x@example.org\u2028{name} =?utf-8?q?=0A?= für Sie")
    sweep()
    ((to, message),) = smtp.letters
    assert (to, message["Bcc"]) == (["k1@example.org"], None)
    assert message["Subject"].endswith(": Plan Bcc: x@example.org {name} = ?utf-8?q?=0A?= für Sie")


@pytest.mark.parametrize(
    ("dated", "last"),
    [("2026-03-02", "2026-03-02"), ("2026-03-06", "2026-03-08")],  # Posted on the weekend is as good as on Friday.
)
def test_staff_are_told_once_a_letters_term_shrinks(utility, dated, last):
    outbox.plan([letter(on=dated).pk, letter(2, kind="monthly_info", on="2026-01-05").pk])
    outbox.watch(day(last))
    assert alerts() == set()
    outbox.watch(day(last) + timedelta(days=1))
    assert alerts() == {"late"}


def test_a_mail_turned_into_a_letter_is_late_at_once(utility):
    """Its due date counted on one day until receipt, and the post takes four."""
    outbox.plan([mailed().pk])
    assert not outbox.late(day("2026-03-02"))
    outbox.by_post_instead(Delivery.objects.get(), timezone.now())
    assert outbox.late(day("2026-03-02")).get().channel == "post"


def test_short_mails_letters_and_pdfs_have_queues_of_their_own_which_a_plain_worker_serves():
    names = ("core.tasks.send_message", tasks.send_mails.name, tasks.render_documents.name, tasks.sweep_outbox.name)
    queues = [app.amqp.router.route({}, name)["queue"].name for name in names]
    assert queues == ["mail", "outbox", "documents", "celery"]
    assert set(app.amqp.queues.consume_from) == {*queues, "pages"}
