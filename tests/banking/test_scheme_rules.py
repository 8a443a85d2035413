"""What the schemes ask beyond the XML schema: BICs, references, days of submission and the payee's name."""

from decimal import Decimal as D

import pytest
import time_machine

from billing.banking.models import Order
from billing.banking.sepa import mandate_faults, mandates, orders, refunds, returns
from billing.customers.models import Alert, Mandate, RefundAccount
from billing.documents.letters import Sender, girocode
from billing.imports.contracts import import_contracts
from billing.service.debiting import grant_mandate
from core.errors import Faults, Refusal
from portal.staff.parts.base import admin_url
from tests.banking.debiting import OTHER_IBAN, collect, january, payer, texts
from tests.banking.test_refunds import ON, in_credit
from tests.billing.helpers import IBAN, account
from tests.factories import command, day
from tests.imports.test_contracts import contract_row, table
from tests.staff.pages import Page, add, edit

pytestmark = pytest.mark.usefixtures("utility")

SWISS, BIC = "CH9300762011623852957", "UBSWCHZH80A"
AUSTRIAN = "AT611904300234573201"


@pytest.mark.parametrize("code", ["BE04", "BE05", "ED05"])
def test_the_utilitys_faults_cost_nothing_and_suspend_nothing(code):
    contract = payer(sheet="neuhaus", tariff="grundpreis")
    returns.book_return(january(), on=day("2025-01-17"), reason_code=code, charges=D(3))
    assert account(contract, "2025-01-31").balance() == 160
    collect("2025-01-20", "2025-01-20")
    retry = collect("2025-02-05", "2025-02-10").order.transfers.get()
    returns.book_return(retry, on=day("2025-02-11"), reason_code="AM04")
    assert Mandate.objects.get().suspended_on is None


def test_a_debit_outside_the_eea_waits_for_its_bic(staff):
    mandate = payer(iban=SWISS).mandate
    payer("V-2")
    run = collect()
    assert run.skipped == [("V-1", "Für ein Konto außerhalb des Europäischen Wirtschaftsraums fehlt der BIC.")]
    assert texts(run.order, "DbtrAgt/FinInstnId/Othr/Id") == ["NOTPROVIDED"]
    assert Alert.objects.filter(key="mandates").exists()
    assert "anderen Land" in edit(staff, mandate, bic="COBADEFFXXX").text
    assert "kein BIC" in edit(staff, mandate, bic="UBS").text
    edit(staff, mandate, bic="ubsw ch zh 80a")
    assert not Alert.objects.filter(key="mandates").exists()
    assert texts(collect().order, "DbtrAgt/FinInstnId/BICFI") == [BIC]


def test_a_refund_outside_the_eea_waits_for_its_bic():
    customer = in_credit(iban=SWISS).customer
    assert "fehlt der BIC" in refunds.pay_out(on=ON).skipped[0][1]
    with pytest.raises(Refusal, match="fehlt der BIC"):
        refunds.set_account(customer, holder="Erika", iban=SWISS)
    refunds.set_account(customer, holder="Erika", iban=SWISS, bic=BIC)
    assert texts(refunds.pay_out(on=ON).order, "CdtrAgt/FinInstnId/BICFI") == [BIC]


def test_the_bic_changes_with_the_account():
    contract, on = payer(), day("2025-01-05")
    given = {"holder": contract.mandate.holder, "iban": SWISS, "login": "erika@example.org", "on": on}
    with pytest.raises(Refusal, match="fehlt der BIC"):
        grant_mandate(contract, **given)
    assert grant_mandate(contract, **given, bic=BIC.lower()).bic == BIC
    assert mandates.change_account(contract.mandate, iban=OTHER_IBAN, on=on).bic == ""


def test_a_customer_adds_a_missing_bic_to_the_same_mandate():
    contract = payer(iban=SWISS)
    holder = contract.mandate.holder
    grant_mandate(contract, holder=holder, iban=SWISS, bic=BIC, login="erika@example.org", on=day("2025-01-05"))
    assert Mandate.objects.get().bic == BIC


def test_staff_cannot_enter_such_an_account_without_a_bic(staff):
    entered = {"customer": payer(iban=None).customer_id, "holder": "Erika", "iban": "ch93 0076 2011 6238 5295 7"}
    assert "fehlt der BIC" in add(staff, Mandate, **entered, signed_on="01.01.2025").text
    assert "fehlt der BIC" in add(staff, RefundAccount, **entered).text
    add(staff, RefundAccount, **entered, bic=BIC)
    assert (RefundAccount.objects.get().bic, Mandate.objects.count()) == (BIC, 0)


def with_mandate(number, reference, iban=IBAN, bic="", **more):
    cells = {"IBAN": iban, "BIC": bic, "Mandatsreferenz": reference, "Mandatsdatum": "01.01.2025"}
    return contract_row(number, **cells, **more)


