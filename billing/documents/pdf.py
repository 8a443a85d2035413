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
_FACES = {400: "SourceSansPro-Regular.ttf", 600: "SourceSansPro-Semibold.ttf"}
_ILLEGIBLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_per_thread = threading.local()
atexit.register(vars(_per_thread).clear)  # WeasyPrint cannot clean up its fonts once the interpreter shuts down.


@cache
def _fetcher_class() -> type:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):
        """Serves the bundled fonts, an inline logo and nothing else, whatever a document refers to."""

        def fetch(self, url: str, headers: Any = None) -> Any:
            if (name := url.removeprefix("font:")) in _FACES.values():
                return URLFetcherResponse(url, (_FONTS / name).read_bytes(), {"Content-Type": "font/ttf"})
            if (logo := url.removeprefix("data:image/png;base64,")) != url:
                return URLFetcherResponse(url, b64decode(logo), {"Content-Type": "image/png"})
            raise ValueError(f"Not a bundled asset: {url}")

    return OwnAssets


def legible(text: str) -> str:
    """With a space for each control character: XML admits none, and no font has them."""
    return _ILLEGIBLE.sub(" ", text)


def render(html: str, invoice_xml: bytes = b"") -> bytes:
    """With `invoice_xml`, a ZUGFeRD invoice."""
    # Imported here: WeasyPrint takes most of a second to load, and most processes never render.
    from weasyprint import CSS, HTML
    from weasyprint.text.fonts import FontConfiguration

    fetcher = _fetcher_class()()
    if not hasattr(_per_thread, "style"):
        faces = "".join(
            f'@font-face {{ font-family: Letter; font-weight: {weight}; src: url("font:{name}") }}'
            for weight, name in _FACES.items()
        )
        _per_thread.fonts = FontConfiguration()
        text = faces + STYLESHEET.read_text("utf-8")
        _per_thread.style = CSS(string=text, font_config=_per_thread.fonts, url_fetcher=fetcher)
    document = HTML(string=legible(html), url_fetcher=fetcher)
    options = facturx.pdf_options(invoice_xml) if invoice_xml else {}
    return bytes(document.write_pdf(stylesheets=[_per_thread.style], font_config=_per_thread.fonts, **options))
