"""A script that turns a workbook on standard input into JSON lines: each worksheet's name, then its rows.

It is a process of its own with limited memory, because a few hundred bytes can describe millions of cells, and the
library aborts when it cannot hold them. To start quickly, it imports nothing of the project.
"""

import io
import json
import re
import resource
import sys
import zipfile
from contextlib import suppress
from datetime import date
from decimal import Decimal

from python_calamine import CalamineWorkbook, SheetTypeEnum

UNREADABLE, TOO_LARGE = 3, 4

_XLSX_CELL = re.compile(rb'<c ([^<>]*?)\bs="(\d+)"((?: t="n")?)>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([-\d.eE]+)</v>')
_ODS_SHOWN = re.compile(rb'office:value-type="float" office:value="\d+"([^<>]*>\s*<text:p>0\d+</text:p>)')
_ODS_PERCENT = re.compile(rb'office:value-type="percentage" office:value="([-\d.eE]+)"')


def _percent(value: bytes) -> bytes:
    return format(Decimal(f"{Decimal(value.decode()) * 100:.12g}").normalize(), "f").encode() + b" %"


def _xlsx_formats(styles: bytes) -> dict[int, bytes]:
    """The cell styles that show leading zeros or a percentage, with their number format."""
    codes = {b"9": b"0%", b"10": b"0.00%"}
    for tag in re.findall(rb"<numFmt [^<>]*>", styles):
        attributes = dict(re.findall(rb'(\w+)="([^"]*)"', tag))
        codes[attributes[b"numFmtId"]] = attributes[b"formatCode"]
    used = re.findall(rb"<xf\b[^<>]*>", styles.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0])
    found = (codes.get(b"".join(re.findall(rb'numFmtId="(\d+)"', tag)), b"") for tag in used)
    return {style: code for style, code in enumerate(found) if re.fullmatch(rb"0{2,30}|[0#.,]+(\\? )?%", code)}


def _xlsx_shown(sheet: bytes, formats: dict[int, bytes]) -> bytes:
    def shown(cell: re.Match[bytes]) -> bytes:
        code = formats.get(int(cell[2]))
        if not code or b't="' in cell[1] or not (code.endswith(b"%") or cell[4].isdigit()):
            return cell[0]
        return b'<c %st="str"><v>%s</v>' % (cell[1], _percent(cell[4]) if b"%" in code else cell[4].zfill(len(code)))

    sheet = sheet.replace(b' t="e"', b' t="str"')
    return _XLSX_CELL.sub(shown, sheet) if formats else sheet


def _repeated_cells(content: bytes) -> int:
    """The filled cells in an ods file's repeated rows, which the library would spell out one by one."""
    count = 0
    for rows, row in re.findall(rb'(?s)number-rows-repeated="(\d+)"(.*?)(?=<table:table-row|\Z)', content):
        for cell in re.findall(rb"<table:table-cell [^<>]*value-type[^<>]*>", row):
            count += int(rows) * int(b"".join(re.findall(rb'columns-repeated="(\d+)"', cell)) or 1)
    return count


def _ods_shown(content: bytes, cells: int) -> bytes:
    if _repeated_cells(content) > cells:
        raise MemoryError
    content = _ODS_SHOWN.sub(rb'office:value-type="string"\1', content)
    return _ODS_PERCENT.sub(lambda m: b'office:value-type="string" office:string-value="%s"' % _percent(m[1]), content)


def _as_shown(data: bytes, cells: int) -> bytes:
    """The library reads bare values, so 00123, 40 % and #N/A would be 123, 0.4 and nothing. They become text here."""
    if not data.startswith(b"PK"):
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, True, 1) as new:
        formats = _xlsx_formats(old.read("xl/styles.xml")) if "xl/styles.xml" in old.namelist() else {}
        for name in old.namelist():
            content = old.read(name)
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                content = _xlsx_shown(content, formats)
            new.writestr(name, _ods_shown(content, cells) if name == "content.xml" else content)
    return copy.getvalue()


def _plain(cell: object) -> object:
    return [cell.isoformat()] if isinstance(cell, date) else str(cell)


def _unpack(data: bytes, *, rows: int, columns: int, cells: int, size: int) -> int:
    book = CalamineWorkbook.from_filelike(io.BytesIO(_as_shown(data, cells)))
    for name in (one.name for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet):
        sheet = book.get_sheet_by_name(name)
        if not sheet.end:
            continue
        rows, cells = rows - sheet.end[0] - 1, cells - (sheet.end[0] + 1) * sheet.width
        if rows < 0 or cells < 0 or sheet.end[1] >= columns:
            return TOO_LARGE
        print(json.dumps(name))
        for number, row in enumerate(sheet.iter_rows(), 1):
            if row.count("") < len(row):
                size -= sys.stdout.write(json.dumps([number, row], default=_plain, separators=(",", ":")) + "\n")
                if size < 0:
                    return TOO_LARGE
    return 0


def main(memory: int, **limits: int) -> int:
    for kind, limit in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, memory)):
        with suppress(ValueError, OSError):  # A lower limit is in force, or the system knows none.
            resource.setrlimit(kind, (limit, limit))
    try:
        return _unpack(sys.stdin.buffer.read(), **limits)
    except BaseException as error:  # The library's panics are no Exception.
        return TOO_LARGE if isinstance(error, MemoryError) or "limit exceeded" in str(error) else UNREADABLE


if __name__ == "__main__":
    sys.exit(main(**json.loads(sys.argv[1])))
