"""Follows a site's links, and checks one page of each kind against WCAG 2.1 AA."""

import re
from urllib.parse import parse_qsl, urldefrag, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Error

PHONE, DESKTOP = 390, 1280
NARROWEST = 320
RULES = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"], "resultTypes": ["violations"]}
TYPED = ":is(input:not([type=checkbox], [type=radio]), textarea):visible"
_NO_PAGE = re.compile(r"^/(admin|static)/|\.(pdf|xml|csv|json|txt|zip|jpg|png)$")


def kind_of(url):
    """Pages that differ only in ids, days or the values of their query are one kind."""
    parts = urlsplit(url)
    return re.sub(r"\d+", "0", parts.path), tuple(sorted({name for name, _ in parse_qsl(parts.query)}))


class Audit:
    def __init__(self, page):
        self.page, self.axe, self.faults, self.seen, self.refused = page, Axe(), set(), set(), set()

    def check(self, widths=(PHONE, DESKTOP)):
        page, path = self.page, urlsplit(self.page.url).path
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        page.set_viewport_size({"width": NARROWEST, "height": 900})
        if page.evaluate("document.documentElement.scrollWidth") > NARROWEST:
            self.faults.add(f"{path}: scrolls sideways at {NARROWEST} px")
        page.evaluate(self.axe.axe_script)
        for width in widths:
            page.set_viewport_size({"width": width, "height": 900})
            for violation in page.evaluate("async rules => (await axe.run(rules)).violations", RULES):
                self.faults |= {f"{path}: {violation['id']} at {node['html'][:120]}" for node in violation["nodes"]}

    def send_empty(self):
        """Only a form with a required field, since any other would be carried out."""
        form = self.page.locator("main form", has=self.page.locator(f"{TYPED}[required]")).first
        if form.count():
            path = urlsplit(self.page.url).path
            for field in form.locator(TYPED).all():
                field.fill("")
            with self.page.expect_navigation():
                form.evaluate("form => { form.noValidate = true; form.requestSubmit(form.querySelector('button')) }")
            if not self.page.locator("[aria-invalid=true], [role=alert]").count():
                self.faults.add(f"{path}: the empty form names no error")
            self.refused.add(path)
            self.check([PHONE])

    def crawl(self, *paths, within="/", without=()):
        queue, home = list(paths), None
        while queue:
            url = queue.pop(0)
            path = urlsplit(url).path
            wanted = path.startswith(within) and not path.startswith(without) and not _NO_PAGE.search(path)
            if kind_of(url) in self.seen or not wanted:
                continue
            self.seen.add(kind_of(url))
            try:
                response = self.page.goto(url)
            except Error as error:
                assert "Download is starting" in error.message
                continue
            assert response.ok, f"{url}: {response.status}"
            if "html" not in response.headers["content-type"]:
                continue
            home = home or urlsplit(self.page.url).netloc
            links = self.page.locator("a[href]").evaluate_all("links => links.map(link => link.href)")
            queue += [urldefrag(link).url for link in links if urlsplit(link).netloc == home]
            self.check([PHONE] if len(self.seen) > 3 else [PHONE, DESKTOP])  # The wide layout is the same frame.
            self.send_empty()

    @property
    def paths(self):
        return {path for path, _ in self.seen}
