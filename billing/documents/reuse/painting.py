"""Copies the drawing commands of lines and pages that were painted before."""

from copy import copy
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

_DRAWINGS = ("XObject", "Pattern", "Shading")
"""They are numbered within one file, so a page with any is painted anew."""
_Fonts = dict[Any, Any]
_blanks = WeakKeyDictionary[Any, _Fonts]()
"""One of each font per renderer, so that the kept lines share its file."""


def _blank(font: Any) -> Any:
    blank = copy(font)
    blank.widths, blank.to_unicode, blank.missing = {}, {}, {}
    return blank


def _add_glyphs(fonts: _Fonts, stream: Any) -> None:
    for key, font in fonts.items():
        own = stream._fonts[key] = stream._fonts.get(key) or _blank(font)
        own.widths, own.to_unicode = font.widths | own.widths, font.to_unicode | own.to_unicode


def _portable(fonts: _Fonts) -> bool:
    """Stand-ins for missing glyphs are numbered within one file."""
    return not any(font.missing for font in fonts.values())


def _record_line(stream: Any, box: Any) -> tuple[list[Any], _Fonts] | None:
    from weasyprint.draw.text import draw_first_line
    from weasyprint.matrix import Matrix

    blanks = _blanks.setdefault(box.style.font_config, {})
    proof = stream.clone(fonts={key: _blank(font) for key, font in blanks.items()})
    box.pango_layout.reactivate(box.style)
    emojis = draw_first_line(proof, box, "clip", "none", Matrix())
    box.pango_layout.deactivate()
    used = {key: font for key, font in proof._fonts.items() if font.widths}
    blanks |= {key: _blank(font) for key, font in used.items() if key not in blanks}
    return (proof.stream[1:], used) if used and not emojis and _portable(used) else None  # Without its position.


@cache
def remember_glyphs() -> None:
    """A plain line that is painted a second time, having been kept from an earlier letter, is recorded."""
    from weasyprint import draw

    draw_anew = draw.draw_text

    def draw_text(stream: Any, box: Any, offset: float, overflow: str, ellipsis: Any = "none") -> None:
        line, style = vars(box.pango_layout), box.style
        look = overflow, ellipsis, style["text_decoration_line"], style["visibility"]
        if look == ("clip", "none", "none", "visible"):
            if line.get("painted") and "recording" not in line:
                line["recording"] = _record_line(stream, box)
            line["painted"] = True
            if line.get("recording"):
                commands, fonts = line["recording"]
                stream.set_color(style["color"])
                stream.begin_text()
                stream.set_text_matrix(1, 0, 0, -1, box.position_x, box.position_y + box.baseline)
                stream.stream += commands
                stream._current_font = None
                stream.end_text()
                _add_glyphs(fonts, stream)
                return
        draw_anew(stream, box, offset, overflow, ellipsis)

    draw.draw_text = draw_text


class Stamp:
    """A page that is painted once. After that, its drawing commands are copied."""

    def __init__(self, page: Any) -> None:
        self._page, self._proof = page, None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._page, name)

    def paint(self, stream: Any, scale: float) -> None:
        proof = self._proof = self._proof or self._record(stream, scale)
        if any(proof._resources[kind] for kind in _DRAWINGS) or not _portable(proof._fonts):
            self._page.paint(stream, scale)
            return
        stream.stream += proof.stream
        stream._resources["ExtGState"].update(proof._resources["ExtGState"])
        _add_glyphs(proof._fonts, stream)

    def _record(self, stream: Any, scale: float) -> Any:
        from pydyf import Dictionary

        resources = {kind: Dictionary() for kind in ("ExtGState", "ColorSpace", *_DRAWINGS)}
        proof = stream.clone(fonts={}, resources=resources, images={})
        self._page.paint(proof, scale)
        return proof


class Stamped:
    """A page with another one painted over it."""

    def __init__(self, page: Any, stamp: Stamp) -> None:
        self._page, self._stamp = page, stamp

    def __getattr__(self, name: str) -> Any:
        return getattr(self._page, name)

    def paint(self, stream: Any, scale: float) -> None:
        self._page.paint(stream, scale)
        self._stamp.paint(stream, scale)
