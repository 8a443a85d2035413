"""Encryption and rotation, which need no installation."""

import hashlib
import io
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from core.errors import Refusal
from portal.upkeep.backups import encryption, rotation
from portal.upkeep.backups.shelf import Stored
from portal.upkeep.backups.targets import Folder

PIECE = 65536
SEALED = PIECE + 16
HEADER = 64
PLAIN = random.Random(1).randbytes(2 * PIECE + 1000)


def encrypted(plain):
    file = io.BytesIO()
    writer = encryption.Writer(file, "Wärme")
    writer.write(plain[:10])
    writer.write(plain[10:])
    writer.finish()
    return file.getvalue()


def decrypted(data, passphrase="Wärme"):
    return encryption.Reader(io.BytesIO(data), passphrase).read()


@pytest.fixture(scope="module")
def sealed():
    return encrypted(PLAIN)


def test_the_documented_format_is_enough_to_decrypt(sealed):
    header, body = sealed[:HEADER], sealed[HEADER:]
    derived = hashlib.scrypt("Wärme".encode(), salt=header[16:32], n=2**15, r=8, p=3, maxmem=2**26, dklen=64)
    assert (header[:16], header[32:]) == (b"WAERMEKONTO-ENC1", derived[32:])
    pieces = [body[start : start + SEALED] for start in range(0, len(body), SEALED)]
    nonces = [bytes(10) + end for end in (b"\0\0", b"\1\0", b"\2\1")]
    cipher = AESGCM(derived[:32])
    assert b"".join(cipher.decrypt(*pair, header) for pair in zip(nonces, pieces, strict=True)) == PLAIN


def test_content_that_fills_its_last_piece_comes_back_however_the_umlaut_was_typed():
    assert decrypted(encrypted(PLAIN[:PIECE]), "Wa\N{COMBINING DIAERESIS}rme") == PLAIN[:PIECE]


DAMAGE = {
    "cut after a whole piece": lambda data: data[: HEADER + 2 * SEALED],
    "cut in the header": lambda data: data[:40],
    "lengthened": lambda data: data + b"x",
    "one bit": lambda data: data[:500] + bytes([data[500] ^ 1]) + data[501:],
    "a piece dropped": lambda data: data[:HEADER] + data[HEADER + SEALED :],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_noticed(sealed, damage):
    with pytest.raises(encryption.Damaged):
        decrypted(DAMAGE[damage](sealed))


@pytest.mark.parametrize(("passphrase", "message"), [("Kälte", "passt nicht"), ("", "ist verschlüsselt")])
def test_a_wrong_passphrase_is_not_taken_for_damage(sealed, passphrase, message):
    with pytest.raises(Refusal, match=message):
        decrypted(sealed, passphrase)


START = datetime(2026, 1, 1, 2, tzinfo=UTC)


def stored(days, schema=""):
    made = START + timedelta(days=days)
    return Stored(Folder(Path("/sicherungen")), f"{made:%m-%d}", made, schema=schema)


def kept_after(days, is_good):
    """Rotates after each day's backup."""
    files = set()
    for day in days:
        files.add(stored(day))
        good = {file for file in files if is_good(file.name)}
        files -= set(rotation.surplus(files, good=good, keep=(7, 4, 6)))
    return sorted(file.name for file in files)


def test_a_year_leaves_seven_days_four_weeks_and_six_months():
    """The year ends on a Thursday."""
    months = ["07-31", "08-31", "09-30", "10-31", "11-30"]
    sundays = ["12-13", "12-20"]
    days = [f"12-{day}" for day in range(25, 32)]
    assert kept_after(range(365), lambda name: True) == months + sundays + days


def test_the_last_good_one_outlives_any_number_of_bad_ones():
    kept = kept_after(range(365), lambda name: name <= "01-10")
    assert (kept[0], len(kept)) == ("01-10", 15)


def test_a_month_keeps_a_good_one_rather_than_its_last():
    assert kept_after(range(90), lambda name: name != "01-31")[0] == "01-30"


def test_a_long_pause_loses_only_what_one_more_backup_replaces():
    assert kept_after([0, 1, 2, 3, 360], lambda name: True) == ["01-01", "01-02", "01-03", "01-04", "12-27"]


def test_a_crash_loop_pushes_out_neither_its_first_try_nor_earlier_upgrades():
    expired, earlier, daily = stored(0, "a"), stored(50, "b"), stored(1)
    tries = [stored(100 + minute / 1440, "c") for minute in range(50)]
    files = {expired, earlier, daily, *tries}
    gone = rotation.surplus_of_upgrades(files, now=tries[-1].made)
    assert files - set(gone) == {earlier, daily, tries[0], tries[-1]}
