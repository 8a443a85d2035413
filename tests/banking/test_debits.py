from decimal import Decimal as D
from pathlib import Path

import pytest
import time_machine
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from billing import ledger
from billing.banking import tasks
from billing.banking.models import Cover, Order, Transfer
from billing.banking.sepa import mandates, orders, prenotices, scheme, transfers
from billing.customers.models import Alert, Customer, Mandate, Utility
from billing.documents.models import Document
from billing.invoices import plans
from billing.invoices.plans import change_plan
from billing.ledger.models import Entry, Kind
from core.errors import Refusal
from tests.banking.debiting import collect, january, letter, lines, payer, texts
from tests.billing.helpers import IBAN, account, bill, open_claims, pay, standard
from tests.factories import command, day
from tests.ledger.helpers import standing

pytestmark = pytest.mark.usefixtures("utility")


def test_the_file_names_creditor_mandate_and_structured_address():
    contract = payer()
    payer("V-2", instalment="215.50", first_due="2025-01-18")
    payer("V-3", iban=None)
    Customer.objects.filter(pk=contract.customer_id).update(name="Jürgen Müßig", street="Gärtnerstraße")
    Mandate.objects.filter(pk=contract.mandate_id).update(holder="Jürgen Müßig")
    order = collect().order
    assert b"pain.008.001.08" in bytes(order.content)
    assert texts(order, "CtrlSum") == ["375.50", "160.00", "215.50"]
    assert texts(order, "ReqdColltnDt") == ["2025-01-15", "2025-01-20"]
    assert texts(order, "PmtInfId") == order.payment_info_ids
    assert texts(order, "MndtId") == ["M-1", "M-2"]
    assert (texts(order, "Dbtr/Nm")[0], texts(order, "Dbtr/PstlAdr/StrtNm")[0]) == (
        "Juergen Muessig",
        "Gaertnerstrasse",
    )
    assert texts(order, "DbtrAgt/FinInstnId/Othr/Id") == ["NOTPROVIDED"] * 2
    assert set(texts(order, "PrvtId/Othr/Id")) == {"DE98ZZZ09999999999"}
    assert texts(order, "Ustrd")[0] == "Fernwaerme Vertrag V-1: Abschlag Januar 2025"


@pytest.mark.parametrize(
    ("given", "expected"),
    [("ü" * 50, "ue" * 35), ("Meier & <Söhne>", "Meier + Soehne"), ("Łukasz Çelik", "Lukasz Celik"), ("u\u0308", "ue")],
)
def test_names_are_spelled_out_and_then_cut(given, expected):
    assert scheme.text(given, 70) == expected


@pytest.mark.parametrize(
    ("due", "executed"),
    [
        ("2025-04-18", "2025-04-22"),
        ("2025-05-01", "2025-05-02"),
        ("2025-10-03", "2025-10-03"),
        ("2025-12-25", "2025-12-29"),
    ],
)
def test_only_target_holidays_move_a_debit(due, executed):
    payer(first_due=due)
    assert lines(collect("2025-04-01", due)) == [(executed, 160)]


def test_overdue_claims_are_collected_as_announced_on_the_next_banking_day():
    payer()
    assert lines(collect("2025-02-21", "2025-02-21")) == [("2025-02-24", 160)] * 2


def test_a_claim_is_in_one_live_debit_at_most():
    payer()
    transfer = january()
    assert collect().order is None
    with pytest.raises(IntegrityError), transaction.atomic():
        Cover.objects.create(transfer=transfer, entry=transfer.covers.get().entry, amount=D(1))
    with pytest.raises(IntegrityError), transaction.atomic():
        Order.objects.update(content=b"other")


def test_a_batch_is_booked_once_and_can_be_taken_back():
    contract = payer()
    transfer = january()
    assert transfers.settle([transfer, transfer], day("2025-01-15")) == [transfer]
    assert transfers.settle([transfer], day("2025-01-16")) == []
    assert (transfer.entry.amount, Order.objects.get().state) == (-160, "settled")
    assert open_claims(contract, "2025-01-31") == []
    transfers.unsettle([transfer], day("2025-01-17"))
    assert [(claim.open, claim.payable) for claim in account(contract, "2025-01-31").open_claims()] == [(160, 0)]
    assert Order.objects.get().state == "sent" and collect("2025-01-17").order is None
    transfers.settle([transfer], day("2025-01-18"))
    assert account(contract, "2025-01-31").balance() == 0


