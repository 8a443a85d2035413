from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.safestring import SafeString, mark_safe
from django.views.decorators.http import require_safe
from markdown_it import MarkdownIt

from portal.legal.models import LegalTexts

_MARKDOWN = MarkdownIt("commonmark", {"html": False, "breaks": True}).disable(["image", "code"])


def as_html(text: str) -> SafeString:
    """Markdown without HTML, images or script links. The text's largest heading comes just below the page's own."""
    tokens = _MARKDOWN.parse(text)
    headings = [token for token in tokens if token.type.startswith("heading_")]
    levels = sorted({token.tag for token in headings})
    for token in headings:
        token.tag = f"h{min(levels.index(token.tag) + 2, 6)}"
    return mark_safe(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))


@require_safe
def page(request: HttpRequest, name: str) -> HttpResponse:
    texts = LegalTexts.get()
    return render(request, f"legal/{name}.html", {"texts": texts, "text": as_html(getattr(texts, name))})
