"""HTML to PDF. Fonts and the stylesheet are parsed once per thread."""

import atexit
import re
import threading
from base64 import b64decode
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro

from billing.documents import facturx
from billing.documents.reuse.layout import Typesetter
from billing.documents.reuse.painting import Stamp, Stamped, remember_glyphs

STYLESHEET = Path(__file__).with_name("letter.css")
_FONTS = Path(font_source_sans_pro.font_directory)
FACES = {400: "SourceSansPro-Regular.ttf", 600: "SourceSansPro-Semibold.ttf"}
_ILLEGIBLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_TITLE = re.compile(r"<title>.*?</title>", re.DOTALL)
_FOOTER = re.compile(r"<footer>.*?</footer>", re.DOTALL)
_KEPT_PARTS = 24
_per_thread = threading.local()
atexit.register(vars(_per_thread).clear)  # WeasyPrint cannot clean up its fonts once the interpreter shuts down.


@cache
def _fetcher_class() -> type:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):
        """Serves the bundled fonts, an inline logo and nothing else, whatever a document refers to."""

        def fetch(self, url: str, headers: Any = None) -> Any:
            if (name := url.removeprefix("font:")) in FACES.values():
                return URLFetcherResponse(url, (_FONTS / name).read_bytes(), {"Content-Type": "font/ttf"})
            if (logo := url.removeprefix("data:image/png;base64,")) != url:
                return URLFetcherResponse(url, b64decode(logo), {"Content-Type": "image/png"})
            raise ValueError(f"Not a bundled asset: {url}")

    return OwnAssets


def legible(text: str) -> str:
    """With a space for each control character: XML admits none, and no font has them."""
    return _ILLEGIBLE.sub(" ", text)


class _Renderer:
    def __init__(self) -> None:
        # Imported here: WeasyPrint takes most of a second to load, and most processes never render.
        from weasyprint import CSS
        from weasyprint.text.fonts import FontConfiguration

        faces = "".join(
            f'@font-face {{ font-family: Letter; font-weight: {weight}; src: url("font:{name}") }}'
            for weight, name in FACES.items()
        )
        self.fonts, self.kept = FontConfiguration(), dict[str, list[Stamp]]()
        text = faces + STYLESHEET.read_text("utf-8")
        self.style = CSS(string=text, font_config=self.fonts, url_fetcher=_fetcher_class()())
        self.typesetter = Typesetter(self.style, self.fonts)
        remember_glyphs()

    def lay_out(self, html: str) -> Any:
        from weasyprint import HTML

        parsed = HTML(string=html, url_fetcher=_fetcher_class()())
        if "<style" in html:
            return parsed.render(stylesheets=[self.style], font_config=self.fonts)
        return self.typesetter.lay_out(parsed)

    def shared(self, html: str) -> list[Stamp]:
        """The pages of the latest few are kept."""
        pages = self.kept[html] = self.kept.pop(html, []) or [Stamp(page) for page in self.lay_out(html).pages]
        if len(self.kept) > _KEPT_PARTS:
            del self.kept[next(iter(self.kept))]
        return pages


def render(html: str, invoice_xml: bytes = b"") -> bytes:
    """With `invoice_xml`, a ZUGFeRD invoice.

    Many letters share the footer before `<!--letter-->` and the pages after `<!--annex-->`. Each is drawn only once.
    """
    renderer = _per_thread.renderer = getattr(_per_thread, "renderer", None) or _Renderer()
    own, _, annex = legible(html).partition("<!--annex-->")
    head, _, letter = own.rpartition("<!--letter-->")
    document, paper = renderer.lay_out(_FOOTER.sub("", head) + letter), _TITLE.sub("", head)
    if paper:
        document.pages = [Stamped(page, renderer.shared(paper)[0]) for page in document.pages]
    if annex:
        document.pages += renderer.shared(paper + annex)
    return bytes(document.write_pdf(**(facturx.pdf_options(invoice_xml) if invoice_xml else {})))
