"""Holds, waivers, write-offs and collection."""

import csv
from decimal import Decimal as D

import pytest

from billing.dunning import collection, holds, waivers
from billing.ledger.models import Kind
from core.errors import Refusal
from tests.billing.helpers import open_claims, pay
from tests.dunning.arrears import LADDER, debtor, dun, figures, owe, set_state
from tests.factories import command, day

pytestmark = pytest.mark.usefixtures("utility")
ON, LATE = day("2023-03-05"), day("2023-08-01")


def test_a_held_claim_is_left_out_until_released():
    contract = debtor(sheet="wuerzburg")
    disputed = owe(contract, 300)
    holds.hold_claim(contract, str(disputed.pk), reason="Einwand", on=day("2023-02-05"))
    assert dun(LADDER[0])[0].principal == 1000
    holds.release_claim(disputed, on=ON)
    assert dun(LADDER[1])[0].principal == 1300


def test_a_contracts_hold_covers_later_claims_and_leaves_single_holds_alone():
    contract = debtor(0, instalment=100, first_due="2023-01-15")
    holds.hold_claim(contract, "2023-01-15", reason="Streit", on=day("2023-02-20"))
    holds.hold_contract(contract, reason="Streit", on=day("2023-02-20"))
    with pytest.raises(Refusal, match="besteht schon"):
        holds.hold_contract(contract, reason="Streit", on=ON)
    assert dun("2023-04-01") == []
    holds.release_contract(contract, on=day("2023-04-01"))
    assert [str(claim.due_on) for claim in dun("2023-04-01")[0].claims] == ["2023-02-15", "2023-03-15"]


def test_waiving_a_paid_fee_moves_the_money_to_the_principal():
    contract = debtor(100, sheet="neuhaus")
    dun(LADDER[0])
    pay(contract, 100, ON)
    fee = contract.entries.get(kind=Kind.FEE)
    waivers.waive(fee, reason="Kulanz", on=ON)
    assert figures(ON, "balance", "fees", "dunning_level") == ("0.00", "0.00", 0)
    for entry, why in ((fee, "bereits storniert"), (contract.entries.get(kind=Kind.BILL), "nur Gebühren")):
        with pytest.raises(Refusal, match=why):
            waivers.waive(entry, reason="Kulanz", on=ON)


def test_a_write_off_shares_the_rest_among_the_vat_rates_and_can_be_undone():
    contract = debtor(0)
    claim = owe(contract, 226, gross_by_rate={"7": "107.00", "19": "119.00"})
    pay(contract, "112.99", "2023-02-03")
    (entry,) = waivers.write_off(contract, [claim.pk], reason="Insolvenz", on=ON)
    assert (entry.amount, entry.gross_by_rate) == (D("-113.01"), {"7": "-53.50", "19": "-59.51"})
    assert dun(LADDER[1]) == []
    pay(contract, 13, "2023-05-02")
    undone = waivers.undo_write_off(entry, reason="Quote", on=day("2023-05-02"))
    assert undone.gross_by_rate == {"7": "53.50", "19": "59.51"}
    assert open_claims(contract, "2023-05-02") == [("2023-02-03", D("100.01"))]


def test_unbilled_instalments_and_debits_under_way_are_not_written_off():
    contract = debtor(instalment=100, first_due="2023-01-15")
    set_state(contract.entries.get(kind=Kind.BILL), in_debit=D(1000))
    for kind in (Kind.BILL, Kind.INSTALMENT):
        with pytest.raises(Refusal, match="Ausbuchen lassen sich nur"):
            waivers.write_off(contract, [contract.entries.get(kind=kind).pk], reason="Umzug", on=ON)


def test_a_case_is_listed_once_its_last_letter_has_run_out():
    unpaid, paid, held = (debtor(100, sheet="wuerzburg", number=f"V-{n}") for n in range(3))
    dun(*LADDER)  # Corpus Christi is after receipt on 7 June; the deadline is the 21st.
    pay(paid, "103.90", "2023-06-20")
    holds.hold_contract(held, reason="Einwand", on=day("2023-06-20"))
    assert not collection.ready(day("2023-06-28"))
    assert [case.contract for case in collection.ready(day("2023-06-29"))] == [unpaid]
    with pytest.raises(Refusal, match="V-1"):
        collection.hand_over([unpaid.pk, paid.pk], on=LATE)
    assert not unpaid.handovers.exists()


def test_hand_over_by_command_with_court_fees(tmp_path):
    contract, file = debtor(100, sheet="neuhaus"), tmp_path / "inkasso.csv"
    dun(*LADDER)
    assert "error" in command("export_collection", tmp_path / "no" / "x.csv", "--on", LATE, "--hand-over")
    assert command("export_collection", file, "--on", LATE, "--hand-over")["sum"] == "119.00"
    rows = list(csv.DictReader(file.read_text("utf-8-sig").splitlines(), delimiter=";"))
    assert [row["Offen"] for row in rows] == ["100,00", "5,00", "5,00", "9,00"]
    assert rows[0]["Gemahnt am"] == "01.03.2023, 17.04.2023, 01.06.2023"
    assert command("export_collection", file, "--on", LATE)["cases"] == 0

    collection.pass_on_costs(contract, amount=D(36), text="Mahnbescheid", on=LATE)
    assert [case.amount for case in collection.cases_of(contract.handovers.all(), LATE)] == [155]
    owe(contract, 70, "2023-08-15")
    assert [(letter.level, letter.demanded) for letter in dun("2023-09-01")] == [(1, 75)]
