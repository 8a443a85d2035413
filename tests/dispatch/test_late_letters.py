"""An invoice of Tuesday, 20 January 2026 is due on 9 February.

Posted on Monday, 2 February, it arrives on the 6th and is due on the 20th. Posted on 2 March, it is due on 20 March.
"""

from decimal import Decimal
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from billing import ledger
from billing.banking import tasks as banking_tasks
from billing.banking.models import Order
from billing.banking.sepa import orders
from billing.customers.models import Alert, Contract, Customer
from billing.documents.dispatch import mailing, outbox, printing, progress
from billing.documents.dispatch.models import Delivery, PrintFile
from billing.documents.models import Document
from billing.dunning import collection, runs
from billing.dunning.models import Reminder
from billing.invoices import plans
from billing.invoices.bills import corrections
from billing.invoices.oneoffs import charges
from billing.ledger.models import Kind
from portal.staff.parts.base import admin_url
from tariffs.engine.fees import FeeItem
from tests.banking.debiting import collect, lines, payer
from tests.billing.helpers import IBAN, account, bill, pay, standard
from tests.dispatch.letters import states
from tests.dunning.arrears import owe, with_terms
from tests.factories import day, make_contract, post_letters
from tests.portal.conftest import login_for
from tests.staff.pages import Page, submit

pytestmark = pytest.mark.usefixtures("utility")


def invoice(contract, on="2026-01-20"):
    item = FeeItem(name="Schadenersatz", price=1000, vat="none")
    return charges.invoice(contract, [item], performed_on=day(on), on=day(on))


def debtor(number="V-1", **fields):
    """Owes 1,000 €. A reminder costs 5 €, and interest is 1 € a day."""
    contract = with_terms(make_contract(number, **fields), fees=[{"amount": "5"}], interest_rate="36.5")
    invoice(contract)
    return contract


def printed(on):
    """The waiting letters in a print file, whose PDF these tests do not need."""
    files = printing.collect(day(on))
    PrintFile.objects.update(file="print/test.pdf")
    return files


def post(on, files=None, **options):
    return printing.mark_posted(files or printed(on), on=day(on), today=day("2026-12-31"), **options)


def standing(contract, on):
    return ledger.standing_of(account(contract, on), day(on))


def due(contract, on):
    return [(str(claim.due_on), claim.status) for claim in standing(contract, on).claims if claim.item.is_principal]


def costs(contract, on):
    return [item.entry.amount for item in account(contract, on).of_kind(Kind.FEE, Kind.INTEREST)]


def set_customer(contract, **fields):
    Customer.objects.update(**fields)
    return Contract.objects.get(pk=contract.pk)


def test_the_due_date_counts_from_posting_and_follows_a_correction():
    contract = debtor()
    files = printed("2026-01-20")
    assert post("2026-02-02", files).late == 1
    assert due(contract, "2026-02-20") == [("2026-02-20", "due")]
    assert due(contract, "2026-02-21") == [("2026-02-20", "overdue")]
    assert "erst am 02.02.2026 versandt" in standing(contract, "2026-02-20").claims[0].why_later
    assert post("2026-01-20", files, correct=True).late == 0
    assert due(contract, "2026-02-20") == [("2026-02-09", "overdue")]


def test_a_letter_has_not_left_before_it_was_printed():
    contract = debtor()
    printed("2026-02-02")
    assert due(contract, "2026-02-10") == [("2026-02-20", "due")]
    assert due(contract, "2026-02-01") == [("2026-02-09", "due")]


def test_reminder_and_interest_count_from_the_moved_day():
    debtor()
    post("2026-02-02")
    (spared,) = runs.run(day("2026-02-27")).spared
    assert "erst am 02.02.2026 versandt. Mahnung ab 28.02.2026" in spared.reason
    (reminded,) = runs.run(day("2026-02-28")).reminded
    assert reminded.interest == 8
    assert Reminder.objects.get().document.content["claims"][0]["due_on"] == "2026-02-20"


def test_a_mail_counts_from_the_day_it_went_out_and_not_at_all_once_it_came_back(time_machine):
    contract = set_customer(make_contract(), delivery="electronic")
    mail = invoice(contract).document.deliveries.get()
    time_machine.move_to("2026-02-02 09:00+01:00", tick=False)
    mailing.send([mail.pk])
    assert due(contract, "2026-02-10") == [("2026-02-17", "due")]
    outbox.by_post_instead(mail, timezone.now())
    assert standing(contract, "2026-02-10").claims[0].unsent
    post("2026-03-02")
    assert due(contract, "2026-03-02") == [("2026-03-20", "due")]