def test_a_withdrawn_file_frees_its_claims():
    payer()
    first = collect().order
    orders.withdraw(first, on=day("2025-01-09"))
    second = collect("2025-01-09").order
    assert second.amount == 160 and second.message_id != first.message_id
    orders.mark_sent(second, on=day("2025-01-09"))
    with pytest.raises(Refusal, match="bereits eingereicht"):
        orders.withdraw(second, on=day("2025-01-10"))
    orders.withdraw(second, on=day("2025-01-10"), rejected=True)
    assert lines(collect("2025-01-10")) == [("2025-01-15", 160)]


def test_a_file_that_is_partly_executed_cannot_be_withdrawn():
    payer()
    order = collect(until="2025-02-28").order
    assert orders.book_by_hand(order, on=day("2025-01-20"), today=day("2025-01-20")) == 1
    with pytest.raises(Refusal, match="zum Teil"):
        orders.withdraw(order, on=day("2025-01-21"), rejected=True)
    assert Order.objects.get().state == "sent"


def test_a_withdrawn_file_that_the_bank_executes_all_the_same_loses_no_money():
    contract = payer()
    first = january()
    orders.withdraw(first.order, on=day("2025-01-08"))
    transfers.settle([first, january()], day("2025-01-15"))
    assert account(contract, "2025-01-31").balance() == -160


def test_a_statement_neither_repeats_nor_undoes_a_booking_by_hand():
    contract = payer()
    transfer = january()
    with pytest.raises(Refusal, match="erst am 15"):
        orders.book_by_hand(transfer.order, on=day("2025-01-14"), today=day("2025-01-14"))
    orders.book_by_hand(transfer.order, on=day("2025-01-16"), today=day("2025-01-16"))
    assert transfers.settle([transfer], day("2025-01-16")) == transfers.unsettle([transfer], day("2025-01-17")) == []
    assert account(contract, "2025-01-31").balance() == 0
    orders.undo_by_hand(transfer.order, on=day("2025-01-17"))
    assert account(contract, "2025-01-31").balance() == 160


@pytest.mark.parametrize("named", [True, False])
def test_a_claim_paid_twice_pays_the_next_one(named):
    contract = payer()
    transfer = january()
    pay(contract, 160, "2025-01-10", claim=Entry.objects.get() if named else None)
    assert bool(orders.doubts(transfer.order, day("2025-01-10"))) == named
    transfers.settle([transfer], day("2025-01-15"))
    assert collect("2025-02-06", "2025-02-28").order is None
    assert account(contract, "2025-02-28").balance() == 0


@pytest.mark.parametrize(
    ("state", "reason"),
    [({"hold": "Einwand"}, "gesperrt: Einwand"), ({"deferred_until": day("2025-03-01")}, "gestundet")],
)
def test_a_resting_claim_is_left_out_with_its_reason(state, reason):
    contract = payer()
    with ledger.edit([contract.pk], day("2025-01-15")) as accounts:
        accounts[contract.pk].open_claims()[0].set_state(**state)
    run = collect()
    assert (run.order, run.notices, run.skipped) == (None, 0, [("V-1", f"„Abschlag Januar 2025“ ist {reason}.")])


def test_a_bill_announces_its_amount_and_its_plan():
    bill(standard(iban=IBAN))
    run = collect("2026-02-04", "2026-02-28")
    assert (lines(run), run.notices) == ([("2026-02-09", D("2210.37")), ("2026-02-16", 184)], 0)


def test_an_instalment_less_a_bills_credit_needs_no_further_letter():
    contract = standard(iban=IBAN)
    pay(contract, "2260.37", "2025-12-01")
    bill(contract)
    run = collect("2026-02-04", "2026-02-28")
    assert (lines(run), run.notices) == ([("2026-02-16", 134)], 0)


def test_a_changed_plan_announces_itself():
    plans.change_plan(payer(), amount=D(170), on=day("2025-01-08"))
    run = collect(until="2025-02-28")
    assert (lines(run), run.notices) == ([("2025-01-15", 160), ("2025-02-17", 170)], 0)


def test_a_mandate_granted_after_the_bill_needs_one_letter_for_bill_and_plan():
    contract = standard()
    bill(contract)
    on = day("2026-02-04")
    mandates.grant(Mandate(customer=contract.customer, holder="Erika", iban=IBAN, signed_on=on), on=on)
    run = collect(on, "2026-02-10")
    assert (run.order, run.notices) == (None, 1) and "erst für den 18.02.2026" in run.skipped[0][1]
    assert all(text in letter("prenotice") for text in ("2.210,37 €", "18.02.2026", "16.03.2026", "MANDAT-2026-000001"))
    assert lines(collect("2026-02-13", "2026-02-18")) == [("2026-02-18", D("2210.37")), ("2026-02-18", 184)]
    assert lines(collect("2026-03-10", "2026-03-16")) == [("2026-03-16", 184)]
    assert Document.objects.filter(kind="prenotice").count() == 1


