"""HTML to PDF. Fonts and the stylesheet are parsed once per thread, which halves the time for a letter."""

import atexit
import re
import threading
from base64 import b64decode
from functools import cache
from pathlib import Path
from typing import Any

import font_source_sans_pro

from billing.documents import facturx

STYLESHEET = Path(__file__).with_name("letter.css")
_FONTS = Path(font_source_sans_pro.font_directory)
FACES = {400: "SourceSansPro-Regular.ttf", 600: "SourceSansPro-Semibold.ttf"}
_ILLEGIBLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_TITLE = re.compile(r"<title>.*?</title>", re.DOTALL)
_KEPT_ANNEXES = 16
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
        self.fonts, self.annexes = FontConfiguration(), dict[str, list[Any]]()
        text = faces + STYLESHEET.read_text("utf-8")
        self.style = CSS(string=text, font_config=self.fonts, url_fetcher=_fetcher_class()())

    def lay_out(self, html: str) -> Any:
        from weasyprint import HTML

        document = HTML(string=html, url_fetcher=_fetcher_class()())
        return document.render(stylesheets=[self.style], font_config=self.fonts)

    def annex(self, html: str) -> list[Any]:
        """The pages of the latest few are kept."""
        pages: list[Any] = self.annexes.pop(html, []) or self.lay_out(html).pages
        self.annexes[html] = pages
        if len(self.annexes) > _KEPT_ANNEXES:
            del self.annexes[next(iter(self.annexes))]
        return pages


def render(html: str, invoice_xml: bytes = b"") -> bytes:
    """With `invoice_xml`, a ZUGFeRD invoice.

    What follows `<!--annex-->` is the same in many letters. It is laid out once, below what precedes `<!--letter-->`.
    """
    renderer = _per_thread.renderer = getattr(_per_thread, "renderer", None) or _Renderer()
    letter, _, annex = legible(html).partition("<!--annex-->")
    document = renderer.lay_out(letter)
    if annex:
        document.pages += renderer.annex(_TITLE.sub("", letter.partition("<!--letter-->")[0]) + annex)
    return bytes(document.write_pdf(**(facturx.pdf_options(invoice_xml) if invoice_xml else {})))