def test_an_earlier_release_s_mail_that_came_back_counts_no_more():
    contract = set_customer(make_contract(), delivery="electronic")
    returned, arrived = invoice(contract).document, invoice(contract).document
    post_letters()
    outbox.add_post(returned, "Per Post statt per E-Mail.")
    migration = import_module("billing.documents.dispatch.migrations.0003_mails_that_came_back")
    migration.drop_returned_mails(apps, SimpleNamespace(connection=connection))
    assert (states(returned), states(arrived)) == ({"email": "dropped", "post": "waiting"}, {"email": "sent"})


def test_of_two_channels_the_first_to_arrive_counts():
    contract = set_customer(make_contract(), is_business=True)
    invoice(contract).document.deliveries.filter(channel="email").update(state="sent", sent_on=day("2026-01-22"))
    assert post("2026-03-02").late == 0
    assert due(contract, "2026-03-02") == [("2026-02-09", "overdue")]


def test_a_late_plan_moves_only_the_instalments_within_its_two_weeks():
    contract = make_contract(start="2026-01-01")
    plans.change_plan(contract, amount=Decimal(99), on=day("2026-01-20"))
    post("2026-02-02")
    first, second = ledger.instalments_of(standing(contract, "2026-02-16"), ledger.BEGINNING)[:2]
    assert (str(first.due_on), first.state, bool(first.why_later)) == ("2026-02-20", "planned", True)
    assert (str(second.due_on), second.why_later) == ("2026-03-15", "")


def test_a_reopened_claim_waits_for_a_new_bill_that_left_late():
    contract = standard()
    owed = owe(contract, 50)
    bill(contract)
    with ledger.edit([contract.pk], day("2026-01-20")) as accounts:
        accounts[contract.pk].item(owed.pk).set_state(rests_until=day("2026-02-09"))
    post("2026-02-02")
    assert str(standing(contract, "2026-02-10").claim_of(owed.pk).due_on) == "2026-02-20"


class TestAfterAReminder:
    @pytest.fixture
    def reminded(self):
        """The invoice is printed in time and lies around. On 25 February it is dunned, with 16 days' interest."""
        contract = debtor()
        files = printed("2026-01-20")
        runs.run(day("2026-02-25"))
        assert costs(contract, "2026-02-25") == [5, 16]
        return contract, files

    def test_a_premature_one_costs_nothing_stays_in_and_raises_no_level(self, reminded):
        contract, files = reminded
        assert "21,00" in post("2026-03-02", files).notes[0]
        assert post("2026-03-02", files, correct=True).notes == []
        assert (costs(contract, "2026-03-02"), standing(contract, "2026-03-21").reminded) == ([], None)
        assert states(Reminder.objects.get().document) == {"post": "dropped"}
        (again,) = runs.run(day("2026-03-30")).reminded
        assert (again.level, again.interest) == (1, 10)

    def test_one_that_was_not_premature_loses_only_interest(self, reminded):
        contract, files = reminded
        post("2026-02-02", files)
        assert costs(contract, "2026-02-25") == [5, 5]
        assert standing(contract, "2026-02-25").reminded.level == 1

    def test_printing_both_at_once_leaves_the_reminder_out(self):
        contract = debtor()
        runs.run(day("2026-02-25"))
        (file,) = printed("2026-03-02")
        assert [one.document.kind for one in file.deliveries.all()] == ["one_off"]
        assert costs(contract, "2026-03-02") == []


