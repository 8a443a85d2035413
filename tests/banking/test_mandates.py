import pytest

from billing.banking.sepa import mandates, orders, returns, transfers
from billing.customers.models import Mandate
from billing.imports.contracts import import_contracts
from core.errors import Refusal
from tests.banking.debiting import OTHER_IBAN, collect, january, letter, lines, payer, texts
from tests.billing.helpers import IBAN
from tests.factories import day
from tests.imports.files import MANDATE, contract_row, table

pytestmark = pytest.mark.usefixtures("utility")

SMNDA = "AmdmntInfDtls/OrgnlDbtrAcct/Id/Othr/Id"


def test_a_new_account_is_flagged_until_a_debit_has_gone_through():
    mandates.change_account(payer().mandate, iban="de02 1001 0010 0006 8201 01", on=day("2025-01-05"))
    assert "DE02 … 0101" in letter("mandate")
    first = january()
    assert (texts(first.order, SMNDA), first.iban) == (["SMNDA"], OTHER_IBAN)
    returns.book_return(first, on=day("2025-01-16"), reason_code="MS03")
    second = collect("2025-02-10", "2025-02-17").order
    assert texts(second, SMNDA) == ["SMNDA"]
    transfers.settle(second.transfers.all(), day("2025-02-17"))
    assert texts(collect("2025-03-10", "2025-03-17").order, SMNDA) == []


@pytest.mark.parametrize(
    ("iban", "cause"), [(IBAN, "schon"), (IBAN[:-1] + "1", "Prüfziffer"), ("TR330006100519786457841326", "SEPA-Raum")]
)
def test_a_bad_new_account_is_refused(iban, cause):
    with pytest.raises(Refusal, match=cause):
        mandates.change_account(payer().mandate, iban=iban, on=day("2025-01-05"))


def test_nothing_is_collected_from_the_day_of_revocation():
    mandate = payer().mandate
    mandates.revoke(mandate, effective=day("2025-02-01"), on=day("2025-01-05"))
    assert "01.02.2025" in letter("mandate")
    run = collect(until="2025-02-28")
    assert lines(run) == [("2025-01-15", 160)] and "zum 01.02.2025 widerrufen" in run.skipped[0][1]
    with pytest.raises(Refusal, match="ein neues erteilen"):
        mandates.change_account(mandate, iban=OTHER_IBAN, on=day("2025-02-01"))


def test_a_waiting_file_warns_of_a_revocation():
    mandate, order = payer().mandate, collect().order
    assert orders.doubts(order, day("2025-01-14")) == []
    mandates.revoke(mandate, effective=day("2025-01-09"), on=day("2025-01-09"))
    late, revoked = orders.doubts(order, day("2025-01-15"))
    assert "zu spät" in late and "widerrufen" in revoked


def test_after_a_suspension_debits_are_announced_anew():
    mandate = payer().mandate
    mandates.suspend(mandate, on=day("2025-01-05"), reason="Kundenwunsch")
    assert "ausgesetzt (Kundenwunsch)" in collect().skipped[0][1]
    mandates.reinstate(mandate, on=day("2025-01-09"))
    run = collect("2025-01-09", "2025-02-28")
    assert (lines(run), run.notices) == ([("2025-01-23", 160), ("2025-02-17", 160)], 1)
    run = collect("2025-03-10", "2025-03-31")
    assert (lines(run), run.notices) == ([("2025-03-17", 160)], 0)


@pytest.mark.parametrize(("signed", "count"), [("2022-01-15", 1), ("2022-01-14", 0), ("2021-01-01", 0)])
def test_a_mandate_lapses_after_36_months(signed, count):
    payer()
    Mandate.objects.update(signed_on=day(signed))
    run = collect()
    assert (len(run.lines), sum("verfallen" in reason for _, reason in run.skipped)) == (count, 1 - count)


def test_only_a_debit_that_reaches_the_bank_keeps_a_mandate_alive():
    payer()
    orders.withdraw(collect().order, on=day("2025-01-08"))
    assert Mandate.objects.get().lapses_after == day("2028-01-01")
    orders.mark_sent(collect().order, on=day("2025-01-08"))
    assert Mandate.objects.get().lapses_after == day("2028-01-15")


def test_an_old_mandate_is_imported_with_its_last_use():
    old = {**MANDATE, "Mandatsdatum": "01.02.2014", "Letzte Lastschrift": "15.12.2024"}
    import_contracts(table(contract_row(**old)))
    assert Mandate.objects.get().usable_on(day("2025-01-15"))


def test_the_form_to_sign_names_the_creditor_and_the_right_to_a_refund():
    text = mandates.form_html(payer(iban=None), day("2025-01-05"))
    assert all(part in text for part in ("DE98ZZZ09999999999", "acht Wochen", "14 Tage", "Unterschrift"))