def test_a_changed_amount_and_a_fee_are_announced_first_and_collected_together():
    contract = payer()
    pay(contract, 60, "2025-01-15")
    with ledger.edit([contract.pk], day("2025-01-15")) as accounts:
        fee = accounts[contract.pk].post(Kind.FEE, D(5), day("2025-01-15"), "Mahngebühr")
    Utility.objects.update(prenotice_days=10)
    assert collect("2025-01-20", "2025-01-23").order is None
    for on, announced in (("2025-01-30", True), ("2025-01-31", False)):
        assert standing(contract, on).claim_of(fee.entry.pk).announced == announced
    run = collect("2025-01-27", "2025-01-30")
    assert (lines(run), run.notices) == ([("2025-01-30", 105)], 0)


def test_a_bad_account_is_left_out_and_sinks_no_file():
    payer()
    payer("V-2", iban="DE00123")
    run = collect()
    assert run.order.count == 1 and run.skipped[0][0] == "V-2" and "ungültig" in run.skipped[0][1]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({"creditor_id": ""}, "fehlt"), ({"creditor_id": "DE97ZZZ09999999999"}, "Prüfziffer"), ({"bic": "X"}, "BICFI")],
)
def test_wrong_bank_details_refuse_the_run(fields, cause):
    payer()
    Utility.objects.update(**fields)
    with pytest.raises(Refusal, match=cause):
        collect()
    assert not Order.objects.exists() and not Entry.objects.exists()


def test_the_command_writes_the_stored_bytes(tmp_path):
    payer()
    period = ("--on", "2025-01-08", "--until", "2025-01-31")
    assert command("sepa_run", *period, "--dry-run")["debits"] == 1
    assert "nicht schreiben" in command("sepa_run", *period, "--output", tmp_path / "no" / "file.xml")["error"]
    assert not Order.objects.exists()
    result = command("sepa_run", *period)
    assert (result["sum"], Path(result["file"]).read_bytes()) == ("160.00", bytes(Order.objects.get().content))


@time_machine.travel("2025-01-10 06:00+01:00")
def test_the_daily_run_tells_staff_until_the_file_is_sent():
    payer()
    tasks.collect_debits()
    tasks.collect_debits()
    assert Transfer.objects.count() == 1 and "LS-2025-000001" in Alert.objects.get().text
    orders.mark_sent(Order.objects.get(), on=day("2025-01-10"))
    assert not Alert.objects.exists()


def test_more_contracts_need_no_more_queries():
    def queries(*numbers):
        for number in numbers:
            pay(payer(f"V-{number}"), 60, "2025-01-02")
        with CaptureQueriesContext(connection) as captured:
            transfers.settle(collect().order.transfers.all(), day("2025-01-22"))
        return len(captured)

    queries(0)
    assert queries(1) == queries(2, 3, 4)


def test_a_full_file_is_followed_by_another(utility, monkeypatch):
    monkeypatch.setattr("billing.banking.sepa.orders.FULL_FILE", 2)
    monkeypatch.setattr("core.batching.BATCH", 1)
    for number in range(5):
        payer(f"V-{number}")
    result = command("sepa_run", "--on", "2025-01-08", "--until", "2025-01-31")
    assert (result["debits"], result["sum"], len(set(result["files"]))) == (5, "800.00", 3)


def test_a_run_that_is_refused_halfway_leaves_no_file_for_the_bank(monkeypatch, tmp_path):
    monkeypatch.setattr("billing.banking.sepa.orders.FULL_FILE", 1)
    monkeypatch.setattr("core.batching.BATCH", 1)
    payer("V-1"), payer("V-2")
    (folder := tmp_path / "bank").mkdir()
    (folder / "einzug-2.xml").touch()
    refused = command("sepa_run", "--on", "2025-01-08", "--until", "2025-01-31", "--output", folder / "einzug.xml")
    assert "gibt es schon" in refused["error"] and not Order.objects.exists()
    assert [file.name for file in folder.iterdir()] == ["einzug-2.xml"]


def test_only_contracts_with_an_unannounced_plan_are_picked_for_a_notice():
    imported, by_letter, granted_later = payer(), payer("V-2"), payer("V-3")
    for contract in (by_letter, granted_later):
        change_plan(contract, amount=D(170), on=day("2025-01-02"))
    Mandate.objects.filter(contracts=granted_later).update(active_since=day("2025-01-03"))
    ids = [imported.pk, by_letter.pk, granted_later.pk]
    assert prenotices.with_unannounced_plans(ids, day("2025-01-03")) == {granted_later.pk}
    assert collect("2025-01-03", "2025-01-06").notices == 1
    assert prenotices.with_unannounced_plans(ids, day("2025-01-04")) == set()
