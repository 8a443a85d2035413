"""The first bill after a move from another system, and what becomes of the old money."""

from decimal import Decimal as D

import pytest

from billing import ledger
from billing.accounting import reconciliation
from billing.banking.sepa import debits
from billing.customers.models import Alert
from billing.dunning import runs as dunning
from billing.dunning import waivers
from billing.invoices.bills import estimates
from billing.invoices.bills.forecast import forecast_bill
from billing.invoices.models import Takeover
from billing.ledger.models import Entry
from core.errors import Faults
from portal.upkeep.verifying import verify
from tests.accounting.helpers import books, cancel, export
from tests.banking.matching import arrives, state
from tests.billing.helpers import account, bill, holds, lines, open_claims, pay, run_bills
from tests.dunning.arrears import dun
from tests.factories import day, read_meter
from tests.imports.files import MANDATE
from tests.upkeep.moving import BILLED, INSTALMENTS, INVOICE, STANDARD, USES, instalment, move_in, take, use

pytestmark = pytest.mark.usefixtures("utility")


def reconciled(report):
    return not any(line.difference for line in reconciliation.lines(report))


def test_the_first_bill_deducts_the_old_instalments_and_the_books_tax_nothing_twice():
    contract = move_in()
    totals = take(*STANDARD).totals
    assert totals == {
        "instalments": 480, "paid": 320, "paid_vat": D("51.10"), "claims": D("84.50"), "credits": 0,
        "balance": D("244.50"), "kwh": 28000,
    }  # fmt: skip
    first = export("2025-10-01")
    # The debtor owes 244.50; September's instalment waits on the clearing account. No bank, revenue or VAT.
    assert books(first) == {10000: D("244.50"), 1593: -160, 9008: D("-84.50")}
    for month in (10, 11, 12):
        ledger.catch_up(day(f"2025-{month}-15"))
        pay(contract, 160, f"2025-{month}-15", claim=Entry.objects.get(kind="instalment", due_on=f"2025-{month}-15"))
    read_meter(contract, "2025-12-31", 66200)
    issued = bill(contract)
    # 15 × 25.67 × 184/365 = 194.11 and 8,000 × 0.0818 = 654.40; 19 % of 848.51 are 161.22.
    assert (str(issued.first_day), issued.kwh, issued.net) == ("2025-07-01", 8000, D("848.51"))
    assert (issued.gross, issued.paid, issued.balance) == (D("1009.73"), 800, D("209.73"))
    settlement = issued.snapshot.settlement
    assert [part.vat for part in settlement.received_vat] == [5 * D("25.55")] and settlement.closed == 160
    # July to December weigh 1,250 of 3,000.
    assert issued.snapshot.earlier.comparable_kwh == 7500
    second = export("2026-01-20")
    found = books(first, second)
    # The old system has declared 51.10 of the VAT, and holds 268.90 as advances, which the bill dissolves.
    assert (found[8400], found[1776], found[1718], found[1200]) == (D("-848.51"), D("-110.12"), D("268.90"), 480)
    assert reconciled(first) and reconciled(second) and verify().faults == []


def test_zones_carry_on_from_the_old_bill():
    contract = move_in(Anschlussleistung="150")
    take(BILLED, use("01.01.2025", "30.06.2025", 90000))
    read_meter(contract, "2025-12-31", 88200)
    assert [(line.quantity, line.net) for line in lines(bill(contract), "arbeitspreis")] == [
        (10000, 818),
        (20000, 1594),
    ]


def test_the_minimum_quantity_counts_the_whole_year_also_over_two_bills_here():
    contract = move_in(Preisblatt="schongau")
    take(BILLED, use("01.01.2025", "30.06.2025", 6000))
    read_meter(contract, "2025-10-31", 59200)
    assert bill(contract, "2025-10-31", "2025-11-05").net == 51 + 4 * 5
    read_meter(contract, "2025-12-31", 61200)
    # 700 h × 15 kW less 9,000 kWh leave 1,500 kWh at 51 €/MWh.
    assert bill(contract).net == 102 + D("76.50") + 2 * 5
    assert verify().faults == []


