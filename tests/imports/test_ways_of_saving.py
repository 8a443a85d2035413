"""Every table import, fed its sample as people save it, and damaged."""

import random

import pytest

from core.errors import Refusal
from tests.imports.files import excel, unpacked, workbook, zipped
from tests.imports.samples import SAMPLES, prepare, result, text, ways

JUNK = (
    b"", b'"', b";", b",", b".", b"\n", b"\0", b"-", b"0", b"9" * 30, b"1e999", b"NaN", b"<", b"\xff", b"x" * 300,
    "²".encode(), "٣".encode(), b"31.12.9999", b"00:00", b"#NV",
)  # fmt: skip


@pytest.fixture(params=SAMPLES)
def sample(request, utility):
    prepare()
    return SAMPLES[request.param]


def outcome(sample, data):
    try:
        return result(sample, data)
    except Refusal as refusal:
        return str(refusal)


def test_each_way_of_saving_gives_the_clean_result(sample):
    clean = result(sample, text(sample.rows).encode())
    assert clean[0] >= 2
    found = {way: outcome(sample, data) for way, data in ways(sample).items()}
    assert {way: other for way, other in found.items() if other != clean} == {}


def damaged(chance, data):
    at = chance.randrange(len(data))
    junk = chance.choice((*JUNK, chance.randbytes(2), data[chance.randrange(len(data)) :][:20]))
    return data[:at] if chance.random() < 0.05 else data[:at] + junk + data[at + chance.randrange(4) :]


def damaged_files(sample, chance, count):
    """Mostly text, which is quick to read. A workbook is damaged in its bytes, its XML or a cell."""
    for _ in range(count):
        yield damaged(chance, text(sample.rows).encode(chance.choice(["utf-8", "cp1252", "utf-16"])))
        rows = [list(row) for row in sample.rows]
        chance.choice(rows[1:])[chance.randrange(len(rows[0]))] = chance.choice(JUNK).decode("utf-8", "replace")
        yield text(rows).encode()
    for save in (excel, lambda rows: workbook(Daten=rows)) * (count // 15):
        rows = [list(row) for row in sample.rows]
        files = unpacked(save(rows))
        yield damaged(chance, zipped({name: files[name] for name in files if "docProps" not in name}))
        name = "content.xml" if "content.xml" in files else "xl/worksheets/sheet1.xml"
        yield zipped({**files, name: damaged(chance, files[name])})
        chance.choice(rows)[chance.randrange(len(rows[0]))] = chance.choice([1e300, -1, 0, 1e-9, (0.4, "0%"), 2**40])
        yield save(rows)


def test_a_damaged_file_gives_a_result_or_a_refusal(sample):
    kinds = {type(outcome(sample, data)) for data in damaged_files(sample, random.Random(7), 30)}
    assert kinds == {tuple, str}
