"""Takes over the styles and line breaks of earlier letters."""

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

_KEPT_STYLES, _KEPT_LINES = 2000, 5000
_Styles = dict[tuple[Any, str | None], Any]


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
    """Lays out like `HTML.render`, for documents that bring no stylesheet of their own."""

    def __init__(self, stylesheet: Any, fonts: Any) -> None:
        from weasyprint import HTML
        from weasyprint.document import Document

        class Sharing(Document):
            @classmethod
            def _build_layout_context(cls, html: Any, *args: Any) -> Any:
                build = super()._build_layout_context
                context = build(HTML(string="", url_fetcher=html.url_fetcher), *args)
                cascade = cache(lambda: build(html, *args).style_for.computed_styles)
                context.style_for.computed_styles.update(self._styles(html, cascade))
                context.kept_lines = self._lines
                return context

        _remember_lines()
        self._document, self._stylesheet, self._fonts = Sharing, stylesheet, fonts
        self._kept, self._lines = dict[Hashable, dict[str | None, Any]](), dict[Hashable, Any]()

    def lay_out(self, html: Any) -> Any:
        from weasyprint import DEFAULT_OPTIONS

        options = DEFAULT_OPTIONS | {"stylesheets": [self._stylesheet]}
        return self._document._render(html, self._fonts, None, None, options)

    def _styles(self, html: Any, cascade: Callable[[], _Styles]) -> _Styles:
        """A style follows from its parent, its attribute and the rules that match. Only a new one needs the cascade."""
        if len(self._kept) > _KEPT_STYLES:
            self._kept.clear()
        matchers = [sheet.matcher for sheet in (*html._ua_stylesheets(), self._stylesheet)]
        styles: _Styles = {}
        for wrapper in html.wrapper_element.iter_subtree():
            element = wrapper.etree_element
            parent = styles[wrapper.parent.etree_element, None] if wrapper.parent else None
            rules = [
                (sheet, order, pseudo)
                for sheet, matcher in enumerate(matchers)
                for _, order, pseudo, _ in matcher.match(wrapper)
            ]
            if (key := (id(parent), element.get("style"), *rules)) not in self._kept:
                root, pseudos = styles.get((html.etree_element, None)), {pseudo for *_, pseudo in rules if pseudo}
                own = _below(cascade()[element, None], parent, root)
                self._kept[key] = {None: own} | {
                    pseudo: _below(cascade()[element, pseudo], own, root or own) for pseudo in pseudos
                }
            for pseudo, style in self._kept[key].items():
                styles[element, pseudo] = style
        return styles


def _below(style: Any, parent: Any, root: Any) -> Any:
    """The style has computed nothing yet that it inherits."""
    if parent is not None:
        style.parent_style, style.root_style = parent, root
    return style