def test_a_later_peak_reprices_what_the_old_system_billed():
    contract = move_in(Preisblatt="neuhaus", Tarif="leistungspreis", Abschlag="", **{"Erster Abschlag": ""})
    peaks = ({"Art": "Leistungsspitze", "Datum": f"10.0{n}.2022", "Leistung kW": str(9 + n)} for n in (1, 2, 3))
    take(BILLED | {"Stichtag": "31.07.2022", "Bis": "30.06.2022"}, use("01.01.2022", "30.06.2022", 9000), *peaks)
    contract.peaks.create(day=day("2022-12-12"), kw=16)
    read_meter(contract, "2022-12-31", 66200)
    issued = bill(contract, "2022-12-31", "2023-01-20")
    # 13 kW × 1.70431 for two quarters and the first half, less the 11 kW × 1.70431 × 6 that were billed.
    assert [line.net for line in lines(issued, "grundpreis")] == [D("66.47"), D("66.47"), D("132.94"), D("-112.48")]
    assert verify().faults == []


def test_earlier_consumption_serves_forecast_estimate_and_plausibility():
    contract = move_in()
    take(BILLED | {"Bis": "31.12.2024"}, USES[0])
    assert forecast_bill(contract, on=day("2025-10-01")).kwh == 18000
    meter = contract.supply_point.meters.get()
    assert estimates.estimate(meter, day("2025-12-31"), estimates.Request(), on=day("2026-01-10")).value == 76200
    read_meter(contract, "2025-12-31", 59200)
    run_bills()
    assert holds() == {"V-1": "swing"}


def test_the_bill_opens_on_an_old_estimate_even_if_the_day_is_read_later():
    contract = move_in()
    take(BILLED | {"Geschätzt": "ja"}, *USES)
    read_meter(contract, "2025-06-30", 58700)
    read_meter(contract, "2025-12-31", 66200)
    assert bill(contract).kwh == 8000


def test_a_waiting_contract_is_neither_billed_nor_debited_nor_dunned():
    move_in(**MANDATE)
    on = day("2025-10-01")
    ledger.catch_up(on)
    assert not debits.collect(on=on, until=day("2025-10-31")).lines and not dunning.run(on).reminded
    assert not run_bills("2024-12-31", "2025-10-01").items.exists() and not Entry.objects.exists()
    assert "1 Vertrag wartet" in Alert.objects.get(key="takeover").text
    take(*STANDARD)
    # What the old system left open is announced first.
    run = debits.collect(on=on, until=day("2025-10-15"))
    assert [(str(line.transfer.day), line.transfer.amount) for line in run.lines if line.transfer.amount == 160] == [
        ("2025-10-15", 160)
    ]
    assert run.notices == 1 and sum(line.transfer.amount for line in run.lines) <= D("404.50")
    assert not Alert.objects.filter(key="takeover").exists()


def test_instalments_that_a_plain_import_has_raised_are_taken_back():
    contract = move_in(moving_in=False)
    ledger.catch_up(day("2025-10-20"))
    take(*STANDARD, on="2025-10-20")
    assert open_claims(contract, "2025-10-20") == [("2025-07-30", D("84.50")), ("2025-09-15", 160), ("2025-10-15", 160)]
    assert reconciled(export("2025-10-20")) and verify().faults == []


def test_a_debit_under_way_or_money_booked_for_the_old_days_stops_the_takeover():
    contract = move_in(moving_in=False, **MANDATE)
    paid = pay(contract, 160, "2025-07-15")
    with pytest.raises(Faults, match="sonst zählt das Geld doppelt"):
        take(*STANDARD)
    ledger.reverse_entry(paid, on=day("2025-10-01"), reason="Altsystem")
    debits.collect(on=day("2025-10-01"), until=day("2025-10-05"))
    with pytest.raises(Faults, match="steht in einer SEPA-Datei"):
        take(*STANDARD)
    assert not Takeover.objects.exists()


