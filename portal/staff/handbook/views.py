"""The handbook's pages in the admin. Every staff login may read them."""

from itertools import pairwise

from django.http import FileResponse, Http404, HttpRequest, HttpResponse

from portal.staff.handbook import pages, rendering, searching
from portal.staff.parts import finding
from portal.staff.parts.pages import page, paged

HITS_PER_PAGE = 20


def contents(request: HttpRequest) -> HttpResponse:
    """Show the table of contents, or what a search has found."""
    text = finding.cleaned(request.GET.get("suche", ""))
    if not text:
        return _show(request, pages.read(pages.CONTENTS))
    hits = paged(request, searching.search(text), HITS_PER_PAGE)
    return page(None, request, "staff/handbook/found.html", title="Handbuch", text=text, rows=hits)


def chapter(request: HttpRequest, name: str) -> HttpResponse:
    shown = pages.named(name)
    if not shown:
        raise Http404
    return _show(request, shown)


def image(request: HttpRequest, name: str) -> FileResponse:
    path = f"{pages.IMAGES}{name}.png"
    if path not in pages.files():
        raise Http404
    return FileResponse((pages.DOCS / path).open("rb"))


def _show(request: HttpRequest, shown: pages.Page) -> HttpResponse:
    chapters = pages.chapters()
    following = dict(pairwise(chapters))
    preceding = {later: earlier for earlier, later in following.items()}
    return page(
        None,
        request,
        "staff/handbook/page.html",
        title="Handbuch",
        shown=shown,
        body=rendering.html(shown),
        outline=[section for section in shown.sections if section.level == 2],
        preceding=preceding.get(shown),
        following=following.get(shown),
    )