def test_the_import_reads_a_bic_where_it_is_needed():
    rows = with_mandate(1, "A", SWISS, BIC), with_mandate(2, "B", SWISS), with_mandate(3, "C", bic="unbekannt")
    warnings = import_contracts(table(*rows)).warnings
    assert [mandate.bic for mandate in Mandate.objects.all()] == [BIC, "", ""]
    assert sum("Zeile 3" in warning and "fehlt der BIC" in warning for warning in warnings) == 1


def test_the_import_refuses_faulty_references_and_bics():
    import_contracts(table(with_mandate(1, "Alt")))
    rows = [with_mandate(n, reference) for n, reference in enumerate(["/1", "ALT", "neu", "NEU"], 2)]
    with pytest.raises(Faults) as refused:
        import_contracts(table(*rows, with_mandate(6, "X", SWISS, "COBADEFF")))
    places = [f"Zeile {line}, Spalte „Mandatsreferenz“" for line in (2, 3, 5)] + ["Zeile 6, Spalte „BIC“"]
    assert [fault.split(":")[0] for fault in refused.value.faults] == places


@pytest.mark.parametrize(
    ("reference", "message"),
    [("/7", "beginnen oder enden"), ("7/", "beginnen oder enden"), ("7//1", "„//“"), ("m-1", "schon vergeben")],
)
def test_staff_cannot_enter_a_faulty_reference(staff, reference, message):
    entered = {"customer": payer().customer_id, "holder": "Erika", "iban": IBAN, "signed_on": "01.01.2025"}
    assert message in add(staff, Mandate, **entered, reference=reference).text
    add(staff, Mandate, **entered, reference="2025/7")
    assert [mandate.reference for mandate in Mandate.objects.all()] == ["2025/7", "M-1"]


@time_machine.travel("2025-01-08 12:00")
def test_stored_faulty_references_open_are_reported_and_can_be_corrected(staff):
    slashed, twin, other, _ = (payer(f"V-{number}").mandate for number in range(1, 5))
    Mandate.objects.filter(pk=slashed.pk).update(reference="M//1")
    Mandate.objects.filter(pk=twin.pk).update(reference="m-3")
    assert set(mandate_faults.to_correct(day("2025-01-08"))) == {slashed, twin, other}
    order = collect().order
    assert order.count == 4
    assert Page(staff.get(admin_url(order))).text.count("Die Bank kann das Mandat") == 3
    listed = Page(staff.get(admin_url(Mandate, "changelist"), {"state": "faulty"})).text
    assert "M//1" in listed and "M-4" not in listed
    edit(staff, slashed, holder="Erika Neu", reference="M-9")
    assert Mandate.objects.get(holder="Erika Neu").reference == "M//1"
    orders.withdraw(order, on=day("2025-01-08"))
    edit(staff, slashed, reference="M-9")
    assert Mandate.objects.get(holder="Erika Neu").reference == "M-9"


def test_staff_learn_from_which_day_the_bank_takes_an_early_file(staff, tmp_path):
    """The debit is for 28 January, and 15 days before that is the 13th."""
    payer(first_due=day("2025-01-28"))
    result = command("sepa_run", "--on", "2025-01-08", "--until", "2025-01-31", "--output", tmp_path / "a.xml")
    assert (result["debits"], result["submit_from"]) == (1, "2025-01-13")
    assert "erst ab dem 13.01.2025" in result["warnings"][0] and "zu spät" not in result["warnings"][0]
    assert "erst ab dem 13.01.2025" in Alert.objects.get(key__startswith="order-").text
    for today, shown in (("2025-01-12", True), ("2025-01-13", False)):
        with time_machine.travel(f"{today} 12:00"):
            assert ("erst ab dem 13.01.2025" in Page(staff.get(admin_url(Order.objects.get()))).text) == shown


def test_a_file_whose_days_lie_too_far_apart_says_so():
    """17 February allows it from the 2nd, which is after January's debit."""
    payer()
    (warning,) = orders.warnings_of_run(collect(until="2025-02-28", dry=True))
    assert "ab dem 02.02.2025" in warning and "zum 15.01.2025 ist das zu spät" in warning


@pytest.mark.parametrize(
    ("iban", "name"), [(IBAN, "Jörg Weiß & Rene Müller"), (AUSTRIAN, "Joerg Weiss + Rene Mueller")]
)
def test_a_refund_keeps_umlauts_within_germany(iban, name):
    refunds.set_account(in_credit().customer, holder="Jo\u0308rg Weiß & René Müller", iban=iban)
    assert texts(refunds.pay_out(on=ON).order, "Cdtr/Nm") == [name]


def test_the_girocode_names_the_accounts_holder(utility):
    sender = Sender.model_validate(utility)
    utility.account_holder = "Gemeindekasse Süd"
    held = Sender.model_validate(utility)
    renamed = sender.model_copy(update={"name": "Gemeindekasse Süd"})
    assert girocode(held, D(5), "V-1") == girocode(renamed, D(5), "V-1") != girocode(sender, D(5), "V-1")
