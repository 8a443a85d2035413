"""A page's Markdown as HTML for the admin."""

from copy import deepcopy
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from markdown_it.token import Token

from portal.staff.handbook import pages

_AROUND_TABLES = {
    "table_open": '<div class="wk-scroll" tabindex="0"><table>\n',
    "table_close": "</table></div>\n",
}


def html(page: pages.Page) -> SafeString:
    """Render the page with the admin's addresses. Comments, and any other HTML in the source, are left out."""
    tokens = [token for token in deepcopy(page.tokens) if token.type != "html_block"]
    for token in tokens:
        if token.type in _AROUND_TABLES:
            token.content = _AROUND_TABLES[token.type]
            token.type = "html_block"
        elif token.children:
            token.children = _inline(page, token.children)
        elif alignment := token.attrs.pop("style", ""):  # The content security policy may forbid inline styles.
            token.attrs["class"] = "wk-number" if str(alignment).endswith("right") else ""
    markdown = pages.markdown()
    return mark_safe(markdown.renderer.render(tokens, markdown.options, {}))


def _inline(page: pages.Page, tokens: list[Token]) -> list[Token]:
    """Point links and images to the admin. Of a link to a file that is not installed, only the words stay."""
    kept = []
    leads_somewhere = True
    for token in tokens:
        if token.type == "link_open":
            token.attrs["href"] = _address(page, str(token.attrs["href"]))
            leads_somewhere = bool(token.attrs["href"])
        elif token.type == "image":
            token.attrs["src"] = _address(page, str(token.attrs["src"]))
        is_dead_link = token.type in ("link_open", "link_close") and not leads_somewhere
        is_missing_image = token.type == "image" and not token.attrs["src"]
        if not (is_dead_link or is_missing_image or token.type == "html_inline"):
            kept.append(token)
    return kept


def _address(page: pages.Page, link: str) -> str:
    parts = urlsplit(link)
    if parts.scheme:
        return link
    target = page.target_of(link)
    if target not in pages.files():
        return ""
    if target.startswith(pages.IMAGES):
        return reverse("admin:staff_handbook_image", args=[PurePosixPath(target).stem])
    return pages.page_url(target) + (f"#{parts.fragment}" if parts.fragment else "")
