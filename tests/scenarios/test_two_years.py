"""A customer in Würzburg with 15 kW and 160 € a month, from the first debit to a refund two years later."""

from decimal import Decimal

import pytest
import time_machine

from billing.banking.models import Order
from billing.banking.sepa import refunds
from core.german import MONTHS
from tests.banking.bankfiles import Pay, sparkasse
from tests.billing.helpers import IBAN
from tests.factories import command, make_contract, read_meter


@pytest.fixture
def at(utility):
    with time_machine.travel("2025-01-01 09:00") as clock:

        def run(day, *args):
            clock.move_to(f"{day} 09:00")
            result = command(*args)
            assert "error" not in result
            return result

        yield run


def test_two_years_end_on_the_right_cent(at, tmp_path):
    def bank(day, amount, text="", e2e="", **cells):
        (file := tmp_path / "umsatz.csv").write_bytes(sparkasse(Pay(str(amount), day, text, e2e=e2e), **cells))
        assert at(day, "import_statement", file)["matched"] == 1

    def balance(day):
        return Decimal(at(day, "export_accounts")["accounts"][0]["balance"])

    def latest():
        return Order.objects.latest("id").transfers.get()

    contract = make_contract(instalment=160, iban=IBAN)
    for month in ("01", "02", "03"):
        assert at(f"2025-{month}-08", "sepa_run", "--until", f"2025-{month}-20")["debits"] == 1
        bank(str(latest().day), 160, "Sammellastschrift", Sammlerreferenz=latest().payment_info_id)
    assert balance("2025-03-18") == 0

    costs = {"Lastschrift Ursprungsbetrag": "160,00", "Auslagenersatz Ruecklastschrift": "3,00"}
    bank("2025-03-20", -163, "Rücklastschrift MD06 Widerspruch", latest().end_to_end_id, **costs)
    assert at("2025-04-08", "sepa_run", "--until", "2025-04-20")["debits"] == 0
    assert at("2025-04-22", "dunning_run")["letters"] == 1
    bank("2025-04-23", 160, "Abschlag April V-1")
    bank("2025-04-24", 100, "Vertrag V-1")
    unpaid = 160 + 3 + Decimal("1.30") - 100
    assert balance("2025-04-30") == unpaid

    for month in range(5, 13):
        bank(f"2025-{month:02}-15", 160, f"Abschlag {MONTHS[month - 1]} 2025 V-1")
    bank("2026-01-15", 160, "Abschlag Januar 2026 V-1")
    read_meter(contract, "2025-12-31", 18_000)
    at("2026-01-20", "bill_run", "--until", "2025-12-31")
    first_year = Decimal("2210.37")  # (15 × 25.67 + 18,000 × 0.0818) × 1.19; a twelfth is 184 €.
    back_payment = first_year - 12 * 160 + unpaid
    assert balance("2026-01-31") == back_payment
    bank("2026-02-05", back_payment, "R-2026-000001")

    for month in range(2, 14):
        bank(f"{2026 + month // 13}-{(month - 1) % 12 + 1:02}-15", 184, "Abschlag V-1")
    read_meter(contract, "2026-12-31", 33_000)
    at("2027-01-20", "bill_run", "--until", "2026-12-31")
    second_year = Decimal("1918.34")  # With 15,000 kWh; a twelfth is 160 €.
    credit = 160 + 11 * 184 - second_year
    refunds.set_account(contract.customer, holder="Erika Beispiel", iban=IBAN)
    assert Decimal(at("2027-01-21", "refund_run")["sum"]) == credit - 160 == Decimal("105.66")
    bank(str(latest().day), 160 - credit, "Sammelüberweisung", Sammlerreferenz=latest().payment_info_id)

    assert (balance("2027-01-31"), balance("2027-02-15")) == (-160, 0)
    assert at("2027-02-28", "dunning_run")["letters"] == 0
