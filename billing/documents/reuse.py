"""Keeps between letters what WeasyPrint would work out again for each: styles, line breaks and whole pages.

This alone reaches below WeasyPrint's public interface, which is why its major version is pinned.
"""

from collections.abc import Hashable
from copy import copy
from functools import cache
from typing import Any

_AUTHOR = 3
"""The precedence of a `style` attribute. Below it are the stylesheets that all letters share."""
_KEPT_STYLES, _KEPT_LINES = 2000, 5000
_DRAWINGS = ("XObject", "Pattern", "Shading")


@cache
def _remember_lines() -> None:
    """Only layouts whose context has `kept_lines` are affected."""
    from weasyprint.layout import inline, preferred

    split = inline.split_first_line

    def split_first_line(text: str, style: Any, context: Any, *args: Any, **options: Any) -> Any:
        if (kept := getattr(context, "kept_lines", None)) is None:
            return split(text, style, context, *args, **options)
        key = text, id(style), *args, *options.items()
        # The style is kept too, so that no other can get its id.
        kept[key] = found = kept.pop(key, None) or (split(text, style, context, *args, **options), style)
        if len(kept) > _KEPT_LINES:
            del kept[next(iter(kept))]
        return found[0]

    inline.split_first_line = preferred.split_first_line = split_first_line


class Typesetter:
    """Lays out like `HTML.render`, but takes over the styles and line breaks of equal parts of earlier letters."""

    def __init__(self) -> None:
        from weasyprint.document import Document

        class Sharing(Document):
            @classmethod
            def _build_layout_context(cls, *args: Any) -> Any:
                context = super()._build_layout_context(*args)
                self._share(context.style_for.get_computed_styles())
                context.kept_lines = self._lines
                return context

        _remember_lines()
        self._document, self._kept, self._lines = Sharing, dict[Hashable, Any](), dict[Hashable, Any]()

    def lay_out(self, html: Any, stylesheet: Any, fonts: Any) -> Any:
        from weasyprint import DEFAULT_OPTIONS

        return self._document._render(html, fonts, None, None, DEFAULT_OPTIONS | {"stylesheets": [stylesheet]})

    def _share(self, styles: dict[tuple[Any, str | None], Any]) -> None:
        """Parents come before their children, and a style has computed nothing yet that it inherits."""
        if len(self._kept) > _KEPT_STYLES:
            self._kept.clear()
        replaced: dict[int, Any] = {}
        for (element, pseudo), style in list(styles.items()):
            if id(style) not in replaced:
                parent = replaced.get(id(style.parent_style))
                if parent is not None:
                    style.parent_style, style.root_style = parent, replaced[id(style.root_style)]
                declared = tuple(
                    (name, weight, id(value) if weight[0] < _AUTHOR else repr(value))
                    for name, (value, weight) in style.cascaded.items()
                )
                replaced[id(style)] = self._kept.setdefault((id(parent), pseudo, element.get("style"), declared), style)
            styles[element, pseudo] = replaced[id(style)]


class Stamp:
    """A page that is painted once. After that, its drawing commands are copied."""

    def __init__(self, page: Any) -> None:
        self._page, self._proof = page, None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._page, name)

    def paint(self, stream: Any, scale: float) -> None:
        proof = self._proof = self._proof or self._record(stream, scale)
        # Images and stand-ins for missing glyphs are numbered within one file.
        if any(proof._resources[kind] for kind in _DRAWINGS) or any(font.missing for font in proof._fonts.values()):
            self._page.paint(stream, scale)
            return
        stream.stream += proof.stream
        stream._resources["ExtGState"].update(proof._resources["ExtGState"])
        for key, font in proof._fonts.items():
            own = stream._fonts.setdefault(key, copy(font))
            own.widths, own.to_unicode = font.widths | own.widths, font.to_unicode | own.to_unicode
            own.missing = dict(own.missing)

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
