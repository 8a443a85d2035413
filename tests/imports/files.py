"""Builds the files that the tests hand in."""

import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import openpyxl
import pytest

from core.errors import Faults

IBAN = "DE02100100100006820101"
MANDATE = {"IBAN": IBAN, "Mandatsreferenz": "M-1", "Mandatsdatum": "02.01.2025"}


def contract_row(n=1, **changes):
    return {
        "Kundennummer": f"K-{n}", "Name": "Erika Beispiel", "Straße": "Lindenweg", "Hausnummer": "3", "PLZ": "86999",
        "Ort": "Musterstadt", "Vertragsnummer": f"V-{n}", "Preisblatt": "wuerzburg", "Tarif": "standard",
        "Lieferbeginn": "01.01.2025", "Anschlussleistung": "15", "Zählernummer": f"00{n}", "Einheit": "kWh",
        "Anfangsstand": "100", **changes,
    }  # fmt: skip


def table(*rows):
    header = list(dict.fromkeys(name for row in rows for name in row))
    return "\n".join(map(";".join, [header, *([row.get(name, "") for name in header] for row in rows)])).encode()


def faults(importer, data):
    with pytest.raises(Faults) as refusal:
        importer(data)
    return refusal.value.faults


def _ods_cell(value):
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
    if isinstance(value, tuple):
        kind, shown = ("percentage", "") if "%" in value[1] else ("float", str(value[0]).zfill(len(value[1])))
        cell = f'<table:table-cell office:value-type="{kind}" office:value="{value[0]}">'
        return f"{cell}<text:p>{shown}</text:p></table:table-cell>"
    if isinstance(value, date):
        return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def unpacked(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def excel(rows, **more):
    """An xlsx file. A pair is a value and its number format; keywords are further cells."""
    book, data = openpyxl.Workbook(), io.BytesIO()
    for line, row in enumerate(rows, 1):
        for place, value in enumerate(row, 1):
            cell = book.active.cell(line, place)
            if isinstance(value, tuple):
                cell.value, cell.number_format = value
            elif value != "":
                cell.value = value
    for place, value in more.items():
        book.active[place] = value
    book.save(data)
    return data.getvalue()


def workbook(**sheets):
    """An ods file with typed cells, one worksheet for each keyword."""
    body = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    return zipped({
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>{body}"
        "</office:spreadsheet></office:body></office:document-content>",
    })  # fmt: skip
