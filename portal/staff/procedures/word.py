"""The Verfahrensdokumentation's HTML as a Word file. It knows just the elements that the template uses."""

import io
import re
from typing import Any

import docx
from docx.enum.text import WD_COLOR_INDEX
from docx.shared import Mm, Pt
from lxml import html

_PARAGRAPH_STYLES = {"h1": "Title", "h2": "Heading 1", "h3": "Heading 2", "p": "Normal", "li": "List Bullet"}


def from_html(source: str, *, title: str) -> bytes:
    document = docx.Document()
    _set_up(document, title)
    for element in html.fragment_fromstring(source, create_parent="div").iter("table", *_PARAGRAPH_STYLES):
        if element.tag == "table":
            _add_table(document, element)
        else:
            _write(document.add_paragraph(style=_PARAGRAPH_STYLES[element.tag]), element)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _set_up(document: Any, title: str) -> None:
    """Make the library's American default a German document on A4."""
    properties = document.core_properties
    properties.title = title
    properties.author = "Wärmekonto"
    properties.comments = ""
    for language in document.styles.element.xpath("//w:lang/@w:val"):
        language.getparent().set(language.attrname, "de-DE")
    document.styles["Normal"].font.name = "Calibri"
    document.styles["Normal"].font.size = Pt(10.5)
    section = document.sections[0]
    section.page_width = Mm(210)
    section.page_height = Mm(297)
    section.left_margin = Mm(25)
    section.right_margin = Mm(20)
    section.footer.paragraphs[0].text = title


def _add_table(document: Any, element: Any) -> None:
    rows = [row.xpath("th | td") for row in element.iter("tr")]
    table = document.add_table(rows=0, cols=len(rows[0]), style="Table Grid")
    for cells in rows:
        for target, cell in zip(table.add_row().cells, cells, strict=True):
            _write(target.paragraphs[0], cell)
    document.add_paragraph()


def _write(paragraph: Any, element: Any) -> None:
    """Copy an element's text. Blanks are highlighted, so that they stand out in Word as they do on the page."""
    for text in element.xpath(".//text()"):
        holder = text.getparent().getparent() if text.is_tail else text.getparent()
        run = paragraph.add_run(re.sub(r"[ \t\r\n]+", " ", text))
        run.bold = holder.tag in ("th", "strong") or None
        run.italic = holder.tag == "em" or None
        if holder.tag == "mark":
            run.font.highlight_color = WD_COLOR_INDEX.YELLOW