def test_an_open_item_is_dunned_and_found_under_its_old_number():
    contract = move_in(Preisblatt="schongau")
    interest = {"Art": "Zinsen", "Beleg": "RE-88123", "Fällig am": "30.09.2025", "Betrag": "5,00"}
    take(BILLED, *USES, INVOICE | {"Betrag": "730"}, interest, INVOICE | {"Beleg": "RE-7", "Mahnsperre": "strittig"})
    (letter,) = dun("2025-10-08")
    assert [(claim.reference, str(claim.due_on)) for claim in letter.claims] == [("RE-88123", "2025-07-30")]
    # 730 € × 7 % × 70/365, less what the old system charged.
    assert [one.amount for one in letter.interest] == [D("4.80")]
    assert state(arrives(730, "2025-10-10", "Rechnung RE-88123")) == "matched"
    assert ("2025-07-30", 730) not in open_claims(contract, "2025-10-10")


def test_an_old_credit_is_paid_out_and_an_old_claim_is_written_off_with_its_vat():
    contract = move_in()
    take(BILLED, *USES, INVOICE | {"Betrag": "119"}, {"Art": "Guthaben", "Betrag": "40"})
    assert account(contract, "2025-10-01").to_pay_out == 40
    waivers.write_off(contract, [Entry.objects.get(amount=119).pk], reason="insolvent", on=day("2025-10-02"))
    assert books(export("2025-10-02")) == {10000: -40, 9008: -79, 2406: 100, 1776: 19}


def test_an_old_payment_that_comes_back_leaves_the_bank_and_the_advances():
    move_in()
    take(BILLED, *USES, instalment(7))
    ledger.reverse_entry(Entry.objects.get(kind="payment"), on=day("2025-10-02"), reason="Rücklastschrift")
    found = books(report := export("2025-10-02"))
    assert found == {10000: 160, 1200: -160, 1593: -160, 1718: D("134.45"), 1776: D("25.55")} and reconciled(report)


def test_a_mistake_is_put_right_until_the_first_bill():
    contract = move_in()
    take(BILLED | {"Zählerstand": "52800"}, *USES, instalment(7, "16"), *INSTALMENTS[1:], INVOICE)
    first, kept = export("2025-10-01"), Entry.objects.get(reference="RE-88123")
    with pytest.raises(Faults, match="schon mit anderen Angaben übernommen"):
        take(*STANDARD)
    assert take(*STANDARD, on="2025-10-02", replace=True).replaced == 1
    assert Entry.objects.get(reference="RE-88123") == kept
    assert books(first, export("2025-10-02")) == {10000: D("244.50"), 1593: -160, 9008: D("-84.50")}
    read_meter(contract, "2025-12-31", 66200)
    issued = bill(contract)
    assert (issued.kwh, issued.paid) == (8000, 320)
    assert take(*STANDARD, on="2026-01-21").unchanged == 1
    changed = (BILLED, *USES, *INSTALMENTS[:2], instalment(9), INVOICE)
    with pytest.raises(Faults, match=f"schon die Rechnung {issued}"):
        take(*changed, on="2026-01-21", replace=True)
    cancel(issued, "2026-01-22")
    take(*changed, on="2026-01-22", replace=True)
    assert bill(contract, on="2026-01-23").paid == 480
    assert reconciled(export("2026-01-23")) and verify().faults == []


def test_an_earlier_cutoff_makes_up_the_plans_instalments():
    contract = move_in()
    take(BILLED, *USES, *INSTALMENTS)
    ledger.catch_up(day("2025-10-20"))
    take(BILLED | {"Stichtag": "31.08.2025"}, *USES, *INSTALMENTS[:2], on="2025-10-20", replace=True)
    assert open_claims(contract, "2025-10-20") == [("2025-09-15", 160), ("2025-10-15", 160)]


def test_a_contract_that_was_never_billed_opens_on_its_own_reading():
    contract = move_in(Lieferbeginn="01.07.2025", Anfangsstand="58200", **{"Erster Abschlag": "15.07.2025"})
    take(BILLED | {"Bis": "31.07.2025", "Zählerstand": "58300"}, use("01.07.2025", "31.07.2025", 100))
    take({"Art": "Abrechnung", "Stichtag": "30.09.2025"}, *INSTALMENTS, replace=True)
    read_meter(contract, "2025-12-31", 66200)
    issued = bill(contract)
    assert (issued.gross, issued.paid) == (D("1009.73"), 320)