class TestALateReminder:
    """The reminder of Tuesday, 17 February gives time until 9 March."""

    @pytest.fixture
    def contract(self):
        contract = debtor()
        post_letters()
        runs.run(day("2026-02-17"))
        return contract

    def test_its_deadline_and_the_next_level_move(self, contract):
        post("2026-03-02")
        assert [str(one.pay_by) for one in standing(contract, "2026-03-10").demands] == ["2026-03-20"]
        assert "ab 28.03.2026" in runs.run(day("2026-03-27")).spared[0].reason
        assert runs.run(day("2026-03-28")).reminded[0].level == 2

    def test_a_second_one_within_the_moved_deadline_is_taken_back(self, contract):
        files = printed("2026-02-17")
        runs.run(day("2026-03-17"))
        post("2026-03-02", files)
        assert costs(contract, "2026-03-17") == [5, 8]
        assert standing(contract, "2026-03-17").reminded.level == 1

    def test_collection_waits_for_the_last_one(self, contract):
        """Posted on Monday, 6 July, it gives time until the 24th, and seven days of grace follow."""
        for on in ("2026-03-17", "2026-04-20"):
            post_letters()
            runs.run(day(on))
        post("2026-07-06")
        assert not collection.ready(day("2026-07-31"))
        assert collection.ready(day("2026-08-01"))


class TestDebits:
    def test_a_late_invoice_is_collected_on_its_moved_day(self):
        contract = debtor(iban=IBAN)
        post("2026-02-02")
        assert standing(contract, "2026-02-04").claims[0].debit_on == day("2026-02-20")
        early = collect("2026-02-04", "2026-02-10")
        assert not early.lines and "erst am 20.02.2026 einziehen" in early.skipped[0][1]
        assert lines(collect("2026-02-16", "2026-02-20")) == [("2026-02-20", 1000)]

    def test_a_late_announcement_gives_its_fourteen_days_from_posting(self):
        contract = payer(instalment=None)
        owe(contract, 70)
        assert collect("2026-01-20", "2026-01-20").notices == 1
        post("2026-02-02")
        assert "später abgebucht" in standing(contract, "2026-02-02").claims[0].why_later
        assert not collect("2026-02-02", "2026-02-13").lines
        assert lines(collect("2026-02-10", "2026-02-16")) == [("2026-02-16", 70)]

    def test_so_does_that_of_a_plan(self):
        contract = payer(start="2026-02-01")
        contract.mandate.active_since = contract.mandate.signed_on = day("2026-01-20")
        contract.mandate.save()
        assert collect("2026-01-20", "2026-01-20").notices == 1
        post("2026-02-09")
        assert lines(collect("2026-02-10", "2026-02-28")) == [("2026-02-23", 160)]

    def test_staff_are_warned_by_name_of_an_unsent_letter_and_of_a_file_that_comes_too_early(self):
        debtor(iban=IBAN)
        run = collect("2026-02-02", "2026-02-10")
        (warning,) = orders.warnings_of_run(run)
        assert "V-1 (Erika Beispiel V-1): Der Brief E-2026-000001 vom 20.01.2026 ist noch nicht versandt" in warning
        assert orders.warnings_of_order(run.order, day("2026-02-02")) == [warning]
        (note,) = post("2026-02-02").notes
        assert "zulässig ist sie ab dem 20.02.2026. Bitte ziehen Sie die Datei zurück" in note
        orders.mark_sent(run.order, on=day("2026-02-03"))
        assert "schon eingereicht" in orders.warnings_of_order(run.order, day("2026-02-03"))[0]

    def test_the_scheduled_run_waits_until_the_letter_has_left(self, time_machine):
        debtor(iban=IBAN)
        waiting = Alert.objects.filter(key="debits-wait")
        time_machine.move_to("2026-02-06 06:00+01:00", tick=False)
        banking_tasks.collect_debits()
        assert waiting.exists() and not Order.objects.exists()
        outbox.record_own_dispatch(Delivery.objects.get(), timezone.now())
        banking_tasks.collect_debits()
        assert Order.objects.get().amount == 1000 and not waiting.exists()


def test_the_queries_do_not_grow_with_the_late_letters():
    def queries():
        with CaptureQueriesContext(connection) as captured:
            collect("2026-03-02", "2026-03-05", dry=True)
            runs.preview(day("2026-03-02"))
        return len(captured)

    counts = []
    for numbers in (range(1, 3), range(3, 9)):
        for number in numbers:
            invoice(make_contract(f"V-{number}", iban=IBAN * (number % 2)))
        post("2026-02-02")
        counts.append(queries())
    assert counts[1] <= counts[0]


