"""The ledger's signatures, and what a change of key does to them and to the second factors."""

from decimal import Decimal
from importlib import import_module

import pytest
from allauth.mfa.models import Authenticator
from django.apps import apps

from billing import ledger
from billing.ledger.models import Entry
from billing.ledger.seals import content_of, seal_of
from core import guards
from portal.accounts.encryption import encrypt
from portal.upkeep.verifying import verify, verify_nightly
from tests.billing.helpers import pay
from tests.factories import command, day, make_contract

upgrade = import_module("billing.ledger.migrations.0008_sign_entries")


@pytest.fixture
def paid(utility, settings, tmp_path):
    """Two accounts with three payments each, under the key "erster"."""
    settings.DATA_DIR = tmp_path
    settings.SECRET_KEY = "erster"
    contracts = [make_contract(number) for number in ("V-1", "V-2")]
    for contract in contracts:
        for amount in (10, 20, 30):
            pay(contract, amount, "2025-08-01")
    return contracts[0]


def forge(contract, **checksums):
    """Does what the database alone allows: changes a payment, and recomputes the account's seals."""
    guards.lift("default")
    previous = 0
    for entry in contract.entries.order_by("pk"):
        if entry.amount == -20:
            entry.booked_on = day("2025-07-01")
        previous = seal_of(content_of(entry, previous))
        Entry.objects.filter(pk=entry.pk).update(booked_on=entry.booked_on, seal=previous, **checksums)


def add_factor(login):
    Authenticator.objects.create(user=login, type="totp", data={"secret": encrypt("A" * 32)})


def faults(report=None):
    return [fault for fault in (report or verify()).faults if "Schreibschutz" not in fault]


def test_a_forger_who_recomputes_the_seals_is_found_also_after_a_change_of_key(paid, settings):
    forge(paid)
    found = faults()
    assert len(found) == 2 and all("V-1" in fault and "wurde geändert" in fault for fault in found)
    settings.SECRET_KEY = "zweiter"
    settings.SECRET_KEY_FALLBACKS = ["erster"]
    assert "verändert wurde: 2 Buchungen" in command("rekey", "--trust-unchecked")["faults"][0]
    assert faults() == found


@pytest.mark.parametrize("mark", [0, 4711], ids=["unsigned", "another key"])
def test_a_forgery_cannot_pass_for_old_or_for_another_keys(paid, mark):
    verify_nightly(day("2026-02-01"))
    forge(paid, key_mark=mark, signature=0)
    (fault,) = faults()
    assert "passt nicht zu 3 Buchungen (Konto V-1)" in fault
    assert command("rekey")["faults"] == faults(verify_nightly(day("2026-02-01"))) == [fault]


def test_the_upgrade_signs_what_was_stored_but_not_a_second_time(paid):
    Entry.objects.update(key_mark=0, signature=0)
    upgrade.sign(apps, None)
    assert faults() == []
    ledger.signed_note().touch()
    forge(paid, key_mark=0, signature=0)
    upgrade.sign(apps, None)
    assert "3 Buchungen (Konto V-1)" in faults()[0]


def test_another_key_is_one_fault_and_the_former_one_mends_it(paid, settings, clerk):
    add_factor(clerk)
    settings.SECRET_KEY = "zweiter"
    pay(paid, 40, "2025-09-01")
    (fault,) = command("verify")["faults"]
    assert f"6 Buchungen (Konto V-1 und V-2) und zu dem zweiten Faktor von {clerk.email}" in fault
    settings.SECRET_KEY_FALLBACKS = ["erster"]
    assert faults() == []
    assert command("rekey") == {"entries": 6, "logins": 1}
    settings.SECRET_KEY_FALLBACKS = []
    assert faults() == []
    assert command("rekey")["entries"] == 0


def test_after_a_lost_key_only_entries_that_fit_their_seal_are_signed(paid, settings, clerk):
    add_factor(clerk)
    guards.lift("default")
    paid.entries.filter(amount=Decimal(-30)).update(reference="anders")
    settings.SECRET_KEY = "zweiter"
    assert command("reset_second_factor", "--unreadable") == {"logins": [clerk.email]}
    assert not Authenticator.objects.exists()
    assert "5 Buchungen" in command("rekey", "--trust-unchecked")["error"]
    key_fault, entry_fault = faults()
    assert "1 Buchung (Konto V-1)" in key_fault and "wurde geändert" in entry_fault


def test_the_generated_key_still_counts_once_another_is_set(paid, settings, tmp_path):
    settings.DATA_DIR = tmp_path / "data"
    settings.DATA_DIR.mkdir()
    (settings.DATA_DIR / "secret_key").write_text("erster\n")
    settings.SECRET_KEY = "zweiter"
    assert faults() == []
    assert command("rekey")["entries"] == 6
