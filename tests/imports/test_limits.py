import struct
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from billing.metering.models import Reading
from core.errors import Faults, Refusal
from core.tables import limits
from core.tables.grid import unzipped
from portal.accounts.models import User
from portal.staff.models import Upload
from portal.staff.parts import uploads
from portal.staff.parts.base import admin_url
from portal.staff.tasks import forget_uploads
from tests.imports.files import excel, unpacked, workbook, zipped
from tests.imports.test_tables import CELLS, CLEAN, column, read
from tests.staff.pages import submit


def stating(size, data):
    """The archive with another size in the directory entry of its last file."""
    at = data.rindex(b"PK\x01\x02") + 24
    return data[:at] + struct.pack("<I", size) + data[at + 4 :]


def repeated():
    """Under a kilobyte that stands for 90 million cells."""
    files = unpacked(workbook(Daten=[[1]]))
    content = files["content.xml"].replace(b"<table:table-row", b'<table:table-row table:number-rows-repeated="90000"')
    content = content.replace(b"<table:table-cell", b'<table:table-cell table:number-columns-repeated="1000"')
    return zipped({**files, "content.xml": content})


TOO_LARGE = {
    "größer als 100 MB": lambda: bytes(100 * 2**20 + 1),
    "entpackt größer als 500 MB": lambda: stating(500 * 2**20, workbook(Daten=CELLS)),
    "mehr als 1.000.000 Zeilen": lambda: CLEAN + "\n" * 1_000_000,
    "mehr als 20.000.000 Zellen": lambda: CLEAN + ";" * 20_000_000,
    "Zeile 1 hat mehr als 1.000 Spalten": lambda: "x;" * 1000 + CLEAN,
    "Zeile 4 ist länger als 1.000.000": lambda: CLEAN + ";" * 1_000_001,
    "Zeile 3: Eine Zelle ist länger als 10.000": lambda: column(1, "9" * 10_001),
    "Zeile 2: Eine Zelle ist länger": lambda: column("9" * 200_000),
    "Zeile 9: Eine Zelle ist länger": lambda: excel(CELLS, A9="x" * 10_001),
    "Arbeitsmappe ist zu groß": lambda: excel(CELLS, XFD1048576="x"),
    "weit unter oder neben": lambda: excel(CELLS, ALL90000="x"),
    "1.000 Spalten und": lambda: excel(CELLS, ALM1="x"),
    "speichern Sie sie als CSV": repeated,
}


@pytest.mark.parametrize("cause", TOO_LARGE)
def test_a_file_beyond_a_limit_is_refused(cause):
    with pytest.raises(Refusal, match=cause):
        read(TOO_LARGE[cause]())


def test_an_archive_that_understates_its_size_is_refused():
    with pytest.raises(Refusal, match="beschädigt"):
        unzipped(stating(10, zipped({"a.csv": bytes(10**6)})))


def test_only_the_first_faults_are_listed():
    with pytest.raises(Faults, match=r"5\.000 Zeilen sind fehlerhaft\. Aufgeführt sind die ersten 1\.000") as refusal:
        read(column(*["x"] * 5000))
    assert [fault.split(",")[0] for fault in refusal.value.faults] == [f"Zeile {n}" for n in range(2, 1002)]


def test_an_upload_beyond_the_limit_is_refused(staff):
    file = SimpleUploadedFile("gross.csv", bytes(limits.UPLOAD_BYTES + 1))
    assert "größer als 50 MB" in submit(staff, admin_url(Reading, "import_table"), file=file).text


def test_an_upload_waits_a_day_for_its_own_login_and_page(clerk):
    now, other = timezone.now(), User.objects.create_user("aushilfe@example.org")
    kept = uploads.keep(b"x", user=clerk, page="/a/", now=now - timedelta(hours=23))
    old = uploads.keep(b"y", user=clerk, page="/b/", now=now - timedelta(hours=25))
    for upload, user, page in ((kept, other, "/a/"), (kept, clerk, "/b/"), (old, clerk, "/b/")):
        with pytest.raises(Refusal, match="abgelaufen"):
            uploads.fetch(upload, user=user, page=page, now=now)
    forget_uploads()
    assert Upload.objects.get().pk == kept and uploads.fetch(kept, user=clerk, page="/a/", now=now) == b"x"