def test_staff_correct_the_day_and_everybody_sees_why(staff, time_machine):
    contract = standard(end="2025-12-31")
    bill(contract)
    (file,) = printed("2026-01-20")
    time_machine.move_to("2026-02-10 09:00+01:00", tick=False)
    submit(staff, admin_url(file, "posted"), on="20.01.2026")
    assert "schon am 20.01.2026" in submit(staff, admin_url(file, "posted"), on="02.02.2026").text
    assert "verspätet zur Post" in submit(staff, admin_url(file, "posted") + "?correct", on="02.02.2026").text
    why = "vom 20.01.2026 wurde erst am 02.02.2026 versandt"
    text = Page(staff.get(reverse("admin:ledger_account", args=[contract.pk]))).text
    assert why in text and "bis zum 20.02.2026" in text
    staff.force_login(login_for(contract))
    text = Page(staff.get(reverse("customer:contract", args=[contract.pk]))).text
    assert why in text and "bis zum 20.02.2026" in text and "überfällig" not in text


def test_staff_record_a_letter_that_they_sent_themselves(staff, time_machine):
    contract = debtor()
    url = admin_url(Delivery.objects.get(), "sent")
    time_machine.move_to("2026-02-10 09:00+01:00", tick=False)
    assert "kann nicht früher versandt sein" in submit(staff, url, on="19.01.2026").text
    assert "Zukunft" in submit(staff, url, on="11.02.2026").text
    submit(staff, url, on="09.02.2026")
    assert "frühestens am 20.02.2026" in submit(staff, url, on="02.02.2026").text
    assert due(contract, "2026-02-10") == [("2026-02-20", "due")]
    other = invoice(contract).document.deliveries.get()
    staff.post(admin_url(Delivery, "changelist"), {"action": "sent_on_its_date", "_selected_action": [other.pk]})
    other.refresh_from_db()
    assert other.sent_on == day("2026-01-20")


def test_a_mailing_says_what_is_still_to_come():
    invoice(set_customer(make_contract(), is_business=True))
    printed("2026-01-20")
    invoice(make_contract("V-2"))
    assert progress.of(Document.objects.all()).remaining == [
        "2 PDFs werden noch erzeugt.",
        "1 Brief wartet auf den Druck.",
        "1 Brief ist gedruckt, aber noch nicht zur Post gegeben.",
        "1 E-Mail ist noch nicht versandt.",
    ]


class TestCancelledBeforeItLeft:
    """The bill sets an instalment from 15 February."""

    @pytest.fixture
    def wrong(self):
        return bill(standard(instalment=160))

    def cancel(self, wrong, on="2026-01-21"):
        (cancellation,) = corrections.cancel_bill(wrong, reason="Falsch abgelesen", on=day(on))
        return cancellation

    def queue(self):
        return sorted(outbox.waiting("post").values_list("document__reference", flat=True))

    def test_the_customer_gets_only_the_new_bill(self, wrong):
        self.cancel(wrong)
        assert self.queue() == []
        bill(wrong.contract, on="2026-01-21")
        assert self.queue() == ["R-2026-000002"]

    def test_all_go_out_if_only_the_old_bill_tells_of_an_instalment(self, wrong):
        self.cancel(wrong)
        (instalment,) = (c for c in standing(wrong.contract, "2026-02-15").claims if c.due_on == day("2026-02-15"))
        assert instalment.unsent
        bill(wrong.contract, on="2026-02-02")
        assert self.queue() == ["R-2026-000001", "R-2026-000002", "SR-2026-000001"]

    def test_staff_can_send_both_but_never_one_alone(self, wrong):
        self.cancel(wrong)
        outbox.retry(wrong.document.deliveries.get(), timezone.now())
        assert self.queue() == ["R-2026-000001", "SR-2026-000001"]

    @pytest.mark.parametrize("known_by", ["print", "payment"])
    def test_a_customer_who_may_know_the_bill_gets_the_cancellation(self, wrong, known_by):
        if known_by == "print":
            printed("2026-01-20")
        else:
            pay(wrong.contract, 100, "2026-01-21", claim=wrong.entry)
        assert states(self.cancel(wrong).document) == {"post": "waiting"}

    def test_so_does_a_business_that_has_the_e_invoice(self):
        issued = invoice(set_customer(make_contract(), is_business=True))
        issued.document.deliveries.filter(channel="email").update(state="sent", sent_on=day("2026-01-20"))
        cancellation = corrections.cancel_one_off(issued, reason="Doppelt", on=day("2026-01-21"))
        assert states(cancellation.document) == {"email": "waiting", "post": "waiting"}
