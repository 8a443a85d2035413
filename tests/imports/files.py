"""Builds the files that the tests hand in."""

import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape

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
    if isinstance(value, date):
        return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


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
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return data.getvalue()
